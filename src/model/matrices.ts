// Finds the structure of a model's Jacobian and Hessians, and the statements that fill them.

import { ThalwegError } from "../error.js";
import { bandwidthOf, suitsBand } from "../kernel/sparse/pattern.js";
import { Rows } from "../kernel/vector/rows.js";
import { gradientOf, type Slope, slopeAlong } from "./differentiate.js";
import { distinctEntries } from "./distinct.js";
import { type Graph, isConstant } from "./graph.js";
import { MOST_ENTRIES } from "./limits.js";
import { extentOfDifference, type Node, type Store } from "./node.js";
import { itemsOf, mapNest, type Nest, type Statement } from "./schedule.js";
import { countItems, runOnData } from "./work.js";

/** The entry at (row, column) includes `value`. */
export interface Entry {
  readonly kind: "entry";
  readonly row: Node;
  readonly column: Node;
  readonly value: Node;
}

export interface SparsePlan {
  readonly kind: "sparse";
  readonly rows: Int32Array;
  readonly cols: Int32Array;
  readonly statements: Nest<Statement>;
}

/** The statements write `out` as the kernels store that kind of matrix. A product also reads `direction`. */
export type HessianPlan =
  | SparsePlan
  | { readonly kind: "banded"; readonly bandwidth: number; readonly statements: Nest<Statement> }
  | { readonly kind: "dense" | "product"; readonly statements: Nest<Statement> };

/** Up to this many variables a dense Hessian is cheap to store and to factor. */
const DENSE_SIZE = 100;
/** A Hessian that takes this many times the gradient's updates comes from terms that couple too much to store. */
const MOST_COUPLING = 32;
/** Unless it takes more updates than this, as a sum over many data does. */
const CHEAP_UPDATES = 2e6;
/** Second derivatives written out one by one, before products take over. */
const MOST_WRITTEN = 20_000;

export function addSlopes(slopes: Nest<Slope>, out: Store): Nest<Statement> {
  return mapNest<Slope, Statement>(slopes, ({ index, value }) => [{ kind: "add", store: out, index, value }]);
}

export function planSparse(
  graph: Graph,
  entries: Nest<Entry>,
  rowCount: number,
  n: number,
  out: Store,
  field = "constraints",
): SparsePlan {
  const count = countItems(graph, entries, MOST_ENTRIES);
  if (count > MOST_ENTRIES) {
    throw new ThalwegError(
      field,
      `have a Jacobian of more than ${MOST_ENTRIES} entries. Give a sum that many of them share a variable of its own.`,
    );
  }
  const [allRows, allColumns] = [new Int32Array(count), new Int32Array(count)];
  let next = 0;
  const visit = (row: number, column: number): void => {
    allRows[next] = row;
    allColumns[next++] = column;
  };
  runOnData(
    graph,
    mapNest<Entry, Statement>(entries, ({ row, column }) => [{ kind: "visit", args: [row, column], visit }]),
  );
  const { rows, cols, places: order } = distinctEntries({ rows: allRows, cols: allColumns }, rowCount, n);
  const places = graph.store(new Float64Array(order));
  return {
    kind: "sparse",
    rows,
    cols,
    statements: mapNest<Entry, Statement>(entries, ({ value }) => [{ kind: "scatter", store: out, places, value }]),
  };
}

/** The lower triangle, or undefined if it is too long to write out. */
function secondDerivatives(graph: Graph, gradient: Nest<Slope>): Nest<Entry> | undefined {
  let written = 0;
  const allowed = MOST_WRITTEN + 8 * itemsOf(gradient).length;
  const entries = mapNest<Slope, Entry>(gradient, (first, open) => {
    if (written > allowed) return [];
    return mapNest<Slope, Entry>(gradientOf(graph, first.value, open), (second) => {
      written++;
      const [row, column] = [first.index, second.index];
      const isLower = row === column ? graph.constant(1) : graph.apply("atMost", column, row);
      if (isLower.kind === "constant")
        return isConstant(isLower, 1) ? [{ kind: "entry", row, column, value: second.value }] : [];
      const value = graph.apply("select", isLower, second.value, graph.constant(0));
      return [{ kind: "entry", row: graph.apply("max", row, column), column: graph.apply("min", row, column), value }];
    });
  });
  return written > allowed ? undefined : entries;
}

function planStrided(
  graph: Graph,
  entries: Nest<Entry>,
  n: number,
  out: Store,
  line: (entry: Entry) => Node,
): Nest<Statement> {
  const stride = graph.constant(Rows.strideFor(n));
  return mapNest<Entry, Statement>(entries, (entry) => {
    const index = graph.apply("add", graph.apply("multiply", line(entry), stride), entry.column);
    return [{ kind: "add", store: out, index, value: entry.value }];
  });
}

/** `isStrided` allows banded and dense storage, beside sparse. */
export function planHessian(
  graph: Graph,
  gradient: Nest<Slope>,
  n: number,
  stores: { out: Store; direction: Store },
  isStrided: boolean,
): HessianPlan {
  const { out, direction } = stores;
  const entries = secondDerivatives(graph, gradient);
  const updates = countItems(graph, gradient, Infinity);
  const affordable = Math.max(MOST_COUPLING * updates, n <= DENSE_SIZE ? Math.min(n * updates, CHEAP_UPDATES) : 0);
  const count = entries ? countItems(graph, entries, affordable) : Infinity;
  if (!entries || !(count <= affordable)) return product();

  const banded = (bandwidth: number): HessianPlan | undefined => {
    if (!isStrided || !suitsBand(n, bandwidth, count)) return undefined;
    if (n <= DENSE_SIZE && n > 3 && bandwidth > n / 2)
      return { kind: "dense", statements: planStrided(graph, entries, n, out, ({ row }) => row) };
    return {
      kind: "banded",
      bandwidth,
      statements: planStrided(graph, entries, n, out, ({ row, column }) => graph.apply("subtract", row, column)),
    };
  };
  const reaches = itemsOf(entries).map(({ row, column }) =>
    row === column ? { low: 0, high: 0 } : extentOfDifference(row, column),
  );
  const widest = reaches.reduce((most, { high }) => Math.max(most, high), 0);
  const isExact = reaches.every(({ low, high }) => low === high);
  const known = isExact || count > MOST_ENTRIES ? banded(widest) : undefined;
  if (known || count > MOST_ENTRIES) return known ?? product();
  const sparse = planSparse(graph, entries, n, n, out);
  return banded(bandwidthOf(sparse)) ?? sparse;

  function product(): HessianPlan {
    const along = slopeAlong(graph, gradient, (index) => graph.load(direction, index));
    return { kind: "product", statements: addSlopes(gradientOf(graph, along), out) };
  }
}
