// Scales a program by powers of two, which round nothing, so that its data are of size 1.

import { balance, Stacked, toReciprocalPowers, typicalSize, type Vector } from "../../../kernel/index.js";
import { nearestPowerOfTwo } from "../../../math.js";
import type { Program } from "./program.js";

const BALANCING_ROUNDS = 5;
/** Scaled bounds past this are stand-ins for infinity, and say nothing about the size of x. */
const HUGE_BOUND = 1e12;

/** A variable with curvature is scaled to make that 1. For the others and the rows, A's entries are balanced, and then capped. */
function scaleMatrix({ a, q, units }: Program, factors: Stacked): void {
  const apply = (): void => {
    a.scale(factors.bottom, factors.top);
    units.all.setProduct(units.all, factors.all);
  };
  const isCurved = q.main.maxNorm() > 0;
  if (isCurved) a.scale(undefined, toReciprocalPowers(units.top.copy(q.main), 1 / 2));
  balance(factors, a, q.main, BALANCING_ROUNDS);
  apply();
  a.largest(factors.bottom, factors.top);
  const [largest, curvatures] = [factors.top.data, q.main.data];
  for (let j = 0; isCurved && j < largest.length; j++) if (curvatures[j] > 0) largest[j] = 1;
  toReciprocalPowers(factors.all, 1 / 2);
  apply();
}

/** Brings the typical bound, and then the objective's largest coefficient, to 1. */
function scaleSides(program: Program, factors: Stacked): void {
  const { units, variables, rows, c, q } = program;
  const rescale = (top: Vector, bottom: Vector): void => {
    for (const side of [variables.lower, variables.upper]) side.setQuotient(side, top);
    for (const side of [rows.lower, rows.upper]) side.setProduct(side, bottom);
  };
  rescale(units.top, units.bottom);
  const unit = typicalSize([variables.lower, variables.upper, rows.lower, rows.upper], HUGE_BOUND);
  rescale(factors.top.fill(unit), factors.bottom.fill(1 / unit));
  units.top.setScaled(unit, units.top);
  units.bottom.setScaled(1 / unit, units.bottom);
  q.scale(units.top, 0);
  const largest = c.setProduct(c, units.top).maxNorm() || q.entries.maxNorm();
  program.weight = largest > 0 ? nearestPowerOfTwo(1 / largest) : 1;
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
