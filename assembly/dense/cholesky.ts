// A + shift·I = L·Lᵀ for a dense matrix, left-looking, in 4 × 4 register tiles.
//
// L is packed in panels of four rows. Panel p holds, for each column k < 4(p + 1), the four entries
// L[4p .. 4p + 3][k] side by side, so a tile's inner loop reads two panels straight through. The
// diagonal holds reciprocals. Rows past n are those of the identity.

import { LANE_BYTES, minus, read, readSplat, times, write } from "lanes";
import { bytes, entry, setEntry } from "../runtime/memory";
import { crewSize, job, share } from "../runtime/share";
import { FAILED, FINISHED, SLICE } from "../runtime/slices";
import { PIVOT_TOLERANCE } from "./symmetric";

/** The bytes of one column of a panel, and of a tile of four such columns. */
const COLUMN: usize = 32;
const TILE: usize = 128;

/** Panels that share each pass over the finished ones, to keep a large factor out of main memory. */
const PANELS_PER_BLOCK = 8;

/** The doubles in the factor of an n × n matrix. */
export function packedLength(n: i32): i32 {
  const panels = (n + 3) >> 2;
  return 8 * panels * (panels + 1);
}

function panelAt(factor: usize, panel: i32): usize {
  return factor + usize((panel * (panel + 1)) >> 1) * TILE;
}

function packPanel(n: i32, matrix: usize, stride: i32, shift: f64, factor: usize, panel: i32): void {
  const packed = panelAt(factor, panel);
  for (let r = 0; r < 4; r++) {
    const i = 4 * panel + r;
    const row = matrix + usize(i) * bytes(stride);
    let to = packed + bytes(r);
    if (i < n) {
      for (let from = row, end = row + bytes(i); from < end; from += 8, to += COLUMN) {
        store<f64>(to, load<f64>(from));
      }
    } else {
      for (let k = 0; k < i; k++, to += COLUMN) store<f64>(to, 0);
    }
    store<f64>(to, i < n ? entry(row, i) + shift : 1);
  }
}

/** tile −= Σₖ rows[k]·columns[k]ᵀ over the first `length` bytes of the panel `columns`. The tile's columns are `stride` bytes apart. */
export function subtractProduct(tile: usize, rows: usize, columns: usize, length: usize, stride: usize = COLUMN): void {
  for (let part: usize = 0; part < COLUMN; part += 2 * LANE_BYTES) {
    const top = tile + part;
    const bottom = top + LANE_BYTES;
    let t0 = read(top);
    let b0 = read(bottom);
    let t1 = read(top + stride);
    let b1 = read(bottom + stride);
    let t2 = read(top + 2 * stride);
    let b2 = read(bottom + 2 * stride);
    let t3 = read(top + 3 * stride);
    let b3 = read(bottom + 3 * stride);
    for (let p = rows + part, q = columns, end = columns + length; q < end; p += COLUMN, q += COLUMN) {
      const upper = read(p);
      const lower = read(p + LANE_BYTES);
      const c0 = readSplat(q);
      t0 = minus(t0, times(upper, c0));
      b0 = minus(b0, times(lower, c0));
      const c1 = readSplat(q + 8);
      t1 = minus(t1, times(upper, c1));
      b1 = minus(b1, times(lower, c1));
      const c2 = readSplat(q + 16);
      t2 = minus(t2, times(upper, c2));
      b2 = minus(b2, times(lower, c2));
      const c3 = readSplat(q + 24);
      t3 = minus(t3, times(upper, c3));
      b3 = minus(b3, times(lower, c3));
    }
    write(top, t0);
    write(bottom, b0);
    write(top + stride, t1);
    write(bottom + stride, b1);
    write(top + 2 * stride, t2);
    write(bottom + 2 * stride, b2);
    write(top + 3 * stride, t3);
    write(bottom + 3 * stride, b3);
  }
}

function cell(tile: usize, row: i32, column: i32): usize {
  return tile + usize(column) * COLUMN + bytes(row);
}

/** tile ← tile·D⁻ᵀ, where D is a finished diagonal tile. */
function divideByDiagonal(tile: usize, d: usize): void {
  for (let at = tile, end = tile + COLUMN; at < end; at += LANE_BYTES) {
    const x0 = times(read(at), readSplat(d));
    let x1 = minus(read(at + COLUMN), times(x0, readSplat(d + 8)));
    let x2 = minus(read(at + 2 * COLUMN), times(x0, readSplat(d + 16)));
    let x3 = minus(read(at + 3 * COLUMN), times(x0, readSplat(d + 24)));
    x1 = times(x1, readSplat(d + COLUMN + 8));
    x2 = minus(x2, times(x1, readSplat(d + COLUMN + 16)));
    x3 = minus(x3, times(x1, readSplat(d + COLUMN + 24)));
    x2 = times(x2, readSplat(d + 2 * COLUMN + 16));
    x3 = minus(x3, times(x2, readSplat(d + 2 * COLUMN + 24)));
    write(at, x0);
    write(at + COLUMN, x1);
    write(at + 2 * COLUMN, x2);
    write(at + 3 * COLUMN, times(x3, readSplat(d + 3 * COLUMN + 24)));
  }
}

const SMALLEST_PIVOTS = memory.data(32, 8);

/** Finishes a panel with its diagonal tile, which starts `length` bytes in. */
function factorDiagonal(panel: usize, length: usize): bool {
  const tile = panel + length;
  for (let j = 0; j < 4; j++) {
    setEntry(SMALLEST_PIVOTS, j, PIVOT_TOLERANCE * load<f64>(cell(tile, j, j)));
    for (let i = 0; i < j; i++) store<f64>(cell(tile, i, j), 0);
  }
  subtractProduct(tile, panel, panel, length);
  for (let j = 0; j < 4; j++) {
    let reciprocal: f64 = 0;
    for (let i = j; i < 4; i++) {
      let value = load<f64>(cell(tile, i, j));
      for (let k = 0; k < j; k++) value -= load<f64>(cell(tile, i, k)) * load<f64>(cell(tile, j, k));
      if (i === j) {
        if (!(value > entry(SMALLEST_PIVOTS, j))) return false;
        reciprocal = 1 / sqrt(value);
      }
      store<f64>(cell(tile, i, j), i === j ? reciprocal : value * reciprocal);
    }
  }
  return true;
}

/** Works out the tiles of the panels from `first` to `last` that lie in the columns of panel j. */
function eliminateColumns(factor: usize, j: i32, first: i32, last: i32): void {
  const columns = panelAt(factor, j);
  const length = usize(j) * TILE;
  for (let i = first; i < last; i++) {
    const rows = panelAt(factor, i);
    subtractProduct(rows + length, rows, columns, length);
    divideByDiagonal(rows + length, columns + length);
  }
}

/** Takes a block of panels up to the job's `first` column. The job has the matrix as x, its stride as `length`, and the shift as a. */
function advanceBlock(block: i32): void {
  const first = job.first + block * PANELS_PER_BLOCK;
  const last = min(first + PANELS_PER_BLOCK, (job.n + 3) >> 2);
  for (let i = first; i < last; i++) packPanel(job.n, job.x, job.length, job.a, job.out, i);
  for (let j = 0; j < job.first; j++) eliminateColumns(job.out, j, first, last);
}

/** Reads the lower triangle of a row-major matrix, in slices. It fails unless A + shift·I is positive definite. */
export function denseFactorSlice(from: i32, n: i32, matrix: usize, stride: i32, shift: f64, factor: usize): i32 {
  const panels = (n + 3) >> 2;
  let work: f64 = 0;
  job.n = n;
  job.x = matrix;
  job.length = stride;
  job.a = shift;
  job.out = factor;
  for (let first = from, last = from; first < panels; first = last) {
    if (work > SLICE) return first;
    work += 32 * f64(first) * f64(first) * PANELS_PER_BLOCK;
    // The triangle among the blocks is not shared, so it must stay small beside them.
    const blocks = max(
      min(min(crewSize, first / (3 * PANELS_PER_BLOCK)), (panels - first + PANELS_PER_BLOCK - 1) / PANELS_PER_BLOCK),
      1,
    );
    last = min(first + blocks * PANELS_PER_BLOCK, panels);
    job.first = first;
    share(blocks, advanceBlock);
    for (let j = first; j < last; j++) {
      if (!factorDiagonal(panelAt(factor, j), usize(j) * TILE)) return FAILED;
      eliminateColumns(factor, j, j + 1, last);
    }
  }
  return FINISHED;
}

/** The same in one go, for other kernels. Returns whether it succeeded. */
export function denseFactor(n: i32, matrix: usize, stride: i32, shift: f64, factor: usize): bool {
  let next = 0;
  do next = denseFactorSlice(next, n, matrix, stride, shift, factor);
  while (next > 0);
  return next === FINISHED;
}

/** x ← L⁻¹·x */
export function denseForward(n: i32, factor: usize, x: usize): void {
  for (let first = 0; first < n; first += 4) {
    let at = panelAt(factor, first >> 2);
    let s0: f64 = 0;
    let s1: f64 = 0;
    let s2: f64 = 0;
    let s3: f64 = 0;
    for (let k = 0, end = min(first + 4, n); k < end; k++, at += COLUMN) {
      let value = entry(x, k);
      if (k >= first) {
        const r = k - first;
        const known = r === 0 ? s0 : r === 1 ? s1 : r === 2 ? s2 : s3;
        value = (value - known) * entry(at, r);
        setEntry(x, k, value);
      }
      s0 += entry(at, 0) * value;
      s1 += entry(at, 1) * value;
      s2 += entry(at, 2) * value;
      s3 += entry(at, 3) * value;
    }
  }
}

/** x ← L⁻ᵀ·x */
export function denseBackward(n: i32, factor: usize, x: usize): void {
  for (let first = (n - 1) & ~3; first >= 0; first -= 4) {
    const panel = panelAt(factor, first >> 2);
    const tile = panel + usize(first) * COLUMN;
    const rows = min(4, n - first);
    for (let j = rows - 1; j >= 0; j--) {
      let value = entry(x, first + j);
      for (let i = j + 1; i < rows; i++) value -= load<f64>(cell(tile, i, j)) * entry(x, first + i);
      setEntry(x, first + j, value * load<f64>(cell(tile, j, j)));
    }
    const x0 = entry(x, first);
    const x1 = rows > 1 ? entry(x, first + 1) : 0;
    const x2 = rows > 2 ? entry(x, first + 2) : 0;
    const x3 = rows > 3 ? entry(x, first + 3) : 0;
    for (let k = 0, at = panel; k < first; k++, at += COLUMN) {
      const known = entry(at, 0) * x0 + entry(at, 1) * x1 + (entry(at, 2) * x2 + entry(at, 3) * x3);
      setEntry(x, k, entry(x, k) - known);
    }
  }
}

/** x ← (L·Lᵀ)⁻¹·x */
export function denseSolve(n: i32, factor: usize, x: usize): void {
  denseForward(n, factor, x);
  denseBackward(n, factor, x);
}
