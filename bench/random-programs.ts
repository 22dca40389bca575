/** Missing bounds are infinite. */
export interface RandomProgram {
  Q?: number[][];
  c: number[];
  A: number[][];
  rowLower: number[];
  rowUpper: number[];
  lower: number[];
  upper: number[];
  /** The least value, by construction. */
  minimum: number;
}

export interface ProgramShape {
  n: number;
  m: number;
  /** The rows of the factor B in Q = BᵀB: 0 for an LP, and over n for a definite Q. */
  rank: number;
  /** The share of nonzeros in A and B. */
  density: number;
  /** Small whole numbers, repeated rows, more active bounds than variables, and zero multipliers. */
  isDegenerate?: boolean;
}

const dot = (a: number[], b: number[]): number => a.reduce((sum, value, j) => sum + value * b[j], 0);

/** Draws a solution and its multipliers first, and then the bounds and costs that make them optimal. */
export function randomProgram(
  uniform: () => number,
  { n, m, rank, density, isDegenerate }: ProgramShape,
): RandomProgram {
  const draw = (): number => (isDegenerate ? Math.floor(7 * uniform()) - 3 : 2 * uniform() - 1);
  const list = <T>(length: number, entry: (i: number) => T): T[] => Array.from({ length }, (_, i) => entry(i));
  const sparseRow = (i: number): number[] => list(n, (j) => (j === i % n || uniform() < density ? draw() : 0));
  const x = list(n, draw);
  const A = list(m, sparseRow);
  for (let i = 1; isDegenerate && i < m; i++) if (uniform() < 0.15) A[i] = A[i - 1].map((value, j) => value + A[0][j]);
  const Q = list(n, () => list(n, () => 0));
  for (const row of list(rank, sparseRow)) {
    const used = [...row.keys()].filter((j) => row[j] !== 0);
    for (const i of used) for (const j of used) Q[i][j] += row[i] * row[j];
  }

  const boundsAround = (value: number): [lower: number, upper: number, multiplier: number] => {
    const far = (): number => (uniform() < 0.5 ? Infinity : 1 + Math.abs(draw()));
    const kind = uniform() * (isDegenerate ? 1 : 2);
    const force = isDegenerate && uniform() < 0.4 ? 0 : Math.abs(draw());
    if (kind < 0.1) return [value, value, draw()];
    if (kind < 0.4) return [value, value + far(), -force];
    return kind < 0.7 ? [value - far(), value, force] : [value - far(), value + far(), 0];
  };
  const [variables, rows] = [x.map(boundsAround), A.map((row) => boundsAround(dot(row, x)))];
  const c = list(n, (j) => -dot(Q[j], x) - variables[j][2] - A.reduce((sum, row, i) => sum + row[j] * rows[i][2], 0));
  return {
    ...(rank > 0 && { Q }),
    c,
    A,
    rowLower: rows.map(([bound]) => bound),
    rowUpper: rows.map(([, bound]) => bound),
    lower: variables.map(([bound]) => bound),
    upper: variables.map(([, bound]) => bound),
    minimum:
      dot(c, x) +
      dot(
        list(n, (j) => dot(Q[j], x)),
        x,
      ) /
        2,
  };
}
