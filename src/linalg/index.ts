import { ThalwegError } from "../error.js";
import type { Backend } from "../kernel/backend.js";
import type { WorkspacePool } from "../kernel/pool.js";
import type { Vector } from "../kernel/vector.js";
import type { Workspace } from "../kernel/workspace.js";
import { finite, refuse, settings } from "../problem/rules.js";
import { COMMON_RULES, poolOf } from "../run/options.js";
import { type Arrays, bandedFormat, checkNumbers, denseFormat, type Format } from "./formats.js";

export interface FactorOptions {
  /** Factors A + shift·I. Default 0. */
  shift?: number;
  backend?: Backend;
}

/** A factored symmetric matrix. It owns its memory, which is freed with it. */
export interface Factorization<Input = Arrays> {
  readonly size: number;
  /** False if A + shift·I is indefinite, singular or not finite. `solve` then throws. */
  readonly positiveDefinite: boolean;
  /** Solves (A + shift·I)·x = rhs. `out` may be `rhs`. */
  solve(rhs: ArrayLike<number>, out?: Float64Array): Float64Array;
  /** Factors another matrix of the same shape in the same memory. Returns `positiveDefinite`. */
  refactor(matrix: Input, options?: Pick<FactorOptions, "shift">): boolean;
}

const checkOptions = settings({ shift: finite, backend: COMMON_RULES.backend }, "option");
const checkShift = settings({ shift: finite }, "option");

class Factored<Input> implements Factorization<Input> {
  readonly size: number;
  positiveDefinite = false;
  private readonly x: Vector;

  constructor(
    workspace: Workspace,
    private readonly format: Format<Input>,
    input: Input,
    { shift }: FactorOptions,
  ) {
    this.size = format.matrix.size;
    this.x = workspace.scratch(this.size);
    this.refactor(input, { shift });
  }

  refactor(input: Input, options: Pick<FactorOptions, "shift"> = {}): boolean {
    checkShift(options, "options");
    this.positiveDefinite = false;
    this.format.load(input);
    this.positiveDefinite = this.format.matrix.factor(options.shift ?? 0);
    return this.positiveDefinite;
  }

  solve(rhs: ArrayLike<number>, out: Float64Array = new Float64Array(this.size)): Float64Array {
    const { size, format, x } = this;
    checkNumbers(rhs, "rhs", size);
    if (!(out instanceof Float64Array) || out.length !== size) refuse("out", `a Float64Array of length ${size}`, out);
    if (!this.positiveDefinite) {
      throw new ThalwegError(
        format.field,
        "must form a finite, positive definite matrix, but do not. Check the entries, or pass a larger `shift`.",
      );
    }
    format.matrix.solve(x, 1, x.load(rhs));
    out.set(x.data);
    return out;
  }
}

function poolFor(options: FactorOptions): WorkspacePool {
  checkOptions(options, "options");
  return poolOf(options.backend);
}

/** Factors a symmetric band matrix, where `diagonals[d][i]` is A[i + d][i]. */
export function factorBanded(diagonals: Arrays, options: FactorOptions = {}): Factorization {
  const workspace = poolFor(options).create();
  return new Factored(workspace, bandedFormat(workspace, diagonals), diagonals, options);
}

/** Factors a dense symmetric matrix. Only the lower triangle is read, and rows may end with it. */
export function factorDense(rows: Arrays, options: FactorOptions = {}): Factorization {
  const workspace = poolFor(options).create();
  return new Factored(workspace, denseFormat(workspace, rows), rows, options);
}

/** Solves A·x = rhs for a positive definite band matrix, where `diagonals[d][i]` is A[i + d][i]. */
export function solveBanded(
  diagonals: Arrays,
  rhs: ArrayLike<number>,
  out?: Float64Array,
  options: FactorOptions = {},
): Float64Array {
  return poolFor(options).with((workspace) =>
    new Factored(workspace, bandedFormat(workspace, diagonals), diagonals, options).solve(rhs, out),
  );
}
