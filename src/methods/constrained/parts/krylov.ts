// Krylov solvers for a symmetric, indefinite K·x = b from x = 0. They can be paused and resumed, so that the
// caller decides when the solution is good enough.

import { Rows, type Vector, type Workspace } from "../../../kernel/index.js";
import { hypot } from "../../../math.js";
import type { Procedure } from "../../../run/index.js";
import type { Operator } from "../../../steps/newton/conjugate-gradients.js";

export interface KrylovSolver {
  /** Products since `start`. */
  readonly iterations: number;
  start(x: Vector, b: Vector): void;
  /** Goes on until its residual has fallen by this factor. False if it cannot, within `most` iterations in all. */
  advance(x: Vector, factor: number, most: number): Procedure<boolean>;
}

/** Paige and Saunders (1975). A preconditioner must be positive definite. */
export class Minres implements KrylovSolver {
  iterations = 0;
  /** The last three Lanczos vectors, unnormalized, and the last three directions. */
  private lanczos: Vector[];
  private directions: Vector[];
  private readonly v: Vector;
  private readonly preconditioned: Vector;
  private beta = 0;
  private lastBeta = 0;
  private residual = 0;
  /** The last rotation, and what it left above the diagonal of the next column. */
  private rotation = { cosine: -1, sine: 0, near: 0, far: 0 };

  constructor(
    workspace: Workspace,
    size: number,
    private readonly operator: Operator,
  ) {
    [this.lanczos, this.directions] = [0, 1].map(() => [0, 1, 2].map(() => workspace.vector(size)));
    [this.v, this.preconditioned] = [workspace.vector(size), workspace.vector(size)];
  }

  start(x: Vector, b: Vector): void {
    for (const vector of [x, ...this.directions]) vector.fill(0);
    this.beta = this.lengthOf(this.lanczos[1].copy(b));
    this.residual = this.beta;
    this.iterations = 0;
    this.rotation = { cosine: -1, sine: 0, near: 0, far: 0 };
  }

  *advance(x: Vector, factor: number, most: number): Procedure<boolean> {
    const { operator, v, rotation, lanczos, directions } = this;
    for (const goal = factor * this.residual; this.residual > goal || this.iterations === 0; this.iterations++) {
      if (this.iterations >= most || !(this.beta > 0)) return false;
      const [older, last, next] = lanczos;
      yield* operator.multiply(next, v.setScaled(1 / this.beta, operator.precondition ? this.preconditioned : last));
      if (this.iterations > 0) next.add(-this.beta / this.lastBeta, older);
      const alpha = v.dot(next);
      this.lastBeta = this.beta;
      this.beta = this.lengthOf(next.add(-alpha / this.beta, last));
      lanczos.push(lanczos.shift() as Vector);

      const { cosine, sine, near, far } = rotation;
      const [above, diagonal] = [cosine * near + sine * alpha, sine * near - cosine * alpha];
      const pivot = hypot(diagonal, this.beta);
      if (!(pivot > 0)) return false;
      rotation.far = sine * this.beta;
      rotation.near = -cosine * this.beta;
      rotation.cosine = diagonal / pivot;
      rotation.sine = this.beta / pivot;
      const direction = directions[2].setSum(v, -far, directions[0]).add(-above, directions[1]);
      x.add(rotation.cosine * this.residual, direction.setScaled(1 / pivot, direction));
      directions.push(directions.shift() as Vector);
      this.residual *= rotation.sine;
    }
    return factor < 1 && this.beta > 0 && this.residual > 0;
  }

  private lengthOf(r: Vector): number {
    this.operator.precondition?.(this.preconditioned, r);
    return Math.sqrt(r.dot(this.operator.precondition ? this.preconditioned : r));
  }
}

const RESTART = 50;

/** Saad and Schultz (1986), restarted, and preconditioned on the right by any regular matrix. */
export class Gmres implements KrylovSolver {
  iterations = 0;
  private readonly basis: Rows;
  /** The rotated Hessenberg matrix by columns, its rotations, and the rotated right-hand side. */
  private readonly triangle: Rows;
  private readonly cosines = new Float64Array(RESTART);
  private readonly sines = new Float64Array(RESTART);
  private readonly rotated = new Float64Array(RESTART + 1);
  private readonly weights: Vector;
  private readonly b: Vector;
  /** x at the last restart. */
  private readonly origin: Vector;
  private readonly scratch: Vector;
  private count = 0;

  constructor(
    workspace: Workspace,
    size: number,
    private readonly operator: Operator,
  ) {
    this.basis = new Rows(workspace, Math.min(RESTART, size) + 1, size);
    this.triangle = new Rows(workspace, RESTART, RESTART + 1);
    [this.weights, this.b, this.origin, this.scratch] = [RESTART + 1, size, size, size].map((length) =>
      workspace.vector(length),
    );
  }

  start(x: Vector, b: Vector): void {
    this.iterations = 0;
    this.restartFrom(x.fill(0), this.b.copy(b));
  }

  *advance(x: Vector, factor: number, most: number): Procedure<boolean> {
    const { scratch, rotated } = this;
    const goal = factor * Math.abs(rotated[this.count]);
    let isAlive = goal > 0;
    while (isAlive && Math.abs(rotated[this.count]) > goal) {
      if (this.count + 1 === this.basis.count) {
        yield* this.operator.multiply(scratch, this.assemble(x));
        this.restartFrom(x, scratch.setSum(this.b, -1, scratch));
      }
      isAlive = this.iterations++ < most && (yield* this.extend());
    }
    this.assemble(x);
    return isAlive;
  }

  private restartFrom(x: Vector, residual: Vector): void {
    this.origin.copy(x);
    this.count = 0;
    this.rotated[0] = residual.norm();
    this.basis.row(0).setScaled(1 / this.rotated[0], residual);
  }

  private precondition(v: Vector): Vector {
    this.operator.precondition?.(this.scratch, v);
    return this.operator.precondition ? this.scratch : v;
  }

  /** One step of Arnoldi's process, orthogonalized twice. False once the space is exhausted. */
  private *extend(): Procedure<boolean> {
    const { basis, weights, cosines, sines, rotated, count: k } = this;
    const next = basis.row(k + 1);
    yield* this.operator.multiply(next, this.precondition(basis.row(k)));
    const column = this.triangle.row(k).fill(0);
    for (let pass = 0; pass < 2; pass++) {
      basis.dot(weights.fill(0), next, k + 1);
      column.add(1, weights);
      basis.addTo(next, weights.setScaled(-1, weights), k + 1);
    }
    const [h, length] = [column.data, next.norm()];
    for (let i = 0; i < k; i++)
      [h[i], h[i + 1]] = [cosines[i] * h[i] + sines[i] * h[i + 1], cosines[i] * h[i + 1] - sines[i] * h[i]];
    const pivot = hypot(h[k], length);
    if (!(pivot > 0)) return false;
    [cosines[k], sines[k], h[k]] = [h[k] / pivot, length / pivot, pivot];
    rotated[k + 1] = -sines[k] * rotated[k];
    rotated[k] *= cosines[k];
    this.count++;
    next.setScaled(1 / length, next);
    return length > 1e-14 * pivot;
  }

  private assemble(x: Vector): Vector {
    const y = this.weights.load(this.rotated).data;
    for (let k = this.count - 1; k >= 0; k--) {
      const column = this.triangle.row(k).data;
      y[k] /= column[k];
      for (let i = 0; i < k; i++) y[i] -= column[i] * y[k];
    }
    this.basis.addTo(x.fill(0), this.weights, this.count);
    return x.setSum(this.origin, 1, this.precondition(x));
  }
}
