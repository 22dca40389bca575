// A long kernel works for a few milliseconds at a time. It takes the place at which to go on, 0 at first, and
// returns the next such place, or one of these endings.

export const FINISHED = 0;
export const FAILED = -1;

/** Multiply-adds. A step through an index costs about `INDEXED` of them. */
export const SLICE: f64 = 2e7;
export const INDEXED: f64 = 16;
