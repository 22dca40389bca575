// Mehrotra's (1992) predictor-corrector method, with Gondzio's (1996) centrality correctors. A named rule for its
// steplengths is one of those that Curtis and Nocedal (2007) compare.

import type { ProgramEnding, SteplengthRule } from "../../kernel/index.js";
import { ConvexKkt, STEPLENGTH_RULES, Stacked } from "../../kernel/index.js";
import { CentralPath, type Lengths } from "./parts/central-path.js";
import { isDescentRay, provesInfeasible } from "./parts/certificates.js";
import { Polish } from "./parts/polish.js";
import type { Program } from "./parts/program.js";

const USUAL_ITERATIONS = 20;
const MOST_ITERATIONS = 300;
/** Iterations that lower neither a residual nor the products, before the method gives up. Most of them count as `IDLE`. */
const PATIENCE = 30;
const IDLE = 5;
/** From this error on, the program judges each iterate. */
const NEARLY_SOLVED = 1e-7;
/** Steps below this are short. A run of them means that the start was too small for the solution, and μ then rises. */
const SHORT = 0.1;
const MOST_SHORT = 2;
const RISE = 100;
/** A step below the first length gets a corrector, however cheap the factorization, and one above the second never. */
const CORRECTED = { always: 0.3, never: 0.9 };
/** A step's residual may be this share of the present errors. */
const ACCURACY = 0.01;
/** The multiply-adds of an iteration that is too dear to spend on more digits than are asked for. */
const COSTLY = 1e6;
/** A corrector hopes for this much longer a step, and must gain the given share of that. */
const ASPIRATION = 0.2;
const LEAST_GAIN = 0.1;

export interface Goal {
  /** The error at which it stops, and the one at which it does so once progress is slow. */
  readonly aim: number;
  readonly enough: number;
  /** Whether a crossover follows, so that the method's own measure will do. */
  readonly isRough: boolean;
}

export class InteriorPointMethod {
  private readonly kkt: ConvexKkt;
  private readonly path: CentralPath;
  private polish: Polish | undefined;
  /** The best candidate so far: x on top of λ. */
  private readonly best: Stacked;
  private leastError = Infinity;
  private shortSteps = 0;
  /** The changes of the dual residual along the steps of x, λ and z. */
  private readonly changes: Stacked[];
  private readonly correctors: number;
  private readonly isCurved: boolean;
  private readonly isCostly: boolean;

  constructor(
    private readonly program: Program,
    private readonly goal: Goal,
    private readonly steplength?: SteplengthRule,
  ) {
    const { workspace, n, m, a, q } = program;
    this.kkt = new ConvexKkt(workspace, a, q, goal.isRough ? 0 : undefined);
    this.path = new CentralPath(program, this.kkt);
    [this.best, ...this.changes] = [0, 1, 2, 3].map(() => new Stacked(workspace, n, m));
    this.isCurved = q.entries.maxNorm() > 0;
    // Each corrector costs a solve, which is cheap beside a costly factorization.
    const { work, fill } = this.kkt.normal.ldl;
    this.isCostly = !goal.isRough && work + 100 * (n + m) > COSTLY;
    const solves = work / (fill + a.entries.length + 8 * (n + m));
    this.correctors = solves > 100 ? 3 : solves > 30 ? 2 : solves > 5 ? 1 : 0;
  }

  /** About what a solve takes, in the entries that a simplex method would read meanwhile. Without a factor, the least. */
  static workOf({ n, m, a }: Program, { work, fill } = { work: 0, fill: a.entries.length }): number {
    return USUAL_ITERATIONS * (work / 6 + 20 * (fill + a.entries.length) + 80 * (n + m));
  }

  get work(): number {
    return InteriorPointMethod.workOf(this.program, this.kkt.normal.ldl);
  }

  /** However it ends, the program is left at the best candidate, or with the multipliers that prove it infeasible. */
  solve(warmProduct?: number): ProgramEnding {
    let ending: ProgramEnding = "unfinished";
    try {
      if (warmProduct === undefined) this.path.start();
      else this.path.startNear(warmProduct);
      ending = this.iterate();
    } finally {
      if (this.leastError < Infinity) this.program.primal.top.copy(this.best.top);
      if (this.leastError < Infinity && ending !== "infeasible") this.program.dual.bottom.copy(this.best.bottom);
    }
    return ending;
  }

  private iterate(): ProgramEnding {
    const { enough, isRough } = this.goal;
    const aim = this.isCostly ? Math.max(this.goal.aim, enough / 2) : this.goal.aim;
    const { program, path } = this;
    const { barrier } = path.system;
    const least = [Infinity, Infinity, Infinity];
    let [idle, polishAt] = [0, this.isCostly ? aim : NEARLY_SOLVED];
    for (let count = 0; count < MOST_ITERATIONS && idle < PATIENCE; count++) {
      const before = this.leastError;
      const rough = this.measure();
      const error = this.keepIfBest(rough > NEARLY_SOLVED || isRough ? rough : program.judge());
      if (!isRough && rough <= polishAt && error > (this.isCostly ? aim : 0)) {
        polishAt = rough / 100;
        this.polish ??= new Polish(program, this.kkt);
        this.polish.jump();
        this.keepIfBest(program.judge());
      }
      if (this.leastError <= aim || (this.leastError <= enough && this.leastError > before / 2)) return "optimal";

      const sizes = [path.primalError, path.dualError, barrier.meanProduct];
      const lagging = sizes.map((size, k) => size < 0.9 * least[k] && size > 1e-14);
      idle =
        lagging.includes(true) || this.leastError < 0.9 * before
          ? 0
          : idle + (this.shortSteps > 0 && !isRough && !this.kkt.isInaccurate ? 1 : IDLE);
      for (const [k, size] of sizes.entries()) if (lagging[k]) least[k] = size;

      program.watch.allow();
      const lengths = path.factor() ? this.findStep() : undefined;
      if (!lengths || !path.advance(lengths)) break;
      program.watch.count(1, error);
      this.shortSteps = Math.min(lengths.x, lengths.z) < SHORT ? this.shortSteps + 1 : 0;
      const ending = this.findProof(lengths);
      if (ending) return ending;
    }
    return this.leastError <= enough ? "optimal" : "unfinished";
  }

  /** Offers the iterate as the program's candidate, and returns a cheap estimate of its relative error. */
  private measure(): number {
    const { program, path } = this;
    const { gaps, z } = path.system.barrier;
    path.measure();
    const x = program.primal.top.copy(path.v.top);
    const multipliers = program.dual.bottom.copy(path.multipliers);
    const size = Math.abs(program.c.dot(x)) + (this.isCurved ? Math.abs(program.objective()) : 0);
    return Math.max(
      path.primalError / (1 + x.maxNorm()),
      path.dualError / (1 + multipliers.maxNorm()),
      gaps.dot(z) / Math.max(size, 1e-2),
    );
  }

  private keepIfBest(error: number): number {
    if (!(error < this.leastError)) return error;
    this.leastError = error;
    this.best.top.copy(this.program.primal.top);
    this.best.bottom.copy(this.program.dual.bottom);
    return error;
  }

  /** Where there is no solution, the steps of one side stay short, and those of the other turn into a ray. */
  private findProof({ x, z }: Lengths): ProgramEnding | undefined {
    const { program, path } = this;
    const { step, multiplierStep } = path.system;
    const isPrimalStuck = x < 0.5 || multiplierStep.maxNorm() > 1e3;
    for (const ray of isPrimalStuck ? [multiplierStep, path.multipliers] : [])
      if (provesInfeasible(program, program.dual.bottom.copy(ray))) return "infeasible";
    const isRunning = z < 0.5 || step.top.maxNorm() > 1e3;
    return isRunning && isDescentRay(program, step.top) ? "unbounded" : undefined;
  }

  private findStep(): Lengths {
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
    return this.steplength ? this.lengthsByRule(this.steplength) : this.shorten(lengths);
  }

  /** Stays the further inside, the more the step was cut. Unequal lengths must not add to a QP's dual residual. */
  private shorten({ x, z }: Lengths): Lengths {
    const { program, path } = this;
    const share = (length: number): number => length * (1 - Math.max(0.02 * (1 - length), 1e-4));
    if (this.isCurved) {
      const [{ top: bend }] = this.changes;
      program.q.multiply(bend, path.system.step.top);
      const leeway = (0.5 * Math.min(x, z) * path.dualError) / bend.maxNorm() || 0;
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
