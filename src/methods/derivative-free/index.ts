// Methods that use values alone. A simplex here is n + 1 points, Δ a trust radius, ρ its lower limit, and σ the noise.
// Each method is a `Search` (`parts/search.ts`), whose resting point is audited by differences.

import { direct } from "./direct.js";
import { directSearch } from "./direct-search.js";
import { hookeJeeves } from "./hooke-jeeves.js";
import { implicitFiltering } from "./implicit-filtering.js";
import { nelderMead } from "./nelder-mead.js";
import { quadraticModel } from "./quadratic-model.js";
import { randomSearch } from "./random-search.js";
import { multidirectional, spendley } from "./rigid-simplex.js";
import { robustSimplex } from "./robust-simplex.js";
import { shubert } from "./shubert.js";

export { derivativeFree, Search } from "./parts/search.js";

export const derivativeFreeMethods = {
  "quadratic-model": quadraticModel,
  "nelder-mead": nelderMead,
  spendley,
  multidirectional,
  "robust-simplex": robustSimplex,
  "implicit-filtering": implicitFiltering,
  "hooke-jeeves": hookeJeeves,
  "direct-search": directSearch,
  "random-search": randomSearch,
  direct,
  shubert,
};
