import type { Kernels } from "../generated/kernels.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Box } from "../vector/box.js";
import type { Indices, Vector } from "../vector/vector.js";
import type { Groups, Lists } from "./groups.js";

/** Variable i is stepped by h·max(floor, slope·|xᵢ|), or by h where that is zero. */
export interface StepRule {
  readonly h: number;
  readonly floor: number;
  readonly slope: number;
}

/** Something held once for each probe of a variable. A forward difference uses only the first. */
export type PerProbe = readonly [Vector, Vector];

/** The points of a finite-difference formula around x, and the quotients over them. */
export class Probes {
  /** Probes for each variable: 1 forward, 2 central. */
  sides: 1 | 2 = 1;
  private readonly kernels: Kernels;
  private readonly coordinates: PerProbe;
  private readonly point: Vector;
  private x: Vector;
  private readonly rounded: Vector | undefined;
  private movedGroup = -1;

  /** With a `shift`, the function sees x + shift, so every point is rounded as that sum would be. */
  constructor(
    workspace: Workspace,
    n: number,
    readonly groups: Groups,
    private readonly box: Box | undefined,
    private readonly shift?: Vector,
  ) {
    this.kernels = workspace.kernels;
    this.coordinates = [workspace.scratch(n), workspace.scratch(n)];
    this.point = workspace.scratch(n);
    this.x = this.point;
    this.rounded = shift && workspace.scratch(n);
  }

  /** Probes are numbered group by group, with a group's sides next to each other. */
  get count(): number {
    return this.groups.count * this.sides;
  }

  groupOf(probe: number): number {
    return this.sides === 2 ? probe >> 1 : probe;
  }

  sideOf(probe: number): number {
    return this.sides === 2 ? probe & 1 : 0;
  }

  /** `stretch` multiplies each variable's step. x must not change until the quotients are taken. */
  place(x: Vector, sides: 1 | 2, rule: StepRule, stretch?: Vector): void {
    this.x = x;
    this.sides = sides;
    const first = this.coordinates[0];
    setSteps(first, x, rule, stretch);
    if (this.shift) keepAboveRounding(first, this.shift);
    this.kernels.placeProbes(
      x.length,
      first.address,
      this.second,
      x.address,
      first.address,
      this.box?.lower.address ?? 0,
      this.box?.upper.address ?? 0,
    );
    if (this.shift && this.rounded) {
      this.x = this.rounded.copy(x);
      for (const vector of [this.x, ...this.coordinates]) vector.add(1, this.shift).add(-1, this.shift);
    }
    this.point.copy(this.x);
    this.movedGroup = -1;
  }

  /** Valid until the next call. */
  pointOf(probe: number): Vector {
    const group = this.groupOf(probe);
    if (this.movedGroup >= 0 && this.movedGroup !== group) this.move(this.movedGroup, this.x);
    this.move(group, this.coordinates[this.sideOf(probe)]);
    this.movedGroup = group;
    return this.point;
  }

  /** A gradient, from the change of f at each variable's probes. */
  gradient(out: Vector, changes: PerProbe): void {
    this.kernels.gradientQuotients(
      out.length,
      out.address,
      this.x.address,
      this.coordinates[0].address,
      changes[0].address,
      this.second,
      changes[1].address,
    );
  }

  /** How far variable i moves at one of its probes. */
  offset(i: number, side: number): number {
    return this.coordinates[side].data[i] - this.x.data[i];
  }

  /** How far the quotients of each variable's two probes differ, summed as in `gainAsSlope`. */
  disagreement(changes: PerProbe): number {
    const [x, first, second] = [this.x.data, this.coordinates[0].data, this.coordinates[1].data];
    let sum = 0;
    for (let i = 0; this.sides === 2 && i < x.length; i++) {
      const gap = changes[0].data[i] / (first[i] - x[i]) - changes[1].data[i] / (second[i] - x[i]);
      if (Number.isFinite(gap)) sum += Math.abs(gap) * Math.max(Math.abs(x[i]), 1);
    }
    return sum;
  }

  /** Hands the column kernels a vector function's values at x and at one group's probes. */
  use(atX: Vector, atProbes: PerProbe): void {
    this.kernels.useProbes(
      this.x.address,
      this.coordinates[0].address,
      this.second,
      atX.address,
      atProbes[0].address,
      atProbes[1].address,
    );
  }

  private get second(): number {
    return this.sides === 2 ? this.coordinates[1].address : 0;
  }

  private move(group: number, source: Vector): void {
    const { groups } = this;
    this.kernels.copyCoordinates(groups.size(group), groups.addressOf(group), this.point.address, source.address);
  }
}

function keepAboveRounding({ data: steps }: Vector, { data: shift }: Vector): void {
  for (let i = 0; i < steps.length; i++) steps[i] = Math.max(steps[i], 2 * Number.EPSILON * Math.abs(shift[i]));
}

export function setSteps(out: Vector, x: Vector, rule: StepRule, stretch?: Vector): void {
  x.workspace.kernels.differenceSteps(
    x.length,
    out.address,
    x.address,
    rule.h,
    rule.floor,
    rule.slope,
    stretch?.address ?? 0,
  );
}

/** The terms of a sum that each variable touches. */
export class TermIncidence {
  private readonly starts: Indices;
  private readonly terms: Indices;

  constructor(workspace: Workspace, termsOfVariable: Lists) {
    this.starts = workspace.indicesOf(termsOfVariable.starts);
    this.terms = workspace.indicesOf(termsOfVariable.items);
  }

  /** Credits each variable of a group with the change in its own terms. */
  changes(out: Vector, groups: Groups, group: number, probed: Vector, base: Vector): void {
    out.workspace.kernels.termIncrements(
      groups.size(group),
      groups.addressOf(group),
      this.starts.address,
      this.terms.address,
      probed.address,
      base.address,
      out.address,
    );
  }
}

/** Central quotients at three steps, each `ratio` times the last, and the middle step. */
export interface StepLadder {
  readonly finer: Vector;
  readonly coarser: Vector;
  readonly steps: Vector;
  readonly ratio: number;
  readonly leastStretch: number;
  readonly mostStretch: number;
}

/**
 * Moves each entry of `gradient`, and its `stretch`, to the best step of the ladder, and estimates
 * its error. `noise` is the rounding error of f. Returns whether any step changed.
 */
export function chooseSteps(
  gradient: Vector,
  stretch: Vector,
  error: Vector,
  ladder: StepLadder,
  noise: number,
): boolean {
  const changed = gradient.workspace.kernels.chooseSteps(
    gradient.length,
    gradient.address,
    ladder.finer.address,
    ladder.coarser.address,
    ladder.steps.address,
    noise,
    ladder.ratio,
    ladder.leastStretch,
    ladder.mostStretch,
    stretch.address,
    error.address,
  );
  return changed === 1;
}
