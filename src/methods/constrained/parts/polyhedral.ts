import type { Vector } from "../../../kernel/index.js";
import { refuse } from "../../../problem/rules.js";
import { firstHeights } from "../../../problem/structure.js";
import type { Nlp } from "./nlp.js";

/**
 * The outer function of φ = h(c(x)) (Fletcher and Sainz de la Maza 1989, equation 1.3). The heights t with which an LP
 * states h are no unknowns here: x decides them, so steps are judged by φ itself, and its pieces need no penalty.
 */
export class Polyhedral {
  /** The number of true variables. The heights follow them. */
  readonly n: number;
  /** Each piece's row, and its height's column. */
  readonly pieces: [number, number][] = [];
  private readonly rises: Vector;

  constructor(private readonly nlp: Nlp) {
    const { rows, cols } = nlp.point.jacobian.pattern;
    this.n =
      firstHeights.get(nlp.run.problem.objective as object) ??
      refuse("options.polyhedral", "left out except in minimizeComposite", "direct");
    for (const [k, j] of cols.entries()) if (j >= this.n) this.pieces.push([rows[k], j]);
    this.rises = nlp.run.vector();
  }

  /** Puts each height of the trial point on its highest piece. The rows are linear in t, so that costs no evaluation. */
  settle(): void {
    const { nlp, pieces } = this;
    const { trial, rowScale, run } = nlp;
    const [c, rises] = [trial.c.data, this.rises.fill(0).data.fill(-Infinity, this.n)];
    const slope = (i: number, j: number): number => rowScale.data[i] * (run.space.scale?.data[j] ?? 1);
    for (const [i, j] of pieces) rises[j] = Math.max(rises[j], c[i] / slope(i, j));
    for (const [i, j] of pieces) c[i] -= rises[j] * slope(i, j);
    trial.x.add(1, this.rises);
    trial.value += nlp.point.g.dot(this.rises);
    trial.f = trial.value / nlp.weight;
    nlp.measureViolation(trial);
  }
}
