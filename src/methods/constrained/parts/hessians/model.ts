import { KktSystem, type SymmetricEntries, type Vector } from "../../../../kernel/index.js";
import type { Procedure } from "../../../../run/index.js";
import type { Nlp } from "../nlp.js";
import type { LimitedBfgs } from "./limited-bfgs.js";

/** The Hessian W of the scaled Lagrangian, or an approximation, by its products. */
export interface LagrangianOperator {
  /** Moves to the run's present point, with these multipliers. Returns false if W is not finite. */
  update(multipliers: Vector): Procedure<boolean>;
  /** `out` must not be `v`. */
  multiply(out: Vector, v: Vector): Procedure;
}

/** W = stored + the updates of `lowRank`. */
export abstract class LagrangianMatrix implements LagrangianOperator {
  readonly lowRank: LimitedBfgs | undefined;
  private kkt: KktSystem | undefined;

  constructor(readonly stored: SymmetricEntries) {}

  /** One system serves a method and its final test, so the pattern is analysed once. */
  kktFor({ run, point }: Nlp): KktSystem {
    this.kkt ??= new KktSystem(run.workspace, point.jacobian, this.stored.pattern);
    return this.kkt;
  }

  abstract update(multipliers: Vector): Procedure<boolean>;

  // biome-ignore lint/correctness/useYield: other operators need evaluations for this
  *multiply(out: Vector, v: Vector): Procedure {
    this.stored.multiply(out, v);
    this.lowRank?.addUpdates(out, v);
  }
}
