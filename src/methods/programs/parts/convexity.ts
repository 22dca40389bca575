// A Q that was saved to a few digits can have slightly negative eigenvalues although the true one has none.

import { ThalwegError } from "../../../error.js";
import { DEFINITE, DenseMatrix, SparseFactor } from "../../../kernel/index.js";
import { power } from "../../../math.js";
import type { Program } from "./program.js";
import type { Entries } from "./read.js";

/** Negative eigenvalues up to this share of Q's largest entry are the rounding of doubles. */
const ROUNDING = 1e-11;
/** Entries with fewer digits than this were more likely typed than rounded, and are taken as exact. */
const LEAST_DIGITS = 5;
/** Shares of the worst case that are tried, since rounding errors mostly cancel. */
const SHARES = [1 / 16, 1 / 4, 1];

const FACTOR_PURPOSE = {
  field: "Q",
  what: "its factor",
  remedy: 'Give it as a sparse list, with the method "interior-point".',
};

export function denseCopyOf({ workspace, n, q }: Program): DenseMatrix {
  const dense = new DenseMatrix(workspace, n, FACTOR_PURPOSE);
  dense.entries.fill(0).scatter(q.entries, dense.placesOf(q.pattern));
  return dense;
}

export function isConvex(program: Program): boolean {
  const { workspace, n, q } = program;
  const size = q.entries.maxNorm();
  if (q.entries.length === n) return q.entries.minimum() >= -ROUNDING * size;
  return (
    workspace.briefly(() => {
      if (q.entries.length > (n * n) / 8) return denseCopyOf(program).factor(ROUNDING * size);
      return (
        new SparseFactor(workspace, n, q.pattern, FACTOR_PURPOSE).factor(q.entries, ROUNDING * size, DEFINITE) !==
        undefined
      );
    }) || size === 0
  );
}

/** How far each entry may be off: by the most digits or decimals that any shows, or by single precision. */
function roundingOf(values: Float64Array): Float64Array {
  const written = Array.from(values, (value) => Math.abs(value).toExponential().split("e"));
  let [digits, lastPlace] = [0, Infinity];
  for (const [mantissa, exponent] of written) {
    const own = mantissa.replace(".", "").length;
    digits = Math.max(digits, own);
    if (mantissa !== "0") lastPlace = Math.min(lastPlace, Number(exponent) - own + 1);
  }
  if (digits < LEAST_DIGITS) return values.map(() => 0);
  if (digits > 9 && values.every((value) => Math.fround(value) === value))
    return values.map((value) => 2 ** -24 * Math.abs(value));
  return values.map((value, k) =>
    value === 0 ? 0 : power(10, Math.max(Number(written[k][1]) - digits + 1, lastPlace)) / 2,
  );
}

/**
 * Adds to the program's diagonal what makes it convex, if rounding can explain that much (by Gershgorin's theorem).
 * `given` is Q in the user's units. Returns what was added, in the program's.
 */
export function undoRounding(program: Program, given: Entries): Float64Array {
  const { n, q, units, weight } = program;
  const sums = new Float64Array(n);
  roundingOf(given.values).forEach((error, k) => {
    sums[given.rows[k]] += error;
    if (k >= n) sums[given.cols[k]] += error;
  });
  const diagonal = q.entries.data.slice(0, n);
  for (const share of SHARES) {
    const added = sums.map((sum, i) => share * sum * weight * units.top.data[i] ** 2);
    q.entries.load(diagonal.map((entry, i) => entry + added[i]));
    if (isConvex(program)) return added;
  }
  throw new ThalwegError(
    "Q",
    "is not positive semidefinite (or, to maximize, negative), even allowing for the rounding of its entries, so the problem is nonconvex. Check its signs, add a little to its diagonal, or use minimize to find a local optimum.",
  );
}
