// A derivative is checked along random directions that move a whole range of variables. A range
// that disagrees with its differences is halved until one variable is left, so naming a wrong
// Hessian entry takes O(log n) gradients, even when it lies outside the declared structure.

import { ThalwegError } from "../error.js";
import type { Backend } from "../kernel/runtime/backend.js";
import type { Vector } from "../kernel/vector/vector.js";
import { bindConstraint, type ConstraintBlock, checkConstraint } from "../problem/constraint-block.js";
import { createHessian, type Hessian } from "../problem/hessian.js";
import { checkFinite, checkLength, positive, settings } from "../problem/rules.js";
import type { Problem, SumProblem } from "../problem/types.js";
import { validateProblem } from "../problem/validate.js";
import { answerAll } from "../run/drive.js";
import { COMMON_RULES, poolOf, roomFor } from "../run/options.js";
import { Run } from "../run/run.js";
import { GradientSource } from "../steps/derivatives/gradient.js";

export interface DerivativeCheckOptions {
  /** The point to check. Default `x0`. */
  at?: ArrayLike<number>;
  /** The relative disagreement allowed, on top of the differences' own error. Default 1e-5. */
  tolerance?: number;
  seed?: number;
  backend?: Backend;
}

export interface WrongEntry {
  derivative: "gradient" | "hessian" | "jacobian";
  /** `[i]`, or `[row, column]`: in the lower triangle for a Hessian, and over all constraints for a Jacobian. */
  index: number[];
  supplied: number;
  estimated: number;
}

export interface DerivativeCheck {
  ok: boolean;
  message: string;
  /** A wrong entry, when `ok` is false. */
  wrong?: WrongEntry;
}

/** A function with one or more components, and what the user says its derivative is. */
interface Claim {
  readonly components: number;
  evaluate(out: Vector, x: Vector): void;
  along(out: Vector, direction: Vector): void;
}

interface Mismatch {
  readonly row: number;
  readonly column: number;
  readonly supplied: number;
  readonly estimated: number;
}

/** Relative steps, far enough apart that truncation and rounding cannot both spoil all of them. */
const STEPS = [1e-4, 1e-5, 1e-6];
/** A gradient is checked in at most this many ranges: one entry each, up to this size. */
const MOST_RANGES = 500;
/** Rounding can mimic a mismatch once, but hardly on fresh directions this many times in a row. */
const CONFIRMATIONS = 3;

class Checker {
  private readonly x: Vector;
  private readonly direction: Vector;
  private readonly point: Vector;
  private readonly centre: Vector;
  private readonly value: Vector;
  private readonly claimed: Vector;
  private readonly estimates: Vector[];

  constructor(
    private readonly run: Run,
    private readonly claim: Claim,
    private readonly tolerance: number,
  ) {
    const output = (): Vector => run.workspace.vector(claim.components);
    this.x = run.space.start;
    [this.direction, this.point] = [run.vector(), run.vector()];
    [this.centre, this.value, this.claimed] = [output(), output(), output()];
    this.estimates = STEPS.map(output);
    claim.evaluate(this.centre, this.x);
  }

  /** A wrong entry among the columns from..to − 1. */
  find(from: number, to: number): Mismatch | undefined {
    let mismatch = this.compare(from, to);
    if (!mismatch) return undefined;
    if (to - from > 1) {
      const middle = (from + to) >>> 1;
      return this.find(from, middle) ?? this.find(middle, to);
    }
    for (let count = 1; mismatch && count < CONFIRMATIONS; count++) mismatch = this.compare(from, to);
    return mismatch;
  }

  /** The first row that disagrees. Its figures are derivatives only if the range is one column. */
  private compare(from: number, to: number): Mismatch | undefined {
    const { claim, direction } = this;
    this.chooseDirection(from, to);
    claim.along(this.claimed, direction);
    STEPS.forEach((step, k) => {
      this.difference(this.estimates[k], step);
    });
    const [coarse, middle, fine] = this.estimates.map((estimate) => estimate.data);
    const length = direction.data[from];
    for (let row = 0; row < claim.components; row++) {
      const supplied = this.claimed.data[row];
      const estimated = middle[row];
      const rounding = (8 * Number.EPSILON * Math.abs(this.centre.data[row])) / STEPS[1];
      const doubt = Math.abs(coarse[row] - estimated) + Math.abs(fine[row] - estimated) + rounding;
      const allowed = 4 * doubt + this.tolerance * Math.abs(estimated);
      if (Number.isFinite(allowed) && !(Math.abs(supplied - estimated) <= allowed)) {
        return { row, column: from, supplied: supplied / length + 0, estimated: estimated / length };
      }
    }
    return undefined;
  }

  /** Random lengths and signs, except that near a bound it points to the roomier side and fits. */
  private chooseDirection(from: number, to: number): void {
    const { random, space } = this.run;
    const [x, direction] = [this.x.data, this.direction.fill(0).data];
    const reach = 2 * STEPS[0];
    for (let i = from; i < to; i++) {
      const above = (space.box?.upper.data[i] ?? Infinity) - x[i];
      const below = x[i] - (space.box?.lower.data[i] ?? -Infinity);
      const size = Math.max(Math.abs(x[i]), 1);
      const sign = Math.min(above, below) > reach * size ? random.sign() : above >= below ? 1 : -1;
      direction[i] = sign * random.between(0.5, 1) * Math.min(size, Math.max(above, below) / reach);
    }
  }

  /** The one-sided second-order quotient (4·F(x + h·v) − F(x + 2h·v) − 3·F(x)) / 2h. */
  private difference(out: Vector, h: number): void {
    out.fill(0);
    for (const [multiple, weight] of [
      [1, 2],
      [2, -0.5],
    ]) {
      this.point.setSum(this.x, multiple * h, this.direction);
      this.run.space.box?.clamp(this.point);
      this.claim.evaluate(this.value, this.point);
      out.add(weight / h, this.value.add(-1, this.centre));
    }
  }
}

function checkGradient(run: Run, tolerance: number): WrongEntry | undefined {
  const { evaluator, space, n } = run;
  const g = run.vector();
  evaluator.gradient(space.start, g);
  // One NaN would spoil every product with g, so it is reported first.
  const index = g.data.findIndex((entry) => !Number.isFinite(entry));
  if (index >= 0) return { derivative: "gradient", index: [index], supplied: g.data[index], estimated: NaN };

  const claim: Claim = {
    components: 1,
    evaluate: (out, x) => out.fill(evaluator.objective(x)),
    along: (out, direction) => out.fill(g.dot(direction)),
  };
  const checker = new Checker(run, claim, tolerance);
  const width = Math.ceil(n / MOST_RANGES);
  for (let from = 0; from < n; from += width) {
    const found = checker.find(from, Math.min(from + width, n));
    if (found) return inUserUnits(run, "gradient", [found.column], found);
  }
  return undefined;
}

/** The least k in 1..n for which `holds`, given that it then holds for all larger ones; else n + 1. */
function firstWhere(n: number, holds: (k: number) => boolean): number {
  let [low, high] = [1, n + 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** A NaN spoils every product, so it is cornered by removing variables instead. */
function findNonFinite(run: Run, hessian: Hessian): WrongEntry | undefined {
  const [kept, product] = [run.vector(), run.vector()];
  const isSpoiled = (from: number, to: number): boolean => {
    run.evaluator.hessian(run.space.start, hessian);
    kept.fill(0).data.fill(1, from, to);
    hessian.matrix.scale(kept, 0);
    hessian.matrix.multiply(product, kept);
    return Number.isNaN(product.maxNorm());
  };
  const end = firstWhere(run.n, (k) => isSpoiled(0, k));
  if (end > run.n) return undefined;
  const column = end - firstWhere(end, (k) => isSpoiled(end - k, end));
  isSpoiled(column, end);
  return { derivative: "hessian", index: [end - 1, column], supplied: product.data[column], estimated: NaN };
}

function checkHessian(run: Run, tolerance: number): WrongEntry | undefined {
  const { problem, evaluator, space, n } = run;
  const hessian = problem.hessian && createHessian(run.workspace, n, problem.hessian);
  if (!hessian?.fill) return undefined;
  evaluator.hessian(space.start, hessian);
  if (Number.isNaN(hessian.matrix.entries.maxNorm())) {
    const nonFinite = findNonFinite(run, hessian);
    if (nonFinite) return nonFinite;
  }
  const gradients = new GradientSource(run, {});
  const claim: Claim = {
    components: n,
    evaluate: (out, x) => answerAll(run, gradients.evaluate(out, x, NaN)),
    along: (out, direction) => {
      hessian.matrix.multiply(out, direction);
      // A differenced gradient is 0 in a fixed variable, whatever the true one is.
      for (let i = 0; gradients.differenced && i < n; i++) if (space.box?.isFixed(i)) out.data[i] = 0;
    },
  };
  const found = new Checker(run, claim, tolerance).find(0, n);
  return (
    found &&
    inUserUnits(
      run,
      "hessian",
      [found.row, found.column].sort((a, b) => b - a),
      found,
    )
  );
}

/** out = J·v in the user's units. Undefined unless the user supplies the derivatives. */
function productOf(run: Run, block: ConstraintBlock): ((out: Vector, v: Vector) => void) | undefined {
  const start = (): Vector => run.evaluator.copyFor(run.space.start);
  const { multiply } = block;
  if (multiply) return (out, v) => out.copy(multiply(start(), v));
  const { rows, cols, evaluate } = block.list();
  const entries = evaluate?.(start());
  return (
    entries &&
    ((out, v) => {
      const [sums, direction, values] = [out.fill(0).data, v.data, entries.data];
      for (let k = 0; k < values.length; k++)
        if (direction[cols[k]] !== 0) sums[rows[k]] += values[k] * direction[cols[k]];
    })
  );
}

function checkConstraints(run: Run, tolerance: number): WrongEntry | undefined {
  const { problem, evaluator, space, n } = run;
  const inUserSpace = run.vector();
  let firstRow = 0;
  for (const [k, constraint] of (problem.constraints ?? []).entries()) {
    checkConstraint(constraint, `constraints[${k}]`, n);
    const block = bindConstraint(run.workspace, constraint, `constraints[${k}]`, n);
    const along = productOf(run, block);
    const claim: Claim = {
      components: block.size,
      evaluate: (out, x) => out.copy(block.values(evaluator.copyFor(x))),
      along: (out, direction) => along?.(out, space.stepToUser(inUserSpace, direction)),
    };
    const found = along && new Checker(run, claim, tolerance).find(0, n);
    if (found)
      return { ...inUserUnits(run, "jacobian", [found.column], found), index: [firstRow + found.row, found.column] };
    firstRow += block.size;
  }
  return undefined;
}

function inUserUnits(
  { space }: Run,
  derivative: WrongEntry["derivative"],
  index: number[],
  found: Mismatch,
): WrongEntry {
  const unit = index.reduce((product, i) => product * (space.scale?.data[i] ?? 1), 1);
  return { derivative, index, supplied: found.supplied / unit, estimated: found.estimated / unit };
}

const checkOptions = settings(
  {
    at: () => undefined,
    tolerance: positive,
    seed: COMMON_RULES.seed,
    backend: COMMON_RULES.backend,
  },
  "option",
);

/** Compares a problem's gradient, Hessian and constraint derivatives with finite differences, and names a wrong entry. */
export function checkDerivatives(problem: Problem | SumProblem, options: DerivativeCheckOptions = {}): DerivativeCheck {
  const valid = validateProblem(problem);
  checkOptions(options, "options");
  const { at = valid.x0, tolerance = 1e-5 } = options;
  checkLength(at, "options.at", valid.x0.length, "one entry for each variable");
  checkFinite(at, "options.at");
  const checked = [
    valid.gradient && "gradient",
    valid.hessian?.evaluate && "Hessian",
    valid.constraints?.length && "constraints' derivatives, where given",
  ].filter(Boolean);
  if (checked.length === 0) {
    throw new ThalwegError("gradient", "is missing, so there is nothing to check. Supply it, or `hessian.evaluate`.");
  }

  const wrong = poolOf(options.backend).with(roomFor(valid), (workspace) => {
    const moved: typeof valid = Object.create(valid, {
      x0: { value: at },
      maximize: { value: undefined },
      sense: { value: undefined },
    });
    const run = new Run(workspace, moved, { seed: options.seed }, 0);
    const f = run.evaluator.objective(run.space.start);
    if (!Number.isFinite(f)) {
      throw new ThalwegError(
        options.at ? "options.at" : "x0",
        `gives an objective of ${f}. Check at a point where it is finite.`,
      );
    }
    return (
      (valid.gradient && checkGradient(run, tolerance)) ||
      checkHessian(run, tolerance) ||
      checkConstraints(run, tolerance)
    );
  });

  if (!wrong) return { ok: true, message: `Finite differences agree with the ${checked.join(" and the ")}.` };
  const entry = wrong.derivative + wrong.index.map((i) => `[${i}]`).join("");
  const [supplied, estimated] = [wrong.supplied, wrong.estimated].map((value) => Number(value.toPrecision(7)));
  const contrast = Number.isFinite(estimated) ? `, but finite differences give ${estimated}` : "";
  return { ok: false, message: `${entry} is ${supplied}${contrast}.`, wrong };
}
