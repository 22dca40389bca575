// A method is a generator that yields requests and never calls the user itself, so that one loop
// serves every way of getting answers.

import type { PAUSE } from "../kernel/runtime/slices.js";
import type { Vector } from "../kernel/vector/vector.js";
import type { Hessian } from "../problem/hessian.js";
import type { Evaluations, Result, Status } from "./types.js";

/** One call of the user. An objective's value is sent back as the value of the `yield`. */
export type Evaluation =
  | { readonly kind: "objective"; x: Vector }
  | { readonly kind: "terms" | "gradient"; x: Vector; out: Vector }
  | { readonly kind: "product"; x: Vector; v: Vector; out: Vector }
  | { readonly kind: "call"; readonly counted: keyof Evaluations; call(): void }
  | { readonly kind: "hessian"; x: Vector; out: Hessian };

/** Independent evaluations, described one at a time so that n probes never need n² memory. */
export interface Batch {
  readonly kind: "batch";
  readonly size: number;
  /** May be called ahead of `receive`, and again for the same index. Its point lasts until the next call. */
  prepare(index: number): Evaluation;
  /** Called in order, each time with that evaluation's answer in its `out`, or in `value`. */
  receive(index: number, value: number): void;
}

export type Request = Evaluation | Batch | typeof PAUSE;

/** Any part of a method that needs evaluations. Call it with `yield*`. */
export type Procedure<T = void> = Generator<Request, T, number>;

/** A point that a method has measured. */
export interface Measured {
  readonly x: Vector;
  readonly f: number;
  readonly optimality: number;
  readonly violation?: number;
}

export interface Ending {
  readonly status: Status;
  readonly message: string;
  /** The answer. The default is the best point evaluated. */
  readonly point?: Measured;
  /** A setting asked for this end, so nothing should try to get further. */
  readonly isRequested?: boolean;
  readonly extras?: Pick<Result, "multipliers" | "boundMultipliers" | "penalty" | "vDimension">;
}

/** Thrown to end a run from any depth. Not an `Error`: it needs no stack and never reaches users. */
export class Halt implements Ending {
  constructor(
    readonly status: Status,
    readonly message: string,
  ) {}
}

/** Builds requests without allocating. Each is valid until the next of its kind. */
export class Requests {
  private readonly forObjective: Extract<Evaluation, { kind: "objective" }>;
  private readonly forTerms: Extract<Evaluation, { kind: "terms" | "gradient" }>;
  private readonly forGradient: Extract<Evaluation, { kind: "terms" | "gradient" }>;

  constructor(placeholder: Vector) {
    this.forObjective = { kind: "objective", x: placeholder };
    this.forTerms = { kind: "terms", x: placeholder, out: placeholder };
    this.forGradient = { kind: "gradient", x: placeholder, out: placeholder };
  }

  objective(x: Vector): Evaluation {
    this.forObjective.x = x;
    return this.forObjective;
  }

  terms(x: Vector, out: Vector): Evaluation {
    this.forTerms.x = x;
    this.forTerms.out = out;
    return this.forTerms;
  }

  gradient(x: Vector, out: Vector): Evaluation {
    this.forGradient.x = x;
    this.forGradient.out = out;
    return this.forGradient;
  }
}
