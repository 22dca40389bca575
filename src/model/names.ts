// What the names in a formula stand for.

import { describe, ThalwegError } from "../error.js";
import { checkFinite, checkLength, checkObject, finite, isArrayLike, refuse } from "../problem/rules.js";
import type { Graph } from "./graph.js";
import { MOST_DATA } from "./limits.js";
import type { Node, Store } from "./node.js";

/** An array of one or two dimensions, stored row by row. */
export interface Table {
  readonly store: Store;
  readonly sizes: readonly number[];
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

export function readNames(graph: Graph, n: number, data: unknown = {}, variables = "x"): Map<string, Meaning> {
  checkObject(data, "data");
  const names = new Map<string, Meaning>(
    Object.entries(CONSTANTS).map(([name, value]) => [name, graph.constant(value)]),
  );
  const addTable = (name: string, table: Table): void => {
    names.set(name, table).set(`${name}.length`, graph.constant(table.sizes[0]));
  };
  names.set("n", graph.constant(n));
  addTable(variables, { store: graph.x, sizes: [n] });
  for (const [name, value] of Object.entries(data)) {
    if (!NAME.test(name) || name === "x" || name === "n") {
      throw new ThalwegError(
        "data",
        `has the key ${describe(name)}, which formulas cannot use. Choose a name other than x and n, of letters and digits.`,
      );
    }
    if (isArrayLike(value)) {
      addTable(name, readTable(graph, value, `data.${name}`));
    } else if (typeof value === "number") {
      finite(value, `data.${name}`);
      names.set(name, graph.constant(value));
    } else {
      refuse(`data.${name}`, "a number, an array of numbers, or an array of rows", value);
    }
  }
  return names;
}
