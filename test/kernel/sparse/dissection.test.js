import { describe, expect, test } from "vitest";
import { factorSparse } from "../../../src/linalg/index.js";
import { BACKENDS, expectClose, range } from "../../helpers.js";

function cubeEdges(side, first = 0) {
  return range(side ** 3).flatMap((i) =>
    [1, side, side * side].filter((step) => Math.floor(i / step) % side).map((step) => [first + i, first + i - step]),
  );
}

/** The graph's Laplacian plus the identity, which maps a vector of ones to itself. */
function factorGraph(size, edges, backend) {
  const entries = [
    ...range(size).map((i) => [i, i, 1]),
    ...edges.flatMap(([i, j]) => [
      [i, j, -1],
      [i, i, 1],
      [j, j, 1],
    ]),
  ];
  const [rows, cols, values] = [0, 1, 2].map((k) => entries.map((entry) => entry[k]));
  const factored = factorSparse({ size, rows, cols, values }, { backend });
  const ones = new Float64Array(size).fill(1);
  expectClose(factored.solve(ones), ones, 1e-10);
  return factored.factorEntries;
}

// CHOLMOD fills 4,060,763 entries on the 30³ grid with METIS, and 5,605,774 with AMD.
const BY_METIS = 4_060_763;

test("dissects a cube as well as METIS, however its points are numbered", () => {
  const size = 30 ** 3;
  const scrambled = cubeEdges(30).map((edge) => edge.map((i) => (i * 7919) % size));
  for (const edges of [cubeEdges(30), scrambled]) expect(factorGraph(size, edges)).toBeLessThan(BY_METIS);
});

describe.each(BACKENDS)("nested dissection on $name", (backend) => {
  test("orders each piece of a graph, and puts a full row last", () => {
    const [side, size] = [18, 18 ** 3];
    const alone = factorGraph(size, cubeEdges(side), backend);
    const hub = 2 * size + 50;
    const edges = [...cubeEdges(side), ...cubeEdges(side, size + 50), ...range(hub).map((i) => [hub, i])];
    expect(factorGraph(hub + 1, edges, backend)).toBeLessThan(1.1 * (2 * alone + hub));
  });
});
