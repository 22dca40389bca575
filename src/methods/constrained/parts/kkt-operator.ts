import { ThalwegError } from "../../../error.js";
import { Stacked, type Vector } from "../../../kernel/index.js";
import { takeVector } from "../../../problem/answers.js";
import type { Procedure } from "../../../run/index.js";
import type { Operator } from "../../../steps/newton/conjugate-gradients.js";
import type { PreconditionerCallback } from "../../../steps/newton/preconditioner.js";
import { DENSE_SIZE } from "../../../steps/newton/verified-step.js";
import type { LagrangianOperator } from "./hessians/model.js";
import type { Nlp } from "./nlp.js";

/** A callback approximates the inverse of [W, Aᵀ; A, 0] on n + m numbers. */
export type KktPreconditioner = PreconditionerCallback | "diagonal" | "none";

const PROBES = 16;

/** Square roots, none below 1e-4 of the largest. */
function takeRoots(v: Vector): Vector {
  const [entries, least] = [v.data, 1e-8 * v.maxNorm() || 1];
  for (let i = 0; i < entries.length; i++) entries[i] = Math.sqrt(Math.max(entries[i], least));
  return v;
}

/** [W + shift·I, Aᵀ; A, 0] on stacked vectors. */
export class KktOperator implements Operator {
  shift = 0;
  /** While true, W is taken as zero. */
  isFlat = false;
  readonly precondition: Operator["precondition"];
  private readonly diagonal: Stacked | undefined;
  private readonly argument: Stacked;
  private readonly result: Stacked;

  constructor(
    private readonly nlp: Nlp,
    private readonly hessian: LagrangianOperator,
    preconditioner: KktPreconditioner = nlp.n > DENSE_SIZE ? "diagonal" : "none",
    mustBeDefinite = true,
  ) {
    const { run, n, m } = nlp;
    [this.argument, this.result] = [new Stacked(run.workspace, n, m), new Stacked(run.workspace, n, m)];
    if (typeof preconditioner === "function") this.precondition = this.bind(preconditioner, mustBeDefinite);
    if (preconditioner !== "diagonal") return;
    const diagonal = new Stacked(run.workspace, n, m);
    this.diagonal = diagonal;
    this.precondition = (out, v) => out.setQuotient(v, diagonal.all);
  }

  /** Estimates D, the lengths of W's rows, and then the diagonal of A·D⁻¹·Aᵀ, from products with random vectors. */
  *estimateDiagonal(): Procedure {
    const { diagonal, argument, result, nlp } = this;
    if (!diagonal) return;
    const { random } = nlp.run;
    diagonal.all.fill(0);
    for (let probe = 0; probe < PROBES; probe++) {
      yield* this.multiplyHessian(result.top, random.fill(argument.top));
      diagonal.top.add(3 / PROBES, result.top.setProduct(result.top, result.top));
    }
    const roots = takeRoots(result.top.copy(takeRoots(diagonal.top)));
    for (let probe = 0; probe < PROBES; probe++) {
      yield* nlp.multiplyJacobian(result.bottom, nlp.point, random.fill(argument.top).setQuotient(argument.top, roots));
      diagonal.bottom.add(3 / PROBES, result.bottom.setProduct(result.bottom, result.bottom));
    }
    const entries = diagonal.all.data;
    for (let i = 0; i < entries.length; i++) entries[i] ||= 1;
  }

  private *multiplyHessian(out: Vector, v: Vector): Procedure {
    if (this.isFlat) out.fill(0);
    else yield* this.hessian.multiply(out, v);
    if (this.shift > 0) out.add(this.shift, v);
  }

  *multiply(out: Vector, v: Vector): Procedure {
    const { nlp, argument, result } = this;
    argument.all.copy(v);
    yield* this.multiplyHessian(result.top, argument.top);
    yield* nlp.addTransposed(result.top, nlp.point, argument.bottom);
    yield* nlp.multiplyJacobian(result.bottom, nlp.point, argument.top);
    out.copy(result.whole);
    nlp.run.budget.checkInterruption();
  }

  /** The scaled matrix is weight·T·K·T, where T holds the variables' scales and the rows' over the weight. */
  private bind(given: PreconditionerCallback, mustBeDefinite: boolean): Operator["precondition"] {
    const { nlp, argument, result } = this;
    const { run, n, m, weight } = nlp;
    const [units, input, output] = [
      new Stacked(run.workspace, n, m),
      run.workspace.vector(n + m),
      run.workspace.vector(n + m),
    ];
    const rows = output.part(n, m);
    units.all.fill(1);
    if (run.space.scale) units.top.copy(run.space.scale);
    units.bottom.setScaled(1 / weight, nlp.rowScale);
    return (out, v) => {
      argument.all.setQuotient(v, units.all);
      input.insert(0, argument.top).insert(n, argument.bottom);
      takeVector(
        output,
        given(run.evaluator.argumentFor(nlp.point.x), input.data, output.fill(0).data),
        "options.preconditioner",
      );
      result.top.setScaled(1 / weight, output);
      result.bottom.setScaled(1 / weight, rows);
      out.setQuotient(result.whole, units.all);
      if (mustBeDefinite && out.dot(v) < 0)
        throw new ThalwegError("options.preconditioner", 'is not positive definite. Use krylov: "gmres".');
    };
  }
}
