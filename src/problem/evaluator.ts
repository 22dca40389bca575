import type { Workspace } from "../kernel/runtime/workspace.js";
import type { Vector } from "../kernel/vector/vector.js";
import { takeNumber, takeVector } from "./answers.js";
import { bindCompiled, type CompiledCall } from "./compiled.js";
import { bindProduct, type Hessian } from "./hessian.js";
import { type Sign, signOf } from "./sense.js";
import type { Space } from "./space.js";
import type { ValidProblem } from "./validate.js";

/** Calls the user's functions, translating between their units and sign and the method's. */
export class Evaluator {
  readonly sign: Sign;
  /** Each call gets a fresh copy of x, so that no callback can corrupt an iterate. */
  private readonly argument: Vector;
  private readonly summands: Vector | undefined;
  private readonly value: Vector;
  private readonly compiledObjective: CompiledCall | undefined;
  private readonly compiledGradient: CompiledCall | undefined;
  private readonly products: { multiply: CompiledCall; direction: Vector } | undefined;

  constructor(
    workspace: Workspace,
    private readonly problem: ValidProblem,
    private readonly space: Space,
  ) {
    const { n } = space;
    this.sign = signOf(problem);
    this.argument = workspace.scratch(n);
    this.value = workspace.scratch(1);
    this.compiledObjective = bindCompiled(problem.objective, workspace, n);
    this.compiledGradient = bindCompiled(problem.gradient, workspace, n);
    if (problem.terms && !problem.objective) this.summands = termVector(workspace, problem.terms.size);
    if (problem.hessian?.kind === "product") {
      this.products = {
        multiply: bindProduct(workspace, n, problem.hessian) as CompiledCall,
        direction: workspace.scratch(n),
      };
    }
  }

  objective(x: Vector): number {
    if (this.summands) return this.terms(x, this.summands).sum();
    if (!this.compiledObjective)
      return this.takeArgument(x)
        ? this.sign * takeNumber(this.problem.objective?.(this.argument.data), "objective")
        : NaN;
    this.value.data[0] = 0;
    this.compiledObjective(this.unscaled(x), this.value);
    return this.sign * this.value.data[0];
  }

  /** The terms of a sum, or a fit's residuals. */
  terms(x: Vector, out: Vector): Vector {
    const { terms, residuals } = this.problem;
    const [point, values] = [this.argumentFor(x), out.fill(0).data];
    if (terms) takeVector(out, terms.values(point, values), "terms.values");
    else takeVector(out, residuals?.(point, values), "residuals");
    return this.signed(out);
  }

  gradient(x: Vector, out: Vector): void {
    out.fill(0);
    if (this.compiledGradient) this.compiledGradient(this.unscaled(x), out);
    else if (!this.takeArgument(x)) out.fill(NaN);
    else takeVector(out, this.problem.gradient?.(this.argument.data, out.data), "gradient");
    if (this.space.scale) out.setProduct(out, this.space.scale);
    this.signed(out);
  }

  hessian(x: Vector, { matrix, fill, isCompiled }: Hessian): void {
    matrix.entries.fill(0);
    fill?.(isCompiled ? this.unscaled(x) : this.space.toUser(this.argument, x));
    if (this.space.scale) matrix.scale(this.space.scale, 0);
    this.signed(matrix.entries);
  }

  /** out = H·v, for a Hessian given as products. */
  product(x: Vector, v: Vector, out: Vector): void {
    const { products, space } = this;
    products?.multiply(this.unscaled(x), out.fill(0), space.scale ? space.stepToUser(products.direction, v) : v);
    if (space.scale) out.setProduct(out, space.scale);
    this.signed(out);
  }

  /** Turns derivatives of the user's objective into those of what is minimized, in place. */
  signed(out: Vector): Vector {
    return this.sign < 0 ? out.setScaled(-1, out) : out;
  }

  /** A step that has overflowed is a bad point like any other, but no callback should have to expect it. */
  private takeArgument(x: Vector): boolean {
    return this.argument.copyChecked(this.unscaled(x));
  }

  /** A copy of x in the user's units, valid until the next call. */
  copyFor(x: Vector): Vector {
    return this.space.toUser(this.argument, x);
  }

  argumentFor(x: Vector): Float64Array {
    return this.copyFor(x).data;
  }

  /** x in the user's units, for code that will not write to it. */
  unscaled(x: Vector): Vector {
    return this.space.scale ? this.space.toUser(this.argument, x) : x;
  }
}

export function termVector(workspace: Workspace, size: number): Vector {
  return workspace.scratch(size, {
    field: "terms.size",
    what: `a sum of ${size} terms`,
    remedy: "Merge neighbouring terms.",
  });
}
