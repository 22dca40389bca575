// Scales a program by powers of two, which round nothing, so that its data are of size 1.

import { balance, Stacked, tallyExponents, toReciprocalPowers, type Vector } from "../../../kernel/index.js";
import type { Program } from "./program.js";

const BALANCING_ROUNDS = 4;
const ORDINARY = 1e6;
/** The share of the bounds, or of the costs, that count as small. */
const SMALL_SHARE = 0.02;
/** The rest are binary exponents. Bounds past this one are stand-ins for infinity, and say nothing about the size of x. */
const HUGE_BOUND = 50;
/** Numbers this far below the median are rounded zeros. */
const NOISE = 42;
/** The small numbers are not left further below 1 than this, as long as the median stays below the second. */
const SMALL = 6;
const LARGE = 33;
function quantileOf(tally: [exponent: number, count: number][], share: number): number {
  let left = share * tally.reduce((sum, [, count]) => sum + count, 0);
  for (const [exponent, count] of tally) {
    left -= count;
    if (left <= 0) return exponent;
  }
  return 0;
}

/**
 * The unit of some bounds, or costs. Tolerances follow it, so it must not rise with stand-ins for infinity or with
 * penalties, however many they are. It is their median, or less.
 */
function unitOf(vectors: Vector[], most = Infinity): number {
  const tally = tallyExponents(vectors).filter(([exponent]) => exponent <= most);
  const median = quantileOf(tally, 1 / 2);
  const small = quantileOf(
    tally.filter(([exponent]) => exponent > median - NOISE),
    SMALL_SHARE,
  );
  return 2 ** Math.min(median, Math.max(small + SMALL, median - LARGE));
}

/**
 * Marks with a positive number the columns that A must not scale: those with curvature, and those that hold only rounded
 * zeros, although their cost or their bounds are of an ordinary size.
 */
function findHeld({ workspace, a, q, c, variables }: Program, sizes: Stacked): Vector {
  const held = workspace.vectorOf(q.main.data);
  a.largest(sizes.bottom, sizes.top);
  const [noise, ordinaryCost] = [2 ** -NOISE * sizes.bottom.maxNorm(), c.maxNorm() / ORDINARY];
  const [marks, largest, costs, lows, highs] = [
    held.data,
    sizes.top.data,
    c.data,
    variables.lower.data,
    variables.upper.data,
  ];
  for (let j = 0; j < marks.length; j++)
    if (largest[j] < noise && (Math.abs(costs[j]) > ordinaryCost || highs[j] - lows[j] < ORDINARY)) marks[j] = 1;
  return held;
}

/** A variable with curvature is scaled to make that 1. For the others and the rows, A's entries are capped, balanced, and capped again. */
function scaleMatrix(program: Program, factors: Stacked): void {
  const { a, q, units } = program;
  const held = findHeld(program, factors);
  const apply = (): void => {
    a.scale(factors.bottom, factors.top);
    units.all.setProduct(units.all, factors.all);
  };
  if (q.main.maxNorm() > 0) a.scale(undefined, toReciprocalPowers(units.top.copy(q.main), 1 / 2));
  const cap = (): void => {
    a.largest(factors.bottom, factors.top);
    const [largest, marks] = [factors.top.data, held.data];
    for (let j = 0; j < largest.length; j++) if (marks[j] > 0) largest[j] = 1;
    toReciprocalPowers(factors.all, 1 / 2);
    apply();
  };
  cap();
  cap();
  balance(factors, a, held, BALANCING_ROUNDS);
  apply();
  cap();
}

/** Brings the unit of the bounds, and then that of the costs, to 1. */
function scaleSides(program: Program, factors: Stacked): void {
  const { units, variables, rows, c, q } = program;
  const rescale = (top: Vector, bottom: Vector): void => {
    for (const side of [variables.lower, variables.upper]) side.setQuotient(side, top);
    for (const side of [rows.lower, rows.upper]) side.setProduct(side, bottom);
  };
  rescale(units.top, units.bottom);
  const unit = unitOf([variables.lower, variables.upper, rows.lower, rows.upper], HUGE_BOUND);
  rescale(factors.top.fill(unit), factors.bottom.fill(1 / unit));
  units.top.setScaled(unit, units.top);
  units.bottom.setScaled(1 / unit, units.bottom);
  q.scale(units.top, 0);
  program.weight = 1 / unitOf([c.setProduct(c, units.top), q.main]);
  c.setScaled(program.weight, c);
  q.entries.setScaled(program.weight, q.entries);
}

export function scaleProgram(program: Program): void {
  const { workspace, n, m } = program;
  workspace.briefly(() => {
    const factors = new Stacked(workspace, n, m);
    scaleMatrix(program, factors);
    scaleSides(program, factors);
  });
}
