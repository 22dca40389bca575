import { Rows } from "../kernel/vector/rows.js";
import { compiledForms } from "../problem/compiled.js";
import { checkLength, refuse } from "../problem/rules.js";
import type { LagrangianHessian, Matrix } from "../problem/types.js";
import { gradientOf, type Slope } from "./differentiate.js";
import { addSlopes, type Entry, type HessianPlan, planHessian, planSparse, type SparsePlan } from "./matrices.js";
import type { Node, Setting } from "./node.js";
import type { Formulas, Row } from "./read.js";
import { type Arguments, argumentsIn, Routine } from "./runtime.js";
import { mapNest, type Nest, type Statement } from "./schedule.js";
import type { CompiledProblem } from "./types.js";

/** Fills a caller's array, which may be a plain one. */
function fill(out: Float64Array, field: string, values: Float64Array): void {
  checkLength(out, field, values.length, "one entry for each number of the answer");
  for (let i = 0; i < values.length; i++) out[i] = values[i];
}

export function jacobianEntries({ graph, rows }: Formulas): Nest<Entry> {
  return mapNest<Row, Entry>(rows, ({ row, value: root }, open) =>
    mapNest<Slope, Entry>(gradientOf(graph, root, open), ({ index, value }) => [
      { kind: "entry", row, column: index, value },
    ]),
  );
}

/** A model's constraints, or its residuals. */
export interface RowBlock {
  size: number;
  lower: Float64Array;
  upper: Float64Array;
  values(x: Float64Array, out: Float64Array): void;
  jacobian: Pick<SparsePlan, "kind" | "rows" | "cols"> & { evaluate(x: Float64Array, values: Float64Array): void };
}

/** Makes the callbacks of a problem from its formulas. Each routine is made once, and serves every setting. */
export class Compiler {
  private readonly slopes: Nest<Slope>;
  private readonly stores: Arguments;

  private readonly routines = new Map<string, Routine>();
  private jacobianPlan: SparsePlan | undefined;
  private hessianPlan: HessianPlan | undefined;
  private lagrangianPlan: HessianPlan | undefined;
  private rowBounds: Pick<RowBlock, "lower" | "upper"> | undefined;

  constructor(
    private readonly model: Formulas,
    private readonly rowField = "constraints",
  ) {
    const { graph } = model;
    this.stores = argumentsIn(graph);
    this.slopes = gradientOf(graph, model.objective);
  }

  functions(setting?: Setting): Pick<CompiledProblem, "objective" | "gradient"> {
    const { graph, objective: root, n } = this.model;
    const { out } = this.stores;
    const value = this.routine("value", "objective", setting, () => [
      { kind: "add", store: out, index: graph.constant(0), value: root },
    ]);
    const slope = this.routine("gradient", "objective", setting, () => addSlopes(this.slopes, out));
    const objective = (x: Float64Array): number => value.call(x, 1, ([f]) => f);
    const gradient = (x: Float64Array, g: Float64Array): void => slope.call(x, n, (values) => fill(g, "g", values));
    this.linkCompiled(objective, value);
    this.linkCompiled(gradient, slope);
    return { objective, gradient };
  }

  /** A routine that fills `out` with the rows. */
  rowValues(rows: Nest<Row>): Routine {
    return new Routine(this.model.graph, this.stores, this.model.n, this.rowField, this.addRows(rows));
  }

  private addRows(rows: Nest<Row>): Nest<Statement> {
    return mapNest<Row, Statement>(rows, ({ row, value }) => [
      { kind: "add", store: this.stores.out, index: row, value },
    ]);
  }

  constraints(setting?: Setting): RowBlock {
    const { graph, rows, n, lower, upper } = this.model;
    const { out } = this.stores;
    const size = lower.length;
    const values = this.routine("rows", this.rowField, setting, () => this.addRows(rows));
    this.jacobianPlan ??= planSparse(graph, jacobianEntries(this.model), size, n, out, this.rowField);
    this.rowBounds ??= { lower: Float64Array.from(lower), upper: Float64Array.from(upper) };
    const { statements, ...pattern } = this.jacobianPlan;
    const jacobian = this.routine("jacobian", this.rowField, setting, () => statements);
    const evaluate = (x: Float64Array, answer: Float64Array): void =>
      jacobian.call(x, pattern.rows.length, (found) => fill(answer, "values", found));
    const block = {
      size,
      ...this.rowBounds,
      values: (x: Float64Array, answer: Float64Array) => values.call(x, size, (found) => fill(answer, "out", found)),
      jacobian: { ...pattern, evaluate },
    };
    this.linkCompiled(block.values, values, undefined, size);
    this.linkCompiled(evaluate, jacobian, block.jacobian);
    return block;
  }

  /** A routine writes straight into storage of the `declared` shape, so the shape must not change. */
  private linkCompiled(callback: object | undefined, routine: Routine, declared?: object, m?: number): void {
    Object.freeze(declared);
    compiledForms.set(callback as object, {
      n: this.model.n,
      declared,
      m,
      bind: (workspace) => routine.bind(workspace),
    });
  }

  private planLagrangian(): HessianPlan {
    const { graph, objective, rows, n } = this.model;
    const weighted = (position: Node, value: Node): Node =>
      graph.product(graph.load(this.stores.weights, position), value);
    const sumOf = (nest: Nest<Row>): Node[] =>
      nest.map((entry) =>
        entry.kind === "loop"
          ? graph.reduce("sum", entry.counter, entry.from, entry.to, sumOf(entry.body)[0])
          : weighted(graph.apply("add", entry.row, graph.constant(1)), entry.value),
      );
    const root = graph.fold("add", [weighted(graph.constant(0), objective), ...sumOf(rows)]);
    return planHessian(graph, gradientOf(graph, root), n, this.stores, false);
  }

  lagrangian(setting?: Setting): LagrangianHessian {
    const { n, lower } = this.model;
    this.lagrangianPlan ??= this.planLagrangian();
    const plan = this.lagrangianPlan;
    const routine = this.routine("lagrangian", "constraints", setting, () => plan.statements);
    const weightsOf = (weight: number, multipliers: Float64Array): Float64Array => {
      checkLength(multipliers, "multipliers", lower.length, "one entry for each constraint");
      const weights = new Float64Array(lower.length + 1).fill(weight, 0, 1);
      weights.set(multipliers, 1);
      return weights;
    };
    const declared: LagrangianHessian =
      plan.kind !== "sparse"
        ? {
            kind: "product",
            evaluate: (x, weight, multipliers, v, out) =>
              routine.call(x, n, (found) => fill(out, "out", found), v, weightsOf(weight, multipliers)),
          }
        : {
            kind: "sparse",
            rows: plan.rows,
            cols: plan.cols,
            evaluate: (x, weight, multipliers, values) =>
              routine.call(
                x,
                plan.rows.length,
                (found) => fill(values, "values", found),
                undefined,
                weightsOf(weight, multipliers),
              ),
          };
    this.linkCompiled(declared.evaluate, routine, declared, lower.length);
    return declared;
  }

  private routine(
    role: string,
    field: string,
    setting: Setting | undefined,
    statements: () => Nest<Statement>,
  ): Routine {
    const routine =
      this.routines.get(role) ?? new Routine(this.model.graph, this.stores, this.model.n, field, statements());
    this.routines.set(role, routine);
    return routine.given(setting);
  }

  hessian(setting?: Setting): Matrix {
    const { graph, n } = this.model;
    this.hessianPlan ??= planHessian(graph, this.slopes, n, this.stores, true);
    const plan = this.hessianPlan;
    const routine = this.routine("hessian", "objective", setting, () => plan.statements);
    const stride = Rows.strideFor(n);
    /** Copies out rows or diagonals, as far as each is part of the lower triangle. */
    const lines = (count: number, lengthOf: (line: number) => number) => (x: Float64Array, out: Float64Array[]) =>
      routine.call(x, count * stride, (found) => {
        for (let line = 0; line < count; line++) {
          if (!(out?.[line]?.length >= lengthOf(line)))
            refuse(`out[${line}]`, `an array of length ${lengthOf(line)}`, out?.[line]);
          for (let i = 0; i < lengthOf(line); i++) out[line][i] = found[line * stride + i];
        }
      });
    let declared: Matrix;
    if (plan.kind === "sparse") {
      const { rows, cols } = plan;
      declared = {
        kind: "sparse",
        rows,
        cols,
        evaluate: (x, values) => routine.call(x, rows.length, (found) => fill(values, "values", found)),
      };
    } else if (plan.kind === "banded") {
      declared = { kind: "banded", bandwidth: plan.bandwidth, evaluate: lines(plan.bandwidth + 1, (d) => n - d) };
    } else if (plan.kind === "dense") {
      declared = { kind: "dense", evaluate: lines(n, (i) => i + 1) };
    } else {
      declared = {
        kind: "product",
        evaluate: (x, v, out) => routine.call(x, n, (found) => fill(out, "out", found), v),
      };
    }
    this.linkCompiled(declared.evaluate, routine, declared);
    return declared;
  }
}
