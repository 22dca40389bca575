// The kernels of linear and quadratic programs. In Wasm they are a module of their own on the same memory, so that a bundle
// which solves none can leave them out. Its data lie below the main module's, which start at 1024.

export { centreTargets, floorCurvatures } from "./lp/centrality";
export { formNormalMatrix, listNormalPattern } from "./lp/normal";
export { balance, countExponents, reciprocalPowers } from "./lp/scaling";
export { createSimplex, giveSimplexPool, runSimplex, simplexScratch, startSimplex } from "./lp/simplex";
export { addLinearTerms, objectiveTerms } from "./lp/terms";
export { heapStart as programDataEnd, result as programResult } from "./runtime/memory";
