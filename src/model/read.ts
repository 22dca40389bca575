// Checks a model, and lowers its formulas.

import { ThalwegError } from "../error.js";
import { checkNoForeignKeys } from "../problem/foreign-keys.js";
import { checkNoNearMiss, checkObject, isArrayLike, refuse } from "../problem/rules.js";
import { boundAt } from "../problem/space.js";
import type { Bound, Problem } from "../problem/types.js";
import { checkBound, validateProblem } from "../problem/validate.js";
import { type Comparison, comparisonsOf } from "./comparisons.js";
import { Graph } from "./graph.js";
import { MOST_CHARACTERS, MOST_ENTRIES } from "./limits.js";
import { Lowering } from "./lower.js";
import { type Meaning, readNames } from "./names.js";
import type { Node } from "./node.js";
import { parse, type Syntax } from "./parse.js";
import { rollRows } from "./roll.js";
import type { Nest } from "./schedule.js";
import { Source } from "./source.js";
import { runChecks } from "./work.js";

export interface ModelConstraint {
  /** A formula with bounds, a comparison such as "x[0] <= x[1]", or with `over` a function such as "i => x[i] * x[i + 1]". */
  expr: string;
  /** A half-open range, which makes one constraint for each index. Its ends may be formulas, such as "n - 1". */
  over?: ArrayLike<number | string>;
  lower?: Bound;
  upper?: Bound;
}

type Bounds = Pick<ModelConstraint, "lower" | "upper">;

/** A problem written as formulas. It is plain JSON if its arrays are. */
export interface Model
  extends Pick<Problem, "x0" | "lower" | "upper" | "scale" | "smoothness" | "regularizer" | "maximize"> {
  objective: string;
  constraints?: readonly ModelConstraint[];
  /** Numbers, arrays and arrays of rows, by the names that formulas use. */
  data?: Readonly<Record<string, number | ArrayLike<number> | ArrayLike<ArrayLike<number>>>>;
}

/** Constraint number `row` is `value`. */
export interface Row {
  readonly kind: "row";
  readonly row: Node;
  readonly value: Node;
}

export interface Formulas {
  readonly graph: Graph;
  readonly n: number;
  readonly objective: Node;
  readonly rows: Nest<Row>;
  /** The bounds of each row. */
  readonly lower: number[];
  readonly upper: number[];
}

/** The graph of a model's formulas. */
export class LoweredModel implements Formulas {
  readonly graph = new Graph();
  readonly n: number;
  readonly objective: Node;
  rows: Nest<Row>[number][] = [];
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  isRough = false;
  private readonly names: Map<string, Meaning>;
  private characters = 0;

  constructor(model: Model) {
    checkObject(model, "model");
    checkNoNearMiss(model, "", ["objective", "constraints", "data"]);
    const { constraints = [] } = model as Model;
    this.n = validateProblem({ ...(model as Model), objective: () => NaN, constraints: undefined }).x0.length;
    if (!Array.isArray(constraints)) refuse("constraints", "an array", constraints);
    this.names = readNames(this.graph, this.n, model.data);
    this.objective = this.lowerText(model.objective, "objective", (lowering, syntax) => lowering.number(syntax));
    for (const [k, constraint] of constraints.entries()) this.addConstraint(constraint, `constraints[${k}]`);
    // The epigraph treats each kink by its own row's bounds.
    if (!this.isRough) this.rows = [...rollRows(this.graph, this.rows)];
  }

  private parseText(text: unknown, field: string): { source: Source; syntax: Syntax } {
    if (typeof text !== "string") refuse(field, 'a formula in a string, such as "x[0]^2"', text);
    this.characters += text.length;
    if (this.characters > MOST_CHARACTERS) {
      throw new ThalwegError(
        field,
        `makes the formulas longer than ${MOST_CHARACTERS} characters. Move numbers to \`data\`, and use sum(…).`,
      );
    }
    const source = new Source(field, text);
    return { source, syntax: parse(source) };
  }

  private lowerText<T>(text: unknown, field: string, lower: (lowering: Lowering, syntax: Syntax) => T): T {
    const { source, syntax } = this.parseText(text, field);
    return this.lowerFrom(source, field, (lowering) => lower(lowering, syntax));
  }

  private lowerFrom<T>(source: Source, field: string, lower: (lowering: Lowering) => T): T {
    const lowering = new Lowering(this.graph, source, this.names);
    const lowered = lower(lowering);
    this.isRough ||= lowering.kinks > 0;
    if (lowering.checks.length > 0) runChecks(this.graph, lowering.checks, field);
    return lowered;
  }

  private readRange(over: unknown, field: string): number[] {
    if (!isArrayLike(over) || over.length !== 2) refuse(field, "a range [from, to]", over);
    const [from, to] = Array.from(over, (end, k) => {
      const node = this.lowerText(typeof end === "number" ? String(end) : end, `${field}[${k}]`, (lowering, syntax) =>
        lowering.end(syntax),
      );
      return node.kind === "constant"
        ? node.value
        : refuse(`${field}[${k}]`, "a whole number, or a formula without ranges", end);
    });
    if (to < from) throw new ThalwegError(field, `runs backward, from ${from} to ${to}. Swap its ends.`);
    if (this.lower.length + to - from > MOST_ENTRIES)
      throw new ThalwegError(field, `makes more than ${MOST_ENTRIES} constraints. Shorten it.`);
    return [from, to];
  }

  private addConstraint(constraint: unknown, field: string): void {
    checkObject(constraint, field);
    checkNoNearMiss(constraint, `${field}.`, ["expr", "over", "lower", "upper"]);
    checkNoForeignKeys(constraint, "constraint", `${field}.`);
    const { expr, over, lower, upper } = constraint as unknown as ModelConstraint;
    const range = over === undefined ? undefined : this.readRange(over, `${field}.over`);
    const { source, syntax } = this.parseText(expr, `${field}.expr`);
    const comparisons = comparisonsOf(syntax, source);
    if (comparisons) checkNoOtherBounds({ lower, upper }, comparisons[0], field);
    const count = range ? range[1] - range[0] : 1;
    for (const { formula, ...bounds } of comparisons ?? [{ formula: syntax, lower, upper }]) {
      this.lowerFrom(source, `${field}.expr`, (lowering) => this.addRows(lowering, formula, range));
      this.addBounds(bounds, count, field);
    }
  }

  private addRows(lowering: Lowering, formula: Syntax, range: number[] | undefined): void {
    const { graph } = this;
    const firstRow = this.lower.length;
    if (!range) {
      this.rows.push({ kind: "row", row: graph.constant(firstRow), value: lowering.number(formula) });
      return;
    }
    const [start, end] = range;
    for (const { counter, from, to, index, body } of lowering.pieces(
      graph.constant(start),
      graph.constant(end),
      formula,
    )) {
      const row: Row = { kind: "row", row: graph.apply("add", index, graph.constant(firstRow - start)), value: body };
      this.rows.push(index.kind === "constant" ? row : { kind: "loop", counter, from, to, body: [row] });
    }
  }

  private addBounds({ lower, upper }: Bounds, count: number, field: string): void {
    if (lower === undefined && upper === undefined) {
      throw new ThalwegError(
        field,
        "has no bounds, so it constrains nothing. Give `lower` or `upper`, or write a comparison.",
      );
    }
    if (this.lower.length + count > MOST_ENTRIES)
      throw new ThalwegError(field, `makes more than ${MOST_ENTRIES} constraints. Shorten its range.`);
    checkBound(lower, `${field}.lower`, count, Infinity);
    checkBound(upper, `${field}.upper`, count, -Infinity);
    for (let i = 0; i < count; i++) {
      const [low, high] = [boundAt(lower, i, -Infinity), boundAt(upper, i, Infinity)];
      if (low > high) throw new ThalwegError(`${field}.lower`, `is ${low}, above the upper bound ${high}. Swap them.`);
      this.lower.push(low);
      this.upper.push(high);
    }
  }
}

/** Bounds beside a comparison may repeat it, or say that it is true. Any others could mean several things. */
function checkNoOtherBounds(given: Bounds, comparison: Comparison, field: string): void {
  if (given.lower === 1 && (given.upper ?? 1) === 1) return;
  for (const side of ["lower", "upper"] as const) {
    const bound = given[side] ?? comparison[side];
    if (bound === comparison[side] || (bound === 0 && Number.isFinite(comparison[side]))) continue;
    throw new ThalwegError(
      `${field}.${side}`,
      "does not go with a comparison, which has its own bounds. Leave it out, or write a <= … <= b.",
    );
  }
}
