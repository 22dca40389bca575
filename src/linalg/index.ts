import { ThalwegError } from "../error.js";
import type { Backend } from "../kernel/runtime/backend.js";
import type { WorkspacePool } from "../kernel/runtime/pool.js";
import type { Inertia } from "../kernel/sparse/sparse-factor.js";
import { checkNumbers, finite, refuse, settings } from "../problem/rules.js";
import { COMMON_RULES, poolOf } from "../run/options.js";
import { type Arrays, bandedFormat, denseFormat, type Format } from "./formats.js";
import { checkEntries, type SparseEntries, SparseSystem } from "./sparse.js";

export { type ErrorOptions, standardErrors } from "./standard-errors.js";
export type { Inertia, SparseEntries };

export interface FactorOptions {
  /** Factors A + shift·I. Default 0. */
  shift?: number;
  backend?: Backend;
}

/** A factored symmetric matrix. Its memory is freed with it, or with the last of the small ones that share it. */
export interface Factorization<Input = Arrays> {
  readonly size: number;
  /** False if A + shift·I is indefinite, singular or not finite. `solve` then throws. */
  readonly positiveDefinite: boolean;
  /** Solves (A + shift·I)·x = rhs. `out` may be `rhs`. */
  solve(rhs: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** Factors another matrix of the same shape in the same memory. Returns `positiveDefinite`. */
  refactor(matrix: Input, options?: Pick<FactorOptions, "shift">): boolean;
}

/** It also solves indefinite systems. `refactor` takes new values for the same entries, and reuses the analysis. */
export interface SparseFactorization extends Factorization<ArrayLike<number>> {
  /** How many eigenvalues have each sign. Undefined if an entry is not finite. */
  readonly inertia: Inertia | undefined;
  /** The number of entries in the triangular factor. */
  readonly factorEntries: number;
}

const checkOptions = settings({ shift: finite, backend: COMMON_RULES.backend }, "option");
const checkShift = settings({ shift: finite }, "option");

function poolFor(options: FactorOptions): WorkspacePool {
  checkOptions(options, "options");
  return poolOf(options.backend);
}

function checkSides(rhs: unknown, out: unknown, size: number): void {
  checkNumbers(rhs, "rhs", size);
  if (out !== undefined && !(out instanceof Float64Array && out.length === size)) {
    refuse("out", `a Float64Array of length ${size}`, out);
  }
}

function refuseIndefinite(field: string): never {
  throw new ThalwegError(
    field,
    "must form a finite, positive definite matrix, but do not. Check the entries, or pass a larger `shift`.",
  );
}

function copyOut(x: Float64Array, out: Float64Array = new Float64Array(x.length)): Float64Array {
  out.set(x);
  return out;
}

function factor<Input>(format: Format<Input>, input: Input, options: FactorOptions): Factorization<Input> {
  const workspace = poolFor(options).keep(format.room);
  const { matrix, load } = format.allocate(workspace);
  const x = workspace.scratch(matrix.size);
  let isDefinite = false;
  const factorization: Factorization<Input> = {
    size: matrix.size,
    get positiveDefinite() {
      return isDefinite;
    },
    solve(rhs, out) {
      checkSides(rhs, out, matrix.size);
      if (!isDefinite) refuseIndefinite(format.field);
      matrix.solve(x, 1, x.load(rhs));
      return copyOut(x.data, out);
    },
    refactor(next, nextOptions = {}) {
      checkShift(nextOptions, "options");
      // A load that throws halfway must not leave the old factor looking valid.
      isDefinite = false;
      load(next);
      isDefinite = matrix.factor(nextOptions.shift ?? 0);
      return isDefinite;
    },
  };
  factorization.refactor(input, { shift: options.shift });
  return factorization;
}

/** Factors a symmetric band matrix, where `diagonals[d][i]` is A[i + d][i]. */
export function factorBanded(diagonals: Arrays, options: FactorOptions = {}): Factorization {
  return factor(bandedFormat(diagonals), diagonals, options);
}

/** Factors a dense symmetric matrix. Only the lower triangle is read, and rows may end with it. */
export function factorDense(rows: Arrays, options: FactorOptions = {}): Factorization {
  return factor(denseFormat(rows), rows, options);
}

/** Factors a sparse symmetric matrix as L·D·Lᵀ, in an order that keeps L sparse. */
export function factorSparse(matrix: SparseEntries, options: FactorOptions = {}): SparseFactorization {
  const system = new SparseSystem(poolFor(options).keep(checkEntries(matrix)), matrix, options.shift);
  const isDefinite = (): boolean => system.inertia?.positive === system.size;
  return {
    size: system.size,
    factorEntries: system.fill,
    get inertia() {
      return system.inertia;
    },
    get positiveDefinite() {
      return isDefinite();
    },
    solve(rhs, out) {
      checkSides(rhs, out, system.size);
      return copyOut(system.solve(rhs), out);
    },
    refactor(values, nextOptions = {}) {
      checkShift(nextOptions, "options");
      system.factor(values, nextOptions.shift ?? 0);
      return isDefinite();
    },
  };
}

/** Solves A·x = rhs for a positive definite band matrix, where `diagonals[d][i]` is A[i + d][i]. */
export function solveBanded(
  diagonals: Arrays,
  rhs: ArrayLike<number>,
  out?: Float64Array,
  options: FactorOptions = {},
): Float64Array {
  const format = bandedFormat(diagonals);
  checkSides(rhs, out, diagonals[0].length);
  return poolFor(options).with(format.room, (workspace) => {
    const { matrix, load } = format.allocate(workspace);
    load(diagonals);
    const x = workspace.vectorOf(rhs);
    if (!matrix.factorAndSolve(options.shift ?? 0, x, 1, x)) refuseIndefinite(format.field);
    return copyOut(x.data, out);
  });
}

/** Solves A·x = rhs for a sparse symmetric matrix. */
export function solveSparse(
  matrix: SparseEntries,
  rhs: ArrayLike<number>,
  out?: Float64Array,
  options: FactorOptions = {},
): Float64Array {
  const room = checkEntries(matrix);
  checkSides(rhs, out, matrix.size);
  return poolFor(options).with(room, (workspace) =>
    copyOut(new SparseSystem(workspace, matrix, options.shift).solve(rhs), out),
  );
}
