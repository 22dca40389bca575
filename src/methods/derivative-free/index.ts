// Methods that use values alone. A simplex here is n + 1 points, Δ a trust radius, ρ its lower limit, and σ the noise.
// Each method is a `Search` (`parts/search.ts`), whose resting point is audited by differences.

import { checkUnused, positive, wholeNumber } from "../../problem/rules.js";
import { STEP_RULES } from "../../steps/interpolation/edges.js";
import { cmaEs } from "./cma-es.js";
import { ConstrainedModelSearch } from "./constrained-model.js";
import { direct } from "./direct.js";
import { directSearch } from "./direct-search.js";
import { hookeJeeves } from "./hooke-jeeves.js";
import { implicitFiltering } from "./implicit-filtering.js";
import { nelderMead } from "./nelder-mead.js";
import { NoisyModelSearch } from "./noisy-model.js";
import { derivativeFree } from "./parts/search.js";
import { QuadraticModelSearch, type QuadraticModelSettings } from "./quadratic-model.js";
import { randomSearch } from "./random-search.js";
import { multidirectional, spendley } from "./rigid-simplex.js";
import { robustSimplex } from "./robust-simplex.js";
import { shubert } from "./shubert.js";

export { derivativeFree, Search } from "./parts/search.js";

const quadraticModel = derivativeFree<QuadraticModelSettings>(
  "quadratic-model",
  { ...STEP_RULES, maxPoints: wholeNumber(3), constraintTolerance: positive },
  (run, settings) => {
    if (run.problem.constraints?.length) return new ConstrainedModelSearch(run, settings);
    checkUnused(settings, ["constraintTolerance"], "needs constraints");
    return new (run.problem.smoothness === "noisy" ? NoisyModelSearch : QuadraticModelSearch)(run, settings);
  },
  { constraints: true, inequalities: true, equalities: true },
);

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
  "cma-es": cmaEs,
  direct,
  shubert,
};
