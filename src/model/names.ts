// What the names in a formula stand for.

import { describe, ThalwegError } from "../error.js";
import { checkFinite, checkLength, checkObject, finite, isArrayLike, refuse } from "../problem/rules.js";
import type { Graph } from "./graph.js";
import { MOST_DATA } from "./limits.js";
import type { Node, Store } from "./node.js";

/** An array, stored row by row. */
export interface Table {
  readonly store: Store;
  readonly sizes: readonly number[];
  /** Its first place in the store, if it shares one. */
  readonly offset?: number;
  /** For rows of different lengths. The second size is then that of the longest. */
  readonly ragged?: { readonly starts: Store; readonly lengths: Store; readonly total: number };
}

export type Meaning = Node | Table;

const NAME = /^[\p{L}_$][\p{L}\d_$]*$/u;
const CONSTANTS = { pi: Math.PI, PI: Math.PI, "Math.PI": Math.PI, E: Math.E, "Math.E": Math.E, Infinity };

/** Copies the values, so that later changes cannot undo the checks on indices. */
export function readTable(graph: Graph, values: ArrayLike<unknown>, field: string): Table {
  const sizes = isArrayLike(values[0]) ? [values.length, values[0].length] : [values.length];
  const [height, width = 1] = sizes;
  if (height * Math.max(width, 1) > MOST_DATA)
    throw new ThalwegError(field, `is too large: use at most ${MOST_DATA} numbers.`);
  const flat = new Float64Array(height * width);
  if (sizes.length === 1) {
    checkFinite(values, field);
    flat.set(values);
  }
  for (let i = 0; sizes.length === 2 && i < height; i++) {
    const row = values[i];
    checkLength(row, `${field}[${i}]`, width, "that of the first row");
    checkFinite(row, `${field}[${i}]`);
    flat.set(row, i * width);
  }
  return { store: graph.store(flat), sizes };
}

/** Data, whose rows may differ in length. */
function readRagged(graph: Graph, rows: ArrayLike<unknown>, field: string): Table {
  if (!isArrayLike(rows[0]) || rows.length > MOST_DATA) return readTable(graph, rows, field);
  const lengths = Float64Array.from(rows, (row, i) =>
    isArrayLike(row) ? row.length : refuse(`${field}[${i}]`, "an array, as the first row is", row),
  );
  if (lengths.every((length) => length === lengths[0])) return readTable(graph, rows, field);
  const total = lengths.reduce((sum, length) => sum + length);
  if (total > MOST_DATA) throw new ThalwegError(field, `is too large: use at most ${MOST_DATA} numbers.`);
  const [flat, starts] = [new Float64Array(total), new Float64Array(rows.length)];
  for (let i = 0, start = 0; i < rows.length; start += lengths[i++]) {
    const row = rows[i] as ArrayLike<unknown>;
    checkFinite(row, `${field}[${i}]`);
    flat.set(row, start);
    starts[i] = start;
  }
  const ragged = { starts: graph.store(starts), lengths: graph.store(lengths), total };
  return { store: graph.store(flat), sizes: [rows.length, ragged.lengths.high], ragged };
}

/** The names that all of a model's formulas share. Each has one owner. */
export class Names {
  readonly meanings: Map<string, Meaning>;
  private readonly owners = new Map<string, string>();

  constructor(private readonly graph: Graph) {
    this.meanings = new Map(Object.entries(CONSTANTS).map(([name, value]) => [name, graph.constant(value)]));
  }

  /** The entries of a section such as `data`, whose keys it reserves. */
  claim(section: unknown, field: string): [string, unknown][] {
    checkObject(section, field);
    const entries = Object.entries(section);
    for (const [name] of entries) {
      const owner = this.owners.get(name);
      if (!NAME.test(name) || owner === "x0") {
        throw new ThalwegError(
          field,
          `has the key ${describe(name)}, which formulas cannot use. Choose a name${owner ? " other than x and n," : ""} of letters and digits.`,
        );
      }
      if (owner) throw new ThalwegError(`${field}.${name}`, `is in \`${owner}\` too. Rename one of them.`);
      this.owners.set(name, field);
      this.meanings.delete(name);
    }
    return entries;
  }

  set(name: string, meaning: Meaning): void {
    this.meanings.set(name, meaning);
    if ("sizes" in meaning) this.meanings.set(`${name}.length`, this.graph.constant(meaning.sizes[0]));
  }

  /** For a model without named variables. */
  addVector(name: string, n: number): void {
    this.set("n", this.graph.constant(n));
    this.set(name, { store: this.graph.x, sizes: [n] });
    this.owners.set("n", "x0").set("x", "x0");
  }

  addData(data: unknown = {}): void {
    for (const [name, value] of this.claim(data, "data")) {
      if (isArrayLike(value)) {
        this.set(name, readRagged(this.graph, value, `data.${name}`));
      } else if (typeof value === "number") {
        finite(value, `data.${name}`);
        this.set(name, this.graph.constant(value));
      } else {
        refuse(`data.${name}`, "a number, an array of numbers, or an array of rows", value);
      }
    }
  }
}

export function readNames(graph: Graph, n: number, data: unknown = {}, variables = "x"): Map<string, Meaning> {
  const names = new Names(graph);
  names.addVector(variables, n);
  names.addData(data);
  return names.meanings;
}
