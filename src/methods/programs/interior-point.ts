// The primal-dual interior-point method for programs: when it stops, and what it then has to show.

import type { ProgramEnding, SteplengthRule } from "../../kernel/index.js";
import { ConvexKkt, Stacked } from "../../kernel/index.js";
import { CentralPath, type Lengths } from "./parts/central-path.js";
import { isDescentRay, provesInfeasible } from "./parts/certificates.js";
import { Polish } from "./parts/polish.js";
import { PredictorCorrector } from "./parts/predictor-corrector.js";
import type { Program } from "./parts/program.js";

const USUAL_ITERATIONS = 20;
const MOST_ITERATIONS = 300;
/** Iterations that lower neither a residual nor the products, before the method gives up. Most of them count as `IDLE`. */
const PATIENCE = 30;
const IDLE = 5;
/** From this error on, the program judges each iterate. */
const NEARLY_SOLVED = 1e-7;
/** The multiply-adds of an iteration that is too dear to spend on more digits than are asked for. */
const COSTLY = 1e6;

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
  private readonly steps: PredictorCorrector;
  private readonly isCostly: boolean;

  constructor(
    private readonly program: Program,
    private readonly goal: Goal,
    steplength?: SteplengthRule,
  ) {
    const { workspace, n, m, a, q } = program;
    this.kkt = new ConvexKkt(workspace, a, q, goal.isRough ? 0 : undefined);
    this.path = new CentralPath(program, this.kkt);
    this.best = new Stacked(workspace, n, m);
    const { work, fill } = this.kkt.normal.ldl;
    this.isCostly = !goal.isRough && work + 100 * (n + m) > COSTLY;
    this.steps = new PredictorCorrector(program, this.path, work / (fill + a.entries.length + 8 * (n + m)), steplength);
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
      if (this.leastError <= aim || (this.leastError <= enough && this.leastError > before / 10)) return "optimal";

      const sizes = [path.primalError, path.dualError, barrier.meanProduct];
      const lagging = sizes.map((size, k) => size < 0.9 * least[k] && size > 1e-14);
      idle =
        lagging.includes(true) || this.leastError < 0.9 * before
          ? 0
          : idle + (this.steps.shortSteps > 0 && !isRough && !this.kkt.isInaccurate ? 1 : IDLE);
      for (const [k, size] of sizes.entries()) if (lagging[k]) least[k] = size;

      program.watch.allow();
      const lengths = path.factor() ? this.steps.find() : undefined;
      if (!lengths || !path.advance(lengths)) break;
      program.watch.count(1, error);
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
    const size = Math.abs(program.c.dot(x)) + Math.abs(program.objective());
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
}
