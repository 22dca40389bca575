// An iterate of the interior-point method, and the Newton steps from it.

import { centreTargets, floorCurvatures, type Kkt, Stacked, type Vector } from "../../../kernel/index.js";
import { BarrierSystem } from "../../../steps/constraints/barrier-system.js";
import type { Program } from "./program.js";

/** How much of a step x, the rows' multipliers and the bounds' multipliers take. */
export interface Lengths {
  x: number;
  y: number;
  z: number;
}

/** A variable far from its bounds, or without any, gets this share of the curvature that a barrier at 0 would give it. */
const PROXIMAL_SHARE = 1e-3;
const LEAST_CURVATURE = 1e-30;
/** At the start, a gap beyond this multiple of the solution's size belongs to a bound that stands in for infinity. */
const FAR = 10;
const LEAST_GAP = 0.03;
const LEAST_PRICE = 0.003;

export class CentralPath {
  readonly system: BarrierSystem;
  /** x on top of the slacks s, and the rows' multipliers λ. */
  readonly v: Stacked;
  readonly multipliers: Vector;
  /** As of the last `measure`: Q·x + c + Aᵀλ, A·x − s, the dual residual, and the largest entries of the last two. */
  private readonly slope: Vector;
  readonly residual: Vector;
  readonly dualResidual: Stacked;
  primalError = NaN;
  dualError = NaN;
  /** The parts of a step, and a copy to go back to. */
  private readonly stepParts: Vector[];
  private readonly savedParts: Vector[];

  constructor(
    private readonly program: Program,
    kkt: Kkt,
  ) {
    const { workspace, n, m } = program;
    this.system = new BarrierSystem(workspace, program.box, kkt);
    [this.v, this.dualResidual] = [new Stacked(workspace, n, m), new Stacked(workspace, n, m)];
    [this.multipliers, this.residual, this.slope] = [m, m, n].map((length) => workspace.vector(length));
    const { step, multiplierStep, barrier } = this.system;
    this.stepParts = [step.all, multiplierStep, barrier.gapStep, barrier.zStep];
    this.savedParts = this.stepParts.map(({ length }) => workspace.scratch(length));
  }

  /** Mehrotra's (1992, section 7): the shortest x that meets the rows, and the shortest z that meets the costs, both moved inside. */
  start(): void {
    const { program, system, v, multipliers, dualResidual: solution } = this;
    const { kkt } = system;
    kkt.kept.all.copy(system.kept.all);
    kkt.diagonal.top.fill(1);
    program.rows.classify(kkt.diagonal.bottom, { fixed: 0, free: 0, bounded: 1 });
    kkt.factor(program.a, program.q.entries, 0);

    program.box.clamp(v.all.fill(0));
    solution.top.fill(0);
    solution.bottom.setSum(v.bottom, -1, program.a.multiply(solution.bottom, v.top));
    kkt.solve(solution, Infinity);
    program.a.multiply(v.bottom, v.top.add(1, solution.top));
    const outside = program.box.excess(solution.all, v.whole).maxNorm();

    solution.top.setScaled(-1, program.measureSlope(v.top, multipliers.fill(0)));
    solution.bottom.fill(0);
    kkt.solve(solution, Infinity);
    multipliers.copy(solution.bottom);
    this.moveInside(1.5 * outside, undefined);
  }

  /** From the program's candidate, with products of about `product`. */
  startNear(product: number): void {
    const { program } = this;
    this.v.all.copy(program.primal.whole);
    this.multipliers.copy(program.dual.bottom);
    this.moveInside(0, Math.sqrt(product));
  }

  /** Gives every gap and multiplier the `margin`, or else one that balances their products. */
  private moveInside(outside: number, margin: number | undefined): void {
    const { program, v, multipliers, dualResidual: forces } = this;
    const { gaps, z, columns, signs } = this.system.barrier;
    program.box.clamp(v.whole);
    this.system.barrier.measure(gaps, v.all);
    forces.top.copy(program.measureSlope(v.top, multipliers));
    forces.bottom.setScaled(-1, multipliers);
    const far = FAR * (1 + outside + v.all.maxNorm());
    const [force, gap, price, at, sign] = [forces.all.data, gaps.data, z.data, columns.data, signs.data];
    let wrong = 0;
    for (let k = 0; k < gap.length; k++) {
      price[k] = sign[k] * force[at[k]];
      if (at[k] !== at[k - 1] && at[k] !== at[k + 1]) wrong = Math.max(wrong, -1.5 * price[k]);
    }
    let [products, gapSum, priceSum] = [0, 0, 0];
    for (let k = 0; k < gap.length; k++) {
      price[k] = Math.max(price[k], 0);
      if (gap[k] > far) continue;
      products += (gap[k] + outside) * (price[k] + wrong);
      gapSum += gap[k] + outside;
      priceSum += price[k] + wrong;
    }
    const primal = margin ?? Math.max(outside + (products / priceSum / 2 || 0), LEAST_GAP);
    const dual = margin ?? Math.max(wrong + (products / gapSum / 2 || 0), LEAST_PRICE);
    const [values, lows, highs] = [v.all.data, program.box.lower.data, program.box.upper.data];
    for (let i = 0; i < values.length; i++) {
      const room = Math.min(primal, 0.5 * (highs[i] - lows[i]));
      values[i] = Math.min(Math.max(values[i], lows[i] + room), highs[i] - room);
    }
    this.system.barrier.measure(gaps, v.all);
    for (let k = 0; k < gap.length; k++) price[k] = (price[k] + dual) * Math.min(1, (far + primal) / gap[k]);
  }

  measure(): void {
    const { program, system, v, dualResidual } = this;
    dualResidual.top.copy(this.slope.copy(program.measureSlope(v.top, this.multipliers)));
    dualResidual.bottom.setScaled(-1, this.multipliers);
    system.barrier.addTransposed(dualResidual.whole, system.barrier.z, -1);
    this.dualError = system.dropFixed(dualResidual.all).maxNorm();
    this.primalError = program.a.multiply(this.residual, v.top).add(-1, v.bottom).maxNorm();
  }

  /** The regularization falls with the products, and so vanishes at the solution. */
  factor(): boolean {
    const { program, system } = this;
    system.prepare();
    const weight = PROXIMAL_SHARE * Math.min(system.barrier.meanProduct || 1e-6, 1e-2);
    floorCurvatures(system.kkt.diagonal.top, this.v.top, Math.max(weight, LEAST_CURVATURE));
    return system.kkt.factor(program.a, program.q.entries, 0) === "definite";
  }

  /** Finds the step toward the barrier's targets, and returns how far it can go. */
  solve(accuracy: number): Lengths {
    const { system } = this;
    const { barrier } = system;
    system.solve(this.program.a, this.slope, this.multipliers, this.residual, system.kkt, accuracy);
    const z = barrier.longestStep(barrier.z, barrier.zStep, 1);
    return { x: barrier.longestStep(barrier.gaps, barrier.gapStep, 1), y: z, z };
  }

  /** Keeps the step, and aims at products near μ after steps of the `hoped` lengths. */
  recentre(mu: number, hoped: Pick<Lengths, "x" | "z">): void {
    for (const [k, part] of this.stepParts.entries()) this.savedParts[k].copy(part);
    centreTargets(this.system.barrier, hoped.x, hoped.z, mu / 10, 10 * mu);
  }

  /** Goes back to the step before `recentre`. */
  retract(): void {
    for (const [k, part] of this.stepParts.entries()) part.copy(this.savedParts[k]);
  }

  /** Returns false if the step is not finite. */
  advance({ x, y, z }: Lengths): boolean {
    const { step, multiplierStep, barrier } = this.system;
    if (Number.isNaN(step.whole.maxNorm() + barrier.zStep.maxNorm() + multiplierStep.maxNorm() + x + y + z))
      return false;
    this.v.all.add(x, step.all);
    barrier.gaps.add(x, barrier.gapStep);
    barrier.z.add(z, barrier.zStep);
    this.multipliers.add(y, multiplierStep);
    return true;
  }
}
