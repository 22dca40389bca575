import type { Vector } from "../../../kernel/index.js";
import { ElasticLp } from "./elastic-lp.js";
import type { Nlp } from "./nlp.js";
import type { PenaltySubproblem } from "./steering.js";

/** The linear model of the penalty function in a box, as a subproblem to steer. */
export class TrustLp implements PenaltySubproblem {
  readonly elastic: ElasticLp;
  readonly step: Vector;

  constructor(private readonly nlp: Nlp) {
    this.elastic = new ElasticLp(nlp);
    this.step = this.elastic.step;
  }

  solve(penalty: number): number {
    return this.elastic.solve(penalty) ? this.nlp.point.g.dot(this.step) : NaN;
  }

  solveForFeasibility(): Vector | undefined {
    return this.elastic.solve(Infinity) ? this.step : undefined;
  }
}
