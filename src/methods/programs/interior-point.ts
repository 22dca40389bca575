// Mehrotra's predictor-corrector method on the sparse KKT system, with the steplengths of Curtis and
// Nocedal (2007). It is the method of assembly/qp/interior-point.ts, for general bounds and rows.

import type { ProgramEnding, Vector } from "../../kernel/index.js";
import { KktSystem, STEPLENGTH_RULES, Stacked, type SteplengthRule } from "../../kernel/index.js";
import { power } from "../../math.js";
import { BarrierSystem } from "../../steps/constraints/barrier-system.js";
import { WorkingSet } from "../../steps/constraints/working-set.js";
import type { Program } from "./parts/program.js";

const MOST_ITERATIONS = 200;
/** Iterations without a better candidate, before the method gives up. */
const PATIENCE = 25;
/** From this error on, each iteration also tries to jump to the solution of its active set. */
const NEARLY_SOLVED = 1e-6;
/** Keeps the system regular along directions that nothing limits. */
const PROXIMAL_WEIGHT = 1e-11;

export class InteriorPointMethod {
  private readonly system: BarrierSystem;
  private readonly workingSet: WorkingSet;
  /** x on top of the slacks, and the rows' multipliers λ. */
  private readonly v: Stacked;
  private readonly multipliers: Vector;
  private readonly residual: Vector;
  /** The dual residual, and its changes along the steps of x, λ and z. */
  private readonly dual: Stacked[];
  /** The best candidate so far: x on top of λ. */
  private readonly best: Stacked;
  private leastError = Infinity;
  private readonly rule: number;

  constructor(
    private readonly program: Program,
    steplength: SteplengthRule = "curtis-nocedal",
  ) {
    const { workspace, n, m } = program;
    this.system = new BarrierSystem(workspace, program.box, new KktSystem(workspace, program.a, program.q.pattern));
    this.workingSet = new WorkingSet(workspace, program.box, this.system.kkt);
    [this.v, this.best, ...this.dual] = [0, 1, 2, 3, 4, 5].map(() => new Stacked(workspace, n, m));
    [this.multipliers, this.residual] = [workspace.vector(m), workspace.vector(m)];
    this.rule = STEPLENGTH_RULES.indexOf(steplength);
  }

  /** However it ends, the program is left at the best candidate. */
  solve(tolerance: number): ProgramEnding {
    try {
      this.iterate(tolerance);
    } finally {
      if (this.leastError < Infinity) {
        this.program.primal.top.copy(this.best.top);
        this.program.dual.bottom.copy(this.best.bottom);
      }
    }
    return this.leastError <= tolerance ? "optimal" : "unfinished";
  }

  private iterate(tolerance: number): void {
    const { program } = this;
    this.start();
    let [least, idle] = [Infinity, 0];
    for (let count = 0; count < MOST_ITERATIONS && idle < PATIENCE; count++) {
      const error = this.offer();
      if (error <= NEARLY_SOLVED && this.keepIfBest(this.jumpToActiveSet()) <= tolerance) return;
      if (error <= tolerance) break;
      [least, idle] = error < 0.9 * least ? [error, 0] : [least, idle + (least < NEARLY_SOLVED ? 5 : 1)];
      program.watch.allow();
      if (!this.step()) break;
      program.watch.count(1);
    }
  }

  private keepIfBest(error: number): number {
    if (!(error < this.leastError)) return error;
    this.leastError = error;
    this.best.top.copy(this.program.primal.top);
    this.best.bottom.copy(this.program.dual.bottom);
    return error;
  }

  private offer(): number {
    this.program.primal.top.copy(this.v.top);
    this.program.dual.bottom.copy(this.multipliers);
    return this.keepIfBest(this.program.judge());
  }

  /** A step with unit weights gives the size of the solution, and the point and its multipliers keep that far from zero. */
  private start(): void {
    const { program, system, v, multipliers } = this;
    const { barrier } = system;
    program.box.clamp(v.all.fill(0));
    barrier.gaps.fill(1);
    barrier.z.fill(1);
    barrier.targets.fill(0);
    this.factor();
    system.solve(program.a, program.measureSlope(v.top, multipliers), multipliers, this.measureResidual());
    if (!Number.isNaN(system.step.whole.maxNorm())) v.all.add(1, system.step.all);
    const outside = program.box.excess(system.step.all, v.whole).maxNorm();
    program.box.pushInside(v.all, Math.max(0.5, Math.min(outside, 1e3)), 0.4);
    barrier.measure(barrier.gaps, v.all);
    const force = Math.max(1, program.measureSlope(v.top, multipliers).maxNorm());
    barrier.z.fill(force);
    barrier.clampProducts(0, 100 * force * Math.max(1, outside));
  }

  private factor(): boolean {
    const { program, system } = this;
    system.prepare();
    for (let shift = PROXIMAL_WEIGHT; shift < 1; shift *= 1000) {
      if (system.kkt.factor(program.a, program.q.entries, shift) === "definite") return true;
    }
    return false;
  }

  private measureResidual(): Vector {
    return this.program.a.multiply(this.residual, this.v.top).add(-1, this.v.bottom);
  }

  private step(): boolean {
    const { system, v, multipliers } = this;
    const { barrier } = system;
    if (!this.factor()) return false;
    const products = barrier.gaps.dot(barrier.z);
    barrier.targets.fill(0);
    let lengths = this.findStep();
    if (barrier.count > 0) {
      const { gaps, gapStep, z, zStep } = barrier;
      const [primal, dual] = [barrier.longestStep(gaps, gapStep, 1), barrier.longestStep(z, zStep, 1)];
      const after = products + primal * gapStep.dot(z) + dual * gaps.dot(zStep) + primal * dual * gapStep.dot(zStep);
      const target = (power(Math.min(Math.max(after / products, 0), 1), 3) * products) / barrier.count;
      barrier.targets.fill(target).add(-1, zStep.setProduct(zStep, gapStep));
      lengths = this.findStep();
      // After a poor predictor, the second-order term misleads.
      if (Math.min(lengths.x, lengths.z) < 0.1) {
        barrier.targets.fill(Math.max(target, (0.3 * products) / barrier.count));
        lengths = this.findStep();
      }
    }
    if (Number.isNaN(system.step.whole.maxNorm() + barrier.zStep.maxNorm() + lengths.x + lengths.y)) return false;
    v.all.add(lengths.x, system.step.all);
    barrier.gaps.add(lengths.x, barrier.gapStep);
    barrier.z.add(lengths.z, barrier.zStep);
    multipliers.add(lengths.y, system.multiplierStep);
    return true;
  }

  private findStep(): { x: number; y: number; z: number } {
    const { program, system, multipliers, dual } = this;
    const { barrier, step, multiplierStep } = system;
    const residual = this.measureResidual();
    system.solve(program.a, program.measureSlope(this.v.top, multipliers), multipliers, residual);

    const [now, byX, byY, byZ] = dual;
    now.top.copy(program.slope);
    now.bottom.setScaled(-1, multipliers);
    barrier.addTransposed(now.all, barrier.z, -1);
    program.q.multiply(byX.top, step.top);
    program.a.addTransposed(byY.top.fill(0), multiplierStep, -1);
    byY.bottom.copy(multiplierStep);
    barrier.addTransposed(byZ.all.fill(0), barrier.zStep);
    // A fixed entry's multiplier is free, and takes up its whole residual.
    const [lows, highs] = [program.box.lower.data, program.box.upper.data];
    const parts = dual.map(({ all }) => all);
    for (const { data } of parts) for (let i = 0; i < data.length; i++) if (lows[i] === highs[i]) data[i] = 0;
    const isFeasible = Math.max(residual.maxNorm(), now.all.maxNorm()) < 1e-10;
    // Unequal steps leave a dual residual, which on a degenerate problem can fall behind the gaps for good.
    const isLagging =
      now.all.maxNorm() * barrier.count > barrier.gaps.dot(barrier.z) && program.q.entries.maxNorm() > 0;
    return barrier.steplengths(isLagging ? 0 : this.rule, isFeasible, residual.dot(residual), parts);
  }

  /** Holds each bound whose multiplier exceeds its gap, and returns the error of that problem's solution. */
  private jumpToActiveSet(): number {
    const { program, workingSet } = this;
    const { primal, dual, box } = program;
    const { gaps, z, columns } = this.system.barrier;
    for (let i = 0; i < workingSet.sides.length; i++) workingSet.sides[i] = box.isFixed(i) ? 1 : 0;
    const signs = this.system.barrier.signs.data;
    for (let k = 0; k < signs.length; k++) if (z.data[k] > gaps.data[k]) workingSet.sides[columns.data[k]] = -signs[k];
    if (workingSet.factor(program.a, program.q, 100 * PROXIMAL_WEIGHT) !== "definite") return Infinity;
    dual.bottom.setProduct(dual.bottom, workingSet.kkt.kept.bottom);
    for (let round = 0; round < 2; round++) {
      const slope = program.measureSlope(primal.top, dual.bottom);
      workingSet.advance(
        primal.top,
        primal.top,
        1,
        workingSet.solve(primal.top, program.a.multiply(primal.bottom, primal.top), slope),
      );
      dual.bottom.add(1, workingSet.solution.bottom);
    }
    return program.judge();
  }
}
