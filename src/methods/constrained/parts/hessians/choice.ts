import { checkUnused, oneOf, type Rules, wholeNumber } from "../../../../problem/rules.js";
import { DENSE_SIZE } from "../../../../steps/newton/verified-step.js";
import type { Nlp } from "../nlp.js";
import { declaredOf, exactMatrix, exactProducts } from "./exact.js";
import type { LagrangianMatrix, LagrangianOperator } from "./model.js";
import { DenseBfgsLagrangian, LimitedLagrangian, type SecantLagrangian } from "./secant.js";

export interface HessianSettings {
  /** Default "exact" if the problem gives the Hessian or a large one's structure, and otherwise BFGS of a kind that suits its size. */
  hessian?: "exact" | "bfgs" | "lbfgs";
  /** Pairs kept by "lbfgs". Default 6. */
  memory?: number;
}

export const HESSIAN_RULES: Rules<HessianSettings> = {
  hessian: oneOf("exact", "bfgs", "lbfgs"),
  memory: wholeNumber(1),
};

/** Makes a run's Hessians. The true one is made once, for the method and the final test to share. */
export class Hessians {
  private learned: SecantLagrangian | undefined;
  private matrix: LagrangianMatrix | undefined;

  constructor(private readonly nlp: Nlp) {}

  /** Undefined if it is not `isNeeded`, and costly. */
  exact(isNeeded = false): LagrangianMatrix | undefined {
    this.matrix ??= exactMatrix(this.nlp, isNeeded);
    return this.matrix;
  }

  isExact(matrix: LagrangianMatrix): boolean {
    return matrix === this.matrix;
  }

  secant({ hessian, memory = 6 }: HessianSettings): SecantLagrangian {
    const isDense = hessian ? hessian === "bfgs" : this.nlp.n <= 2 * DENSE_SIZE;
    this.learned = isDense ? new DenseBfgsLagrangian(this.nlp) : new LimitedLagrangian(this.nlp, memory);
    return this.learned;
  }

  forget(): void {
    this.learned?.forget();
  }

  asMatrix(settings: HessianSettings): LagrangianMatrix {
    const { hessian } = settings;
    if (hessian !== "lbfgs") checkUnused(settings, ["memory"], 'needs hessian: "lbfgs"');
    const prefersExact = hessian ? hessian === "exact" : declaredOf(this.nlp) || this.nlp.n > DENSE_SIZE;
    return (prefersExact && this.exact(hessian === "exact")) || this.secant(settings);
  }

  /** For a method that needs only products. */
  asOperator(settings: HessianSettings): LagrangianOperator {
    const { nlp } = this;
    const { hessian } = settings;
    const wantsExact = hessian ? hessian === "exact" : declaredOf(nlp);
    if (hessian !== "lbfgs") checkUnused(settings, ["memory"], 'needs hessian: "lbfgs"');
    return (wantsExact && (this.exact() ?? exactProducts(nlp))) || this.asMatrix(settings);
  }
}
