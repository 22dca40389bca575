// Every limit on a model, each far above real use. docs/models.md lists them.

/** Characters in all of a model's formulas together. */
export const MOST_CHARACTERS = 1e6;
/** Characters that the calls of a model's own functions stand for, all together. */
export const MOST_EXPANDED = 2e6;
/** Definitions that wait for one another. */
export const MOST_DEFINITION_DEPTH = 50;
/** Numbers in all of a model's named variables. */
export const MOST_VARIABLES = 2e7;
/** Brackets, calls and operators inside one another. */
export const MOST_NESTING = 200;
/** Sums and maxima inside one another, and the indices of a variable. */
export const MOST_LOOP_DEPTH = 8;
/** Distinct operations in a model and its derivatives. */
export const MOST_NODES = 1e6;
/** Operations in one evaluation. */
export const MOST_WORK = 5e9;
/** Loop iterations that compiling may step through, to check indices or count terms. */
export const MOST_ENUMERATED = 5e7;
/** Entries of the constraints' Jacobian, and rows of constraints. */
export const MOST_ENTRIES = 2e7;
/** Numbers in one data array. */
export const MOST_DATA = 1e8;
/** The ends of a range. */
export const LARGEST_INDEX = 1e9;
