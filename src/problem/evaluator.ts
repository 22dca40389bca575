import type { Vector } from "../kernel/vector.js";
import type { Workspace } from "../kernel/workspace.js";
import { takeNumber, takeVector } from "./answers.js";
import type { Hessian } from "./hessian.js";
import type { Space } from "./space.js";
import type { ValidProblem } from "./validate.js";

/** Calls the user's functions, translating between their units and the method's. */
export class Evaluator {
  /** Each call gets a fresh copy of x, so that no callback can corrupt an iterate. */
  private readonly argument: Vector;
  private readonly summands: Vector | undefined;

  constructor(
    workspace: Workspace,
    private readonly problem: ValidProblem,
    private readonly space: Space,
  ) {
    this.argument = workspace.scratch(space.n);
    if (problem.terms && !problem.objective) this.summands = termVector(workspace, problem.terms.size);
  }

  objective(x: Vector): number {
    if (this.summands) return this.terms(x, this.summands).sum();
    return takeNumber(this.problem.objective?.(this.argumentFor(x)), "objective");
  }

  terms(x: Vector, out: Vector): Vector {
    const answer = this.problem.terms?.values(this.argumentFor(x), out.fill(0).data);
    takeVector(out, answer, "terms.values");
    return out;
  }

  gradient(x: Vector, out: Vector): void {
    takeVector(out, this.problem.gradient?.(this.argumentFor(x), out.fill(0).data), "gradient");
    if (this.space.scale) out.setProduct(out, this.space.scale);
  }

  hessian(x: Vector, { matrix, fill }: Hessian): void {
    matrix.entries.fill(0);
    fill?.(this.argumentFor(x));
    if (this.space.scale) matrix.scale(this.space.scale, 0);
  }

  /** x in the user's units, valid until the next call. */
  argumentFor(x: Vector): Float64Array {
    return this.space.toUser(this.argument, x).data;
  }
}

export function termVector(workspace: Workspace, size: number): Vector {
  return workspace.scratch(size, {
    field: "terms.size",
    what: `a sum of ${size} terms`,
    remedy: "Merge neighbouring terms.",
  });
}
