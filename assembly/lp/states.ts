// A variable's place in a basis.

export const BASIC = 0;
export const AT_LOWER = 1;
export const AT_UPPER = 2;
/** Nonbasic, but at no bound, so that it may move as if from either. */
export const LOOSE = AT_LOWER | AT_UPPER;
/** Becomes basic if the basic variables leave a gap that it can fill. */
export const SPARE = 4;

// What a step comes to. The first four are the facade's endings.

export const OPTIMAL = 0;
export const INFEASIBLE = 1;
export const UNBOUNDED = 2;
export const UNFINISHED = 3;
export const NEEDS_MEMORY = 4;
/** Nothing was done, and the factors must be renewed first. */
export const IN_DOUBT = 5;
