// Methods for f = h(F(x)), where the components F are smooth and the outer function h is known. A selection is one smooth
// piece of h. `parts/` models the components from their values, and `epigraph.ts` turns a maximum into constraints.

import { comirror } from "./comirror.js";
import { manifoldSampling } from "./manifold-sampling.js";
import { vu } from "./vu.js";

export { solveEpigraph } from "./epigraph.js";

export const compositeMethods = { "manifold-sampling": manifoldSampling, vu, comirror };
