// A band matrix is factored from both ends at once, as L·D·Lᵀ: lane 0 eliminates downward from the
// first row and lane 1 upward from the last. That halves the chain of dependent divisions, and fills
// the lanes at any bandwidth. The b or b + 1 rows left in the middle are a small dense system.
//
// The matrix is given by diagonals `stride` doubles apart: diagonal r holds A[i + r][i].
// The factor is a list of columns of pairs (lane 0, lane 1), counted from each lane's own end. Pair
// 0 of column j is 1/D[j] and pair r is L[j + r][j]. Columns −b .. −1 exist and are zero.

/** The bytes of one pair. */
export const PAIR: usize = 16;

/** Zero pairs after each column of a wide band, so that a tile of four rows may overhang. */
export const OVERHANG = 3;

/** Columns that each lane eliminates. */
export function sweepLength(n: i32, b: i32): i32 {
  return (n - b) >> 1;
}

/** Pairs in one column. A wide band adds the overhang, and then D[j] itself. */
export function bandedColumnPairs(b: i32): i32 {
  return b <= 2 ? b + 1 : b + 2 + OVERHANG;
}

export function pairs(count: i32): usize {
  return usize(count) * PAIR;
}
