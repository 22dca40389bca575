import type { Workspace } from "../kernel/runtime/workspace.js";
import { type Pattern, sortedEntries } from "../kernel/sparse/pattern.js";
import { Box } from "../kernel/vector/box.js";
import type { Indices, Vector } from "../kernel/vector/vector.js";
import { bindConstraint, type ConstraintBlock, checkConstraint, sizeOf } from "./constraint-block.js";
import type { Evaluator } from "./evaluator.js";
import type { ListedJacobian } from "./jacobian.js";
import { boundAt } from "./space.js";
import type { ValidProblem } from "./validate.js";

/** Checks the constraints, and returns their number. */
export function checkConstraints({ constraints = [], x0 }: ValidProblem): number {
  let count = 0;
  for (let k = 0; k < constraints.length; k++) {
    checkConstraint(constraints[k], `constraints[${k}]`, x0.length);
    count += sizeOf(constraints[k]);
  }
  return count;
}

function hasRow({ constraints = [] }: ValidProblem, isEquality: boolean): boolean {
  return constraints.some((constraint) => {
    for (let i = 0; i < sizeOf(constraint); i++) {
      if ((boundAt(constraint.lower, i, -Infinity) === boundAt(constraint.upper, i, Infinity)) === isEquality)
        return true;
    }
    return false;
  });
}

export const hasEqualities = (problem: ValidProblem): boolean => hasRow(problem, true);
export const hasInequalities = (problem: ValidProblem): boolean => hasRow(problem, false);

interface Member {
  readonly block: ConstraintBlock;
  readonly offset: number;
  /** Undefined for a block that is left to its products. */
  readonly listed: ListedJacobian | undefined;
}

/** All constraints as one vector function c, in the user's units. Each x is in the method's units, and is left alone. */
export class Constraints {
  readonly m: number;
  readonly box: Box;
  /** Of the Jacobian, but for the rows left to products. */
  readonly pattern: Pattern;
  /** The same with a row of −1 wherever the entry is supplied, or undefined if all are. */
  readonly differenced: Pattern | undefined;
  readonly hasProducts: boolean;
  private readonly members: Member[];
  private readonly supplied: { evaluate: (x: Vector) => Vector; places: Indices }[] = [];
  private readonly parts: Vector[];
  private readonly weights: Vector;

  /** Unless it `keepsProducts`, a Jacobian given as products is built from n of them. `firstIndex` is for naming fields. */
  constructor(
    workspace: Workspace,
    { constraints = [], x0: { length: n } }: ValidProblem,
    private readonly evaluator: Evaluator,
    keepsProducts: boolean,
    firstIndex = 0,
  ) {
    let m = 0;
    this.members = constraints.map((constraint, k) => {
      const block = bindConstraint(workspace, constraint, `constraints[${firstIndex + k}]`, n);
      m += block.size;
      return { block, offset: m - block.size, listed: keepsProducts && block.transpose ? undefined : block.list() };
    });
    this.m = m;
    this.hasProducts = this.members.some(({ listed }) => !listed);
    this.weights = workspace.scratch(m);
    this.parts = this.members.map(({ block, offset }) => this.weights.part(offset, block.size));
    this.box = new Box(workspace.scratch(m), workspace.scratch(m));

    const count = this.members.reduce((sum, { listed }) => sum + (listed?.rows.length ?? 0), 0);
    const [rows, cols] = [new Int32Array(count), new Int32Array(count)];
    let next = 0;
    this.members.forEach(({ block, offset, listed = { rows: [], cols: [] } }, k) => {
      const [lows, highs] = [this.box.lower.data, this.box.upper.data];
      for (let i = 0; i < block.size; i++) {
        lows[offset + i] = boundAt(constraints[k].lower, i, -Infinity);
        highs[offset + i] = boundAt(constraints[k].upper, i, Infinity);
      }
      cols.set(listed.cols, next);
      for (let p = 0; p < listed.rows.length; p++) rows[next++] = offset + listed.rows[p];
    });
    const { places, ...pattern } = sortedEntries(workspace, m, n, { rows, cols });
    this.pattern = pattern;

    const differencedRows = pattern.rows.slice();
    next = 0;
    for (const { listed } of this.members) {
      const own = places.subarray(next, next + (listed?.rows.length ?? 0));
      next += own.length;
      if (!listed?.evaluate) continue;
      this.supplied.push({ evaluate: listed.evaluate, places: workspace.indicesOf(own) });
      for (const place of own) differencedRows[place] = -1;
    }
    this.differenced = differencedRows.some((row) => row >= 0)
      ? { rows: differencedRows, cols: pattern.cols }
      : undefined;
  }

  get hasSupplied(): boolean {
    return this.supplied.length > 0;
  }

  /** With `isProbe`, only the constraints whose derivatives are differenced. */
  values(out: Vector, x: Vector, isProbe = false): void {
    for (const { block, offset, listed } of this.members) {
      if (!isProbe || (listed && !listed.evaluate)) out.insert(offset, block.values(this.evaluator.copyFor(x)));
    }
  }

  /** Adds the supplied entries of the Jacobian. */
  addSupplied(entries: Vector, x: Vector): void {
    for (const { evaluate, places } of this.supplied) entries.scatter(evaluate(this.evaluator.copyFor(x)), places);
  }

  /** Overwrites the rows of J·v that are left to products. */
  multiply(out: Vector, x: Vector, v: Vector): void {
    for (const { block, offset, listed } of this.members) {
      if (!listed && block.multiply) out.insert(offset, block.multiply(this.evaluator.copyFor(x), v));
    }
  }

  /** Adds their share of Jᵀ·w. */
  addTransposed(out: Vector, x: Vector, w: Vector): void {
    this.weights.copy(w);
    this.members.forEach(({ block, listed }, k) => {
      if (!listed && block.transpose) out.add(1, block.transpose(this.evaluator.copyFor(x), this.parts[k]));
    });
  }
}
