import type { SymmetricMatrix, Vector } from "../../kernel/index.js";
import type { Run } from "../../run/index.js";
import { stepToSphere } from "./conjugate-gradients.js";

/** How far from the radius, and from the least value of the model, a solution may be. */
const ACCURACY = 0.01;
const MOST_FACTORIZATIONS = 60;

/** Turns z toward the lowest eigenvector of the matrix as last factored, on the `free` variables. Returns zᵀHz for the unit z. */
export function iterateInverse(
  run: Run,
  matrix: SymmetricMatrix,
  free: Vector | undefined,
  z: Vector,
  scratch: Vector,
  rounds: number,
): number {
  for (let round = 0; round < rounds; round++) {
    matrix.solve(z, 1, free ? z.setProduct(z, free) : z);
    z.setScaled(1 / z.maxNorm(), z);
    run.budget.checkInterruption();
  }
  matrix.multiply(scratch, z.setScaled(1 / z.norm(), z));
  return scratch.dot(z);
}

/** Minimizes gᵀp + ½pᵀHp over ‖p‖ ≤ radius, by finding the λ with ‖(H + λI)⁻¹g‖ = radius (Moré and Sorensen 1983). */
export class BallSolver {
  /** An estimate of the lowest eigenvector. */
  private readonly z: Vector;
  private readonly image: Vector;

  constructor(
    private readonly run: Run,
    private readonly matrix: SymmetricMatrix,
    private readonly free?: Vector,
  ) {
    [this.z, this.image] = [0, 1].map(() => run.workspace.scratch(matrix.size));
  }

  /** H + definiteShift·I must be positive definite. The search begins at λ = `first`. g is 0 off the free variables. */
  solve(p: Vector, g: Vector, radius: number, definiteShift: number, first = definiteShift): void {
    const { matrix, image, z, run } = this;
    let [low, high, lambda] = [0, definiteShift + g.norm() / radius, first];
    run.random.fill(z);
    p.fill(0);
    for (let count = 0; count < MOST_FACTORIZATIONS; count++) {
      if (matrix.factorAndSolve(lambda, p, -1, g)) {
        const length = p.norm();
        if (Math.abs(length - radius) <= ACCURACY * radius || (lambda === 0 && length < radius)) break;
        matrix.solve(image, 1, p);
        const next = lambda + ((length * length) / image.dot(p)) * (length / radius - 1);
        if (length > radius) {
          low = lambda;
        } else {
          high = lambda;
          const lowest = iterateInverse(run, matrix, this.free, z, image, 2);
          if (this.finishInside(p, g, radius, lambda, lowest)) break;
          low = Math.max(low, -lowest || 0);
        }
        lambda = next;
      } else {
        low = lambda;
      }
      if (!(lambda > low && lambda < high)) lambda = Math.max(Math.sqrt(low * high), low + 0.01 * (high - low));
      run.budget.checkInterruption();
    }
    if (p.norm() > radius) p.setScaled(radius / p.norm(), p);
  }

  /** Whether p, inside the region, is good enough as it is, or in the hard case with a move along z. */
  private finishInside(p: Vector, g: Vector, radius: number, lambda: number, lowest: number): boolean {
    const { z } = this;
    // No step lowers the model by more than half of this.
    const bound = lambda * radius * radius - g.dot(p);
    if (lambda * radius * radius <= ACCURACY * bound) return true;
    if (z.dot(p) < 0) z.setScaled(-1, z);
    const t = stepToSphere(p.dot(p), z.dot(p), 1, radius);
    if (!(t * t * (lowest + lambda) <= ACCURACY * bound)) return false;
    p.add(t, z);
    return true;
  }
}
