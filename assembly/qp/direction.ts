// The whole subproblem: the direction d = −W·(G·ω + γ), within the trust region ‖d‖∞ ≤ δ.
//
// γ holds the trust region's multipliers. A side of it joins the dual as a column ±eᵢ with offset
// −δ only once a direction has crossed it, so a region that is rarely active costs nothing.

import { addToEntry, clear, entry, indexAt, setEntry, setIndex, setResult } from "../runtime/memory";
import { applyMetric, Metric } from "../vector/metric";
import { maxNorm } from "../vector/reduce";
import { addRows, dotRows, setSymmetricRow } from "../vector/rows";
import { scale } from "../vector/vector";
import { solveByActiveSet } from "./active-set";
import { solveByInteriorPoint, startInteriorPoint } from "./interior-point";
import { ITERATION_LIMIT, Qp, SOLVED } from "./problem";

/** Sides that join in one round, beyond doubling those already in. */
const FIRST_SIDES = 1000;
const MOST_ROUNDS = 100;
/** The share of the last round's weights that an interior-point restart keeps. */
const TRUST: f64 = 0.99;
const ROUGH_TOLERANCE: f64 = 1e-2;

@unmanaged
class Columns {
  /** G: the `chosen` rows of a matrix. */
  rows: usize;
  stride: i32;
  chosen: usize;
  count: i32;
  /** Side k is the column lengths[k]·e_variables[k]. */
  variables: usize;
  lengths: usize;
  sides: i32;
  mostSides: i32;
  /** Scratch for one number for each column or side, twice. */
  values: usize;
  indices: usize;
}

const columns = changetype<Columns>(memory.data(offsetof<Columns>(), 8));

export function useColumns(
  rows: usize,
  stride: i32,
  chosen: usize,
  count: i32,
  variables: usize,
  lengths: usize,
  mostSides: i32,
  values: usize,
  indices: usize,
): void {
  columns.rows = rows;
  columns.stride = stride;
  columns.chosen = chosen;
  columns.count = count;
  columns.variables = variables;
  columns.lengths = lengths;
  columns.sides = 0;
  columns.mostSides = mostSides;
  columns.values = values;
  columns.indices = indices;
}

/** out = G·ω + γ */
function combine(qp: Qp, n: i32, out: usize): void {
  let used = 0;
  for (let j = 0; j < columns.count; j++) {
    if (entry(qp.weights, j) === 0) continue;
    setEntry(columns.values, used, entry(qp.weights, j));
    setIndex(columns.indices, used++, indexAt(columns.chosen, j));
  }
  clear(out, n);
  addRows(n, columns.rows, columns.stride, columns.indices, used, columns.values, out);
  for (let k = 0; k < columns.sides; k++) {
    addToEntry(out, indexAt(columns.variables, k), entry(columns.lengths, k) * entry(qp.weights, columns.count + k));
  }
}

function findSide(variable: i32): i32 {
  let side = 0;
  while (side < columns.sides && indexAt(columns.variables, side) !== variable) side++;
  return side;
}

/** Makes `side` the column ±eᵢ, as long under W as the longest of G. `unit` is zero, and is left so. */
function setSide(
  qp: Qp,
  metric: usize,
  side: i32,
  variable: i32,
  sign: f64,
  radius: f64,
  unit: usize,
  image: usize,
): void {
  const n = changetype<Metric>(metric).n;
  const column = columns.count + side;
  setEntry(unit, variable, 1);
  applyMetric(metric, unit, image);
  setEntry(unit, variable, 0);
  let longest: f64 = 0;
  for (let j = 0; j < columns.count; j++) longest = max(longest, qp.diagonal(j));
  const length = sign * sqrt(longest / entry(image, variable));

  setIndex(columns.variables, side, variable);
  setEntry(columns.lengths, side, length);
  columns.sides = max(columns.sides, side + 1);
  qp.size = columns.count + columns.sides;
  dotRows(n, columns.rows, columns.stride, columns.chosen, columns.count, image, columns.values);
  for (let k = 0; k < columns.sides; k++) {
    setEntry(
      columns.values,
      columns.count + k,
      entry(columns.lengths, k) * entry(image, indexAt(columns.variables, k)),
    );
  }
  scale(qp.size, columns.values, length, columns.values);
  setSymmetricRow(qp.gram, qp.stride, 0, qp.size, column, columns.values);
  setEntry(qp.offsets, column, -radius * abs(length));
  setIndex(qp.groupOf, column, -1);
  setEntry(qp.weights, column, 0);
}

/** Adds the sides that d crosses. Returns how many, or −1 if there was no room for any of them. */
function addCrossedSides(qp: Qp, metric: usize, radius: f64, d: usize, unit: usize, image: usize): i32 {
  const n = changetype<Metric>(metric).n;
  const most = FIRST_SIDES + columns.sides;
  let added = 0;
  let isFull = false;
  clear(unit, n);
  for (let i = 0; i < n && added < most; i++) {
    if (!(abs(entry(d, i)) > radius * (1 + 1e-9))) continue;
    const sign: f64 = entry(d, i) > 0 ? 1 : -1;
    const side = findSide(i);
    // A side already in is crossed only by the solver's tolerance. Its opposite has no weight, and turns round.
    if (side < columns.sides && sign * entry(columns.lengths, side) > 0) continue;
    isFull = side === columns.mostSides;
    if (isFull) break;
    setSide(qp, metric, side, i, sign, radius, unit, image);
    added++;
  }
  return isFull && added === 0 ? -1 : added;
}

/**
 * Solves for the columns of `useColumns`, whose Gram matrix under W is in place. A negative `rule`
 * selects the active-set method. `aggregate` gets G·ω + γ, and result 0 is the iteration count.
 */
export function findDirection(
  at: usize,
  metric: usize,
  radius: f64,
  rule: i32,
  usesMehrotraTerm: bool,
  tolerance: f64,
  maxIterations: i32,
  aggregate: usize,
  d: usize,
  scratch: usize,
): i32 {
  const qp = changetype<Qp>(at);
  const n = changetype<Metric>(metric).n;
  qp.size = columns.count;
  qp.maxIterations = maxIterations;
  qp.iterations = 0;
  let status = SOLVED;
  let added = 1;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    // The interior-point method restarts best from well inside, so a rough answer has to do for finding the sides.
    const isRough = rule >= 0 && added > 0 && columns.mostSides > 0 && tolerance < ROUGH_TOLERANCE;
    qp.tolerance = isRough ? ROUGH_TOLERANCE : tolerance;
    if (rule >= 0 && added > 0) startInteriorPoint(qp, round > 0 ? TRUST : 0);
    status = rule < 0 ? solveByActiveSet(qp) : solveByInteriorPoint(qp, rule, usesMehrotraTerm);
    combine(qp, n, aggregate);
    applyMetric(metric, aggregate, d);
    scale(n, d, -1, d);
    added = 0;
    if (status !== ITERATION_LIMIT && maxNorm(n, d) > radius) {
      added = addCrossedSides(qp, metric, radius, d, aggregate, scratch);
      combine(qp, n, aggregate);
    }
    if (added < 0 || (added === 0 && !isRough)) break;
  }
  setResult(0, f64(qp.iterations));
  return added === 0 ? status : ITERATION_LIMIT;
}
