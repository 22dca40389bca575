// The products of rows with one another, in register tiles of 4 × 2.

import { LANE_BYTES, Lanes, laneSum, plus, read, splat, times } from "lanes";
import { bytes, entry, indexAt, setEntry, wholeLanes } from "../runtime/memory";
import { rowAt } from "./matrix";

/** New rows that share each pass over the others. */
const BLOCK = 16;

/**
 * Fills the symmetric `products`, which is indexed like `matrix`, for chosen rows `from` to `to` with all chosen
 * rows before them.
 */
export function gramProducts(
  n: i32,
  matrix: usize,
  stride: i32,
  chosen: usize,
  from: i32,
  to: i32,
  products: usize,
  productStride: i32,
): void {
  for (let first = from; first < to; first += BLOCK) {
    const end = min(first + BLOCK, to);
    for (let i = 0; i < end; i += 4) {
      // A tile that overhangs repeats its last row.
      const a = indexAt(chosen, i);
      const b = indexAt(chosen, min(i + 1, end - 1));
      const c = indexAt(chosen, min(i + 2, end - 1));
      const d = indexAt(chosen, min(i + 3, end - 1));
      for (let j = max(first, i); j < end; j += 2) {
        const u = indexAt(chosen, j);
        const v = indexAt(chosen, min(j + 1, end - 1));
        multiplyTile(n, matrix, stride, a, b, c, d, u, v);
        for (let k = 0; k < 8; k++) {
          const row = indexAt(chosen, min(i + (k >> 1), end - 1));
          const column = k & 1 ? v : u;
          let product = entry(TILE, k);
          if (wholeLanes(n) < bytes(n))
            product += entry(rowAt(matrix, stride, row), n - 1) * entry(rowAt(matrix, stride, column), n - 1);
          setEntry(rowAt(products, productStride, row), column, product);
          setEntry(rowAt(products, productStride, column), row, product);
        }
      }
    }
  }
}

const TILE = memory.data(64, 8);

function keep(k: i32, withU: Lanes, withV: Lanes): void {
  setEntry(TILE, 2 * k, laneSum(withU));
  setEntry(TILE, 2 * k + 1, laneSum(withV));
}

/** Leaves rows a to d times rows u and v in `TILE`, without any entry past the whole lanes. */
function multiplyTile(n: i32, matrix: usize, stride: i32, a: i32, b: i32, c: i32, d: i32, u: i32, v: i32): void {
  let rowA = rowAt(matrix, stride, a);
  let rowB = rowAt(matrix, stride, b);
  let rowC = rowAt(matrix, stride, c);
  let rowD = rowAt(matrix, stride, d);
  let rowU = rowAt(matrix, stride, u);
  let rowV = rowAt(matrix, stride, v);
  let au = splat(0);
  let av = au;
  let bu = au;
  let bv = au;
  let cu = au;
  let cv = au;
  let du = au;
  let dv = au;
  for (const end = rowU + wholeLanes(n); rowU < end; rowU += LANE_BYTES) {
    const ofU = read(rowU);
    const ofV = read(rowV);
    const ofA = read(rowA);
    au = plus(au, times(ofA, ofU));
    av = plus(av, times(ofA, ofV));
    const ofB = read(rowB);
    bu = plus(bu, times(ofB, ofU));
    bv = plus(bv, times(ofB, ofV));
    const ofC = read(rowC);
    cu = plus(cu, times(ofC, ofU));
    cv = plus(cv, times(ofC, ofV));
    const ofD = read(rowD);
    du = plus(du, times(ofD, ofU));
    dv = plus(dv, times(ofD, ofV));
    rowV += LANE_BYTES;
    rowA += LANE_BYTES;
    rowB += LANE_BYTES;
    rowC += LANE_BYTES;
    rowD += LANE_BYTES;
  }
  keep(0, au, av);
  keep(1, bu, bv);
  keep(2, cu, cv);
  keep(3, du, dv);
}
