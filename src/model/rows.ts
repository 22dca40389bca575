// Reads a model's constraints, or its residuals, as numbered rows.

import { isObject, ThalwegError } from "../error.js";
import { checkNoForeignKeys } from "../problem/foreign-keys.js";
import { checkNoNearMiss, checkObject, isArrayLike, refuse } from "../problem/rules.js";
import { boundAt } from "../problem/space.js";
import { checkBound } from "../problem/validate.js";
import { type Comparison, comparisonsOf } from "./comparisons.js";
import { MOST_ENTRIES, MOST_LOOP_DEPTH } from "./limits.js";
import type { Lowering } from "./lower.js";
import type { Node } from "./node.js";
import { headOf, type Syntax } from "./parse.js";
import type { Row } from "./read.js";
import type { Reader } from "./reader.js";
import type { Nest } from "./schedule.js";
import { countOf } from "./shapes.js";
import type { ModelConstraint, ModelPart } from "./types.js";

type Bounds = Pick<ModelConstraint, "lower" | "upper">;

interface Range {
  readonly from: number;
  readonly length: number;
}

export interface RowPart extends ModelPart {
  /** The first value of each counter. Several comparisons in one formula add an index before the counters. */
  readonly from: readonly number[];
  readonly text: string;
}

/** Short ranges beside a longer one are written out, into at most this many copies and characters. */
const MOST_COPIES = 32;
const MOST_COPIED = 1e5;

/** Written-out ranges decide their conditions, and leave the long range innermost, where it runs two lanes at a time. */
function shortAxes(ranges: readonly Range[], characters: number): Set<number> {
  const byLength = [...ranges.keys()].sort((a, b) => ranges[a].length - ranges[b].length);
  let copies = 1;
  return new Set(
    byLength.slice(0, -1).filter((axis) => {
      copies *= ranges[axis].length;
      return copies <= Math.min(MOST_COPIES, MOST_COPIED / characters);
    }),
  );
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

export class RowList {
  readonly rows: Nest<Row>[number][] = [];
  readonly lower: number[] = [];
  readonly upper: number[] = [];
  readonly parts: RowPart[] = [];
  readonly isNamed: boolean;

  constructor(
    private readonly reader: Reader,
    private readonly section: "constraints" | "residuals",
    given: unknown = [],
  ) {
    if (!isObject(given)) refuse(section, "an array, or an object whose keys are names", given);
    this.isNamed = !Array.isArray(given);
    if (this.isNamed && "expr" in given && typeof given.expr === "string")
      throw new ThalwegError(section, "is a single entry, not a list. Put it in an array.");
    if (Array.isArray(given)) for (const [k, item] of given.entries()) this.add(item, `${section}[${k}]`);
    else for (const [name, item] of Object.entries(given)) this.add(item, `${section}.${name}`, name);
  }

  private add(given: unknown, field: string, name = field): void {
    const { reader, section } = this;
    const item = typeof given === "string" ? { expr: given } : given;
    checkObject(item, field);
    checkNoNearMiss(item, `${field}.`, ["expr", "over", "lower", "upper"]);
    checkNoForeignKeys(item, section === "residuals" ? section : "constraint", `${field}.`);
    const { expr, over, lower, upper } = item as unknown as ModelConstraint;
    const ranges = this.readRanges(over, `${field}.over`);
    const { source, syntax } = reader.parse(expr, typeof given === "string" ? field : `${field}.expr`);
    const { heads, body } = headOf(syntax);
    if (ranges.length > 0 && heads.length !== ranges.length) {
      const example = ranges.length === 1 ? "i" : `(${[..."ijklpqrs"].slice(0, ranges.length).join(", ")})`;
      source.fail(
        syntax.at,
        "needs a function with one counter for each range of `over`",
        `Write it as ${example} => ….`,
      );
    }
    const formula = ranges.length > 0 ? body : syntax;
    const comparisons = comparisonsOf(formula, source);
    if (section === "residuals" && (comparisons || lower !== undefined || upper !== undefined))
      throw new ThalwegError(field, "has a comparison or a bound, which a residual cannot. Write a - b for a == b.");
    if (comparisons) checkNoOtherBounds({ lower, upper }, comparisons[0], field);
    const plain = section === "residuals" ? { lower: 0, upper: 0 } : { lower, upper };
    const sides = comparisons ?? [{ formula, ...plain }];
    const all = sides.length > 1 ? [{ from: 0, length: sides.length }, ...ranges] : ranges;
    const [size, from] = [all.map((range) => range.length), all.map((range) => range.from)];
    this.parts.push({ name, first: this.lower.length, size, from, text: expr });
    const short = shortAxes(ranges, expr.length);
    for (const { formula: side, ...bounds } of sides) {
      const rows = reader.lower(source, (lowering) => this.lowerRows(lowering, side, heads, ranges, short));
      for (const row of rows) this.rows.push(row);
      this.addBounds(bounds, countOf(ranges.map((range) => range.length)), field);
    }
  }

  private readRanges(over: unknown, field: string): Range[] {
    if (over === undefined) return [];
    const isList = isArrayLike(over) && isArrayLike(over[0]);
    if (isList && over.length > MOST_LOOP_DEPTH) refuse(field, `at most ${MOST_LOOP_DEPTH} ranges`, over);
    const ranges = isList
      ? Array.from(over, (each, k) => this.readRange(each, `${field}[${k}]`))
      : [this.readRange(over, field)];
    // An empty range does not excuse the others, whose multipliers are still listed.
    if (this.lower.length + countOf(ranges.map(({ length }) => Math.max(length, 1))) > MOST_ENTRIES)
      throw new ThalwegError(field, `makes more than ${MOST_ENTRIES} ${this.section}. Shorten it.`);
    return ranges;
  }

  private readRange(over: unknown, field: string): Range {
    if (!isArrayLike(over) || over.length !== 2) refuse(field, "a range [from, to]", over);
    const [from, to] = Array.from(over, (end, k) => this.reader.wholeNumber(end, `${field}[${k}]`));
    if (to < from) throw new ThalwegError(field, `runs backward, from ${from} to ${to}. Swap its ends.`);
    return { from, length: to - from };
  }

  /** Rows are numbered with the last counter running fastest, whatever the order of the loops. */
  private lowerRows(
    lowering: Lowering,
    formula: Syntax,
    heads: string[],
    ranges: Range[],
    short: Set<number>,
  ): Nest<Row> {
    const { graph } = this.reader;
    const lengths = ranges.map((range) => range.length);
    if (countOf(lengths) === 0) return [];
    const order = [...short, ...[...ranges.keys()].filter((axis) => !short.has(axis))];
    const descend = (depth: number, row: Node): Nest<Row> => {
      if (depth === order.length) return [{ kind: "row", row, value: lowering.number(formula) }];
      const axis = order[depth];
      const [{ from, length }, name] = [ranges[axis], heads[axis]];
      const inner = (): Nest<Row> => {
        const steps = graph.apply("subtract", lowering.number({ kind: "name", name, at: 0 }), graph.constant(from));
        const skipped = graph.apply("multiply", steps, graph.constant(countOf(lengths.slice(axis + 1))));
        return descend(depth + 1, graph.apply("add", row, skipped));
      };
      if (short.has(axis))
        return Array.from({ length }, (_, k) => lowering.naming(name, graph.constant(from + k), inner)).flat();
      return lowering
        .piecesOf(graph.constant(from), graph.constant(from + length), name, formula.at, inner)
        .flatMap(
          ({ index, ...loop }): Nest<Row> => (index.kind === "constant" ? loop.body : [{ kind: "loop", ...loop }]),
        );
    };
    return descend(0, graph.constant(this.lower.length));
  }

  private addBounds({ lower, upper }: Bounds, count: number, field: string): void {
    if (lower === undefined && upper === undefined) {
      throw new ThalwegError(
        field,
        "has no bounds, so it constrains nothing. Give `lower` or `upper`, or write a comparison.",
      );
    }
    if (this.lower.length + count > MOST_ENTRIES)
      throw new ThalwegError(field, `makes more than ${MOST_ENTRIES} ${this.section}. Shorten its range.`);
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
