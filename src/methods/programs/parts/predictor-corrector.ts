// Mehrotra's (1992) predictor and corrector, with Gondzio's (1996) centrality correctors. A named rule for the steplengths
// is one of those that Curtis and Nocedal (2007) compare.

import { STEPLENGTH_RULES, Stacked, type SteplengthRule } from "../../../kernel/index.js";
import type { CentralPath, Lengths } from "./central-path.js";
import type { Program } from "./program.js";

/** Steps below this are short. A run of them means that the start was too small for the solution, and μ then rises. */
const SHORT = 0.1;
const MOST_SHORT = 2;
const RISE = 100;
/** A step below the first length gets a corrector, however cheap the factorization, and one above the second never. */
const CORRECTED = { always: 0.3, never: 0.9 };
/** A step's residual may be this share of the present errors. */
const ACCURACY = 0.01;
/** A corrector hopes for this much longer a step, and must gain the given share of that. */
const ASPIRATION = 0.2;
const LEAST_GAIN = 0.1;
/** Unequal lengths may cost a QP this share of the fall in its dual residual. */
const LEEWAY = 0.1;

export class PredictorCorrector {
  /** How many steps in a row were short. */
  shortSteps = 0;
  /** The changes of the dual residual along the steps of x, λ and z. */
  private readonly changes: Stacked[];
  private readonly correctors: number;
  private readonly isCurved: boolean;

  /** Each corrector costs a solve, and a factorization as many as `solves`. */
  constructor(
    private readonly program: Program,
    private readonly path: CentralPath,
    solves: number,
    private readonly steplength?: SteplengthRule,
  ) {
    this.changes = [0, 1, 2].map(() => new Stacked(program.workspace, program.n, program.m));
    this.isCurved = program.q.entries.maxNorm() > 0;
    this.correctors = solves > 100 ? 3 : solves > 30 ? 2 : solves > 5 ? 1 : 0;
  }

  /** Leaves the step in the path's system, which must be factored. */
  find(): Lengths {
    const { path } = this;
    const { barrier } = path.system;
    const mean = barrier.meanProduct;
    const accuracy = Math.max(1e-14, ACCURACY * Math.min(Math.max(path.primalError, path.dualError, mean), 1e-4));
    barrier.targets.fill(0);
    if (barrier.count === 0) return path.solve(0);
    path.solve(Infinity);
    const ratio = Math.min(barrier.meanProductAfterStep() / mean, 1);
    let mu = Math.max(ratio * ratio * ratio, 1e-6) * mean;
    barrier.correctTargets(mu);
    let lengths = path.solve(accuracy);
    // After a poor predictor, the second-order term misleads.
    if (Math.min(lengths.x, lengths.z) < SHORT) {
      if (this.shortSteps >= MOST_SHORT) mu = RISE * mean;
      barrier.targets.fill(mu);
      lengths = path.solve(accuracy);
    }
    const correctors = Math.max(this.correctors, Number(Math.min(lengths.x, lengths.z) < CORRECTED.always));
    for (let count = 0; count < correctors && Math.min(lengths.x, lengths.z) < CORRECTED.never; count++) {
      const hoped = { x: Math.min(1.5 * lengths.x + ASPIRATION, 1), z: Math.min(1.5 * lengths.z + ASPIRATION, 1) };
      path.recentre(mu, hoped);
      const next = path.solve(accuracy);
      const gain = this.isCurved
        ? Math.min(next.x, next.z) - Math.min(lengths.x, lengths.z)
        : next.x + next.z - lengths.x - lengths.z;
      if (gain > 0) lengths = next;
      else path.retract();
      if (!(gain > LEAST_GAIN * ASPIRATION)) break;
    }
    lengths = this.steplength ? this.lengthsByRule(this.steplength) : this.shorten(lengths);
    this.shortSteps = Math.min(lengths.x, lengths.z) < SHORT ? this.shortSteps + 1 : 0;
    return lengths;
  }

  /** Stays the further inside, the more the step was cut. Unequal lengths may add little to a QP's dual residual. */
  private shorten({ x, z }: Lengths): Lengths {
    const { program, path } = this;
    const share = (length: number): number => length * (1 - Math.max(0.02 * (1 - length), 1e-4));
    if (this.isCurved) {
      const [{ top: bend }] = this.changes;
      program.q.multiply(bend, path.system.step.top);
      const leeway = (LEEWAY * Math.min(x, z) * path.dualError) / bend.maxNorm() || 0;
      [x, z] = [Math.min(x, z + leeway), Math.min(z, x + leeway)];
    }
    return { x: share(x), y: share(z), z: share(z) };
  }

  private lengthsByRule(rule: SteplengthRule): Lengths {
    const { program, path } = this;
    const { system, residual, dualResidual } = path;
    const { barrier, step, multiplierStep } = system;
    const [byX, byY, byZ] = this.changes;
    program.q.multiply(byX.top, step.top);
    program.a.addTransposed(byY.top.fill(0), multiplierStep, -1);
    byY.bottom.copy(multiplierStep);
    barrier.addTransposed(byZ.all.fill(0), barrier.zStep);
    const parts = [dualResidual, byX, byY, byZ].map(({ whole }) => system.dropFixed(whole));
    const isFeasible = Math.max(path.primalError, path.dualError) < 1e-10;
    // Unequal steps leave a dual residual, which on a degenerate problem can fall behind the gaps for good.
    const isLagging = this.isCurved && path.dualError > barrier.meanProduct;
    return barrier.steplengths(
      isLagging ? 0 : STEPLENGTH_RULES.indexOf(rule),
      isFeasible,
      residual.dot(residual),
      parts,
    );
  }
}
