// Factors and solves A + shift·I for a band matrix: the two sweeps, and the dense middle that joins
// them. See layout.ts. `middle` is scratch for (b + 1)² doubles and `middleFactor` the middle's dense
// factor. `work` is a list of pairs like a factor with one pair per column, plus b + 2 at the end.

import { LANES, splat } from "lanes";
import { denseFactor, denseSolve } from "../dense/cholesky";
import { isPositivePivot } from "../dense/symmetric";
import { addToEntry, bytes, entry, setEntry } from "../runtime/memory";
import { bandedColumnPairs, pairs, sweepLength } from "./layout";
import { narrowForward } from "./narrow";
import { sweep, sweepNarrow } from "./segments";
import { wideBackward, wideForward, wideSweep } from "./wide";

/** Where a lane's middle row `row`, counted from its own side, is among `size` rows. */
function middleIndex(lane: i32, size: i32, row: i32): i32 {
  return lane === 0 ? row : size - 1 - row;
}

/** Subtracts one lane's last b columns, which end at `end`, from the middle. */
function updateMiddle(lane: i32, b: i32, size: i32, end: usize, middle: usize): void {
  for (let back = 1; back <= b; back++) {
    const column = end - pairs(back * bandedColumnPairs(b));
    const reciprocal = load<f64>(column);
    if (reciprocal === 0) return; // before the first column
    for (let r = 0; back + r <= b; r++) {
      const weight = load<f64>(column + pairs(back + r)) / reciprocal;
      for (let c = 0; c <= r; c++) {
        const i = middleIndex(lane, size, r);
        const j = middleIndex(lane, size, c);
        addToEntry(middle, max(i, j) * size + min(i, j), -weight * load<f64>(column + pairs(back + c)));
      }
    }
  }
}

/** False unless A + shift·I is positive definite. Also does `bandedForward`. Needs 1 ≤ b < n. */
export function bandedFactor(
  n: i32,
  b: i32,
  matrix: usize,
  stride: i32,
  shift: f64,
  factor: usize,
  middle: usize,
  middleFactor: usize,
  work: usize,
  rhs: usize,
): bool {
  const count = sweepLength(n, b);
  const size = n - 2 * count;
  const next = bytes(stride);
  const toRhs = rhs - matrix;
  const last = matrix + bytes(n - 1);
  const width = pairs(bandedColumnPairs(b));
  for (let lane = 0; lane < 2; lane += LANES) {
    const column = factor + usize(b) * width + bytes(lane);
    const y = work + pairs(b) + bytes(lane);
    sweep.next = next;
    sweep.toRhs = toRhs;
    const isDefinite =
      b <= 2
        ? sweepNarrow(false, lane, count, b, matrix, last, shift, column, y)
        : wideSweep(lane, count, b, matrix, last, next, toRhs, shift, column, y, y + pairs(count));
    if (!isDefinite) return false;
  }

  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      const value = entry(matrix + usize(i - j) * next, count + j);
      setEntry(middle, i * size + j, i === j ? value + shift : value);
    }
  }
  for (let lane = 0; lane < 2; lane++) {
    updateMiddle(lane, b, size, factor + usize(b + count) * width + bytes(lane), middle);
  }
  for (let i = 0; i < size; i++) {
    const diagonal = entry(matrix, count + i) + shift;
    if (!isPositivePivot(splat(entry(middle, i * size + i)), splat(diagonal))) return false;
  }
  return denseFactor(size, middle, size, 0, middleFactor);
}

/** The first half of a solve, which leaves L⁻¹·rhs in `work`. */
export function bandedForward(n: i32, b: i32, factor: usize, work: usize, rhs: usize): void {
  const count = sweepLength(n, b);
  for (let lane = 0; lane < 2; lane += LANES) {
    const column = factor + pairs(b * bandedColumnPairs(b)) + bytes(lane);
    const y = work + pairs(b) + bytes(lane);
    if (b <= 2) narrowForward(lane, count, b, rhs, rhs + bytes(n - 1), column, y);
    else wideForward(lane, count, b, rhs, rhs + bytes(n - 1), column, y, y + pairs(count));
  }
}

/** The second half: out = scale·(A + shift·I)⁻¹·rhs. `out` may be `rhs`. */
export function bandedBackward(
  n: i32,
  b: i32,
  factor: usize,
  middle: usize,
  middleFactor: usize,
  work: usize,
  scale: f64,
  rhs: usize,
  out: usize,
): void {
  const count = sweepLength(n, b);
  const size = n - 2 * count;
  const width = pairs(bandedColumnPairs(b));
  const endColumn = factor + usize(b + count) * width;
  const endY = work + pairs(b + count);
  for (let i = 0; i < size; i++) setEntry(middle, i, entry(rhs, count + i));
  for (let lane = 0; lane < 2; lane++) {
    for (let back = 1; back <= b; back++) {
      const column = endColumn - usize(back) * width + bytes(lane);
      const y = entry(endY - pairs(back), lane);
      for (let r = 0; back + r <= b; r++) {
        addToEntry(middle, middleIndex(lane, size, r), -y * load<f64>(column + pairs(back + r)));
      }
    }
  }
  denseSolve(size, middleFactor, middle);
  for (let i = 0; i < size; i++) {
    setEntry(out, count + i, scale * entry(middle, i));
    for (let lane = 0; lane < 2; lane++) {
      setEntry(endY + pairs(i), lane, entry(middle, middleIndex(lane, size, i)));
    }
  }

  const top = out + bytes(count);
  const bottom = out + bytes(n - 1 - count);
  for (let lane = 0; lane < 2; lane += LANES) {
    const offset = bytes(lane);
    if (b <= 2) sweepNarrow(true, lane, count, b, top, bottom, scale, endColumn + offset, endY + offset);
    else wideBackward(lane, count, b, top, bottom, scale, endColumn + offset, endY + offset);
  }
}
