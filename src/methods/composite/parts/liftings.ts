// The smooth problem in (x, t) that stands for a polyhedral one.

import type { Vector } from "../../../kernel/index.js";
import { bindConstraint } from "../../../problem/constraint-block.js";
import { Constraints } from "../../../problem/constraints.js";
import { type ListedJacobian, listJacobian } from "../../../problem/jacobian.js";
import { type Composite, type Epigraph, firstHeights } from "../../../problem/structure.js";
import type { Constraint, LagrangianHessian } from "../../../problem/types.js";
import type { Evaluation, Procedure, Run } from "../../../run/index.js";

export abstract class Lifting {
  abstract readonly problem: Epigraph["problem"];
  /** The point last measured, in the run's units, and its values. */
  readonly x: Vector;
  f = NaN;
  violation: number | undefined;
  protected readonly own: Constraints;
  protected readonly c: Vector;
  private readonly excess: Vector;

  constructor(protected readonly run: Run) {
    this.x = run.vector();
    this.own = new Constraints(run.workspace, run.problem, run.evaluator, false);
    [this.c, this.excess] = [run.workspace.vector(this.own.m), run.workspace.vector(this.own.m)];
  }

  get constraintCount(): number {
    return this.own.m;
  }

  /** The least feasible t at the point last measured. */
  abstract heights(): Float64Array;
  /** Measures the user's problem at what the inner run has just evaluated, as far as that is free. */
  abstract observe(request: Evaluation): void;
  protected abstract value(): number;

  /** Measures the user's problem at `x`. */
  *measure(): Procedure {
    yield { kind: "call", counted: "objective", call: () => this.evaluate() };
    this.note();
  }

  protected evaluate(): void {
    this.f = this.value();
    this.own.values(this.c, this.x);
  }

  protected note(isCounted = true): void {
    const { own, run } = this;
    if (own.m > 0 && isCounted) run.budget.count("constraints");
    this.violation = own.m > 0 ? own.box.excess(this.excess, this.c).maxNorm() : undefined;
    run.notePoint(this.x, this.f, this.violation);
  }
}

export class CompiledLifting extends Lifting {
  readonly problem: Epigraph["problem"];

  constructor(
    run: Run,
    private readonly epigraph: Epigraph,
  ) {
    super(run);
    this.problem = epigraph.problem;
  }

  heights(): Float64Array {
    return this.epigraph.heightsAt(this.run.evaluator.argumentFor(this.x).slice());
  }

  observe(request: Evaluation): void {
    if (request.kind !== "objective") return;
    this.x.copy(request.x.part(0, this.run.n));
    this.evaluate();
    this.note(false);
  }

  protected value(): number {
    return this.run.evaluator.objective(this.x);
  }
}

/** Beyond this many pairs of variables that share a row, the Hessian is left to the method. */
const MOST_PAIRS = 1e7;

/** Only the variables that share a row can meet in the Hessian, and no t does. */
function hessianPattern(blocks: ListedJacobian[], n: number): LagrangianHessian | undefined {
  const distinct = new Map<string, number[]>();
  for (const { rows, cols } of blocks) {
    const byRow: number[][] = [];
    for (let k = 0; k < rows.length; k++) {
      byRow[rows[k]] ??= [];
      byRow[rows[k]].push(cols[k]);
    }
    for (const variables of byRow.filter(Boolean))
      distinct.set(variables.length === n ? "all" : variables.join(), variables);
  }
  const cliques = [...distinct.values()];
  if (cliques.reduce((sum, { length }) => sum + length * length, 0) > MOST_PAIRS) return undefined;
  const pairs = cliques.flatMap((variables) =>
    variables.flatMap((i) => variables.filter((j) => j <= i).map((j) => [i, j])),
  );
  return { kind: "sparse", rows: pairs.map(([i]) => i), cols: pairs.map(([, j]) => j) };
}

/** Rows ±Fᵢ − t ≤ 0, with one t for a maximum and one for each component of an ℓ1 norm. The user's constraints come first. */
export class CompositeLifting extends Lifting {
  readonly problem: Epigraph["problem"];
  private readonly z: Float64Array;
  private readonly isSum: boolean;
  /** Whether a difference probe leaves some constraint out, so that its violation is unknown. */
  private readonly isProbedAlone: boolean;
  private isFresh = false;

  constructor(
    run: Run,
    private readonly composite: Composite,
  ) {
    super(run);
    const { n, workspace, problem, evaluator } = run;
    const { size, outer, jacobian = { kind: "dense" } } = composite;
    this.z = new Float64Array(size);
    this.isSum = outer.name === "l1";
    const signs = outer.signs ?? [1, -1];
    const heightOf = (i: number): number => n + (this.isSum ? i : 0);
    const point = run.vector();
    const pointOf = (lifted: Float64Array): Vector => point.load(lifted.subarray(0, n));

    const listed = listJacobian(workspace, size, n, jacobian, "jacobian");
    const count = listed.rows.length;
    const [rows, cols] = [new Int32Array(signs.length * (count + size)), new Int32Array(signs.length * (count + size))];
    for (let k = 0; k < rows.length; k++) {
      const [side, entry] = [Math.floor(k / (count + size)), k % (count + size)];
      rows[k] = side * size + (entry < count ? listed.rows[entry] : entry - count);
      cols[k] = entry < count ? listed.cols[entry] : heightOf(entry - count);
    }
    const evaluate = (lifted: Float64Array, values: Float64Array): void => {
      const entries = listed.evaluate?.(pointOf(lifted)).data as Float64Array;
      values.fill(-1);
      signs.forEach((sign, side) => {
        for (let k = 0; k < count; k++) values[side * (count + size) + k] = sign * entries[k];
      });
    };
    const pieces: Constraint = {
      size: signs.length * size,
      upper: 0,
      jacobian: { kind: "sparse", rows, cols, evaluate: listed.evaluate && evaluate },
      values: (lifted, out) => {
        run.space.fromUser(this.x.copy(pointOf(lifted)));
        composite.evaluate(evaluator.argumentFor(this.x), this.z);
        for (let k = 0; k < out.length; k++)
          out[k] = signs[Math.floor(k / size)] * this.z[k % size] - lifted[heightOf(k % size)];
        this.isFresh = true;
      },
    };

    const lists = [listed];
    let offset = 0;
    const own = (problem.constraints ?? []).map((constraint, k): Constraint => {
      const block = bindConstraint(workspace, constraint, `constraints[${k}]`, n);
      const [list, first] = [block.list(), offset];
      lists.push(list);
      offset += block.size;
      const values = (lifted: Float64Array): Float64Array => {
        const answer = block.values(pointOf(lifted));
        this.c.insert(first, answer);
        return answer.data;
      };
      const evaluate = list.evaluate && ((lifted: Float64Array) => list.evaluate?.(pointOf(lifted)).data);
      const { lower, upper } = constraint;
      return {
        size: block.size,
        lower,
        upper,
        values,
        jacobian: { kind: "sparse", rows: list.rows, cols: list.cols, evaluate },
      };
    });
    this.isProbedAlone = !listed.evaluate && lists.some((list) => list.evaluate);
    this.problem = {
      objective: (lifted) => lifted.subarray(n).reduce((sum, t) => sum + t),
      gradient: (_, g) => void g.fill(1, n),
      constraints: [...own, pieces],
      lagrangianHessian: lists.every((list) => list.evaluate) ? hessianPattern(lists, n) : undefined,
    };
    firstHeights.set(this.problem.objective as object, n);
  }

  heights(): Float64Array {
    return this.isSum ? this.z.map(Math.abs) : Float64Array.of(this.f);
  }

  observe(request: Evaluation): void {
    // The inner objective is evaluated right after all the constraints.
    if (!this.isFresh || (this.isProbedAlone && request.kind !== "objective")) return;
    this.isFresh = false;
    this.f = this.composite.outer.value(this.z);
    this.note(false);
  }

  protected value(): number {
    this.composite.evaluate(this.run.evaluator.argumentFor(this.x), this.z);
    return this.composite.outer.value(this.z);
  }
}
