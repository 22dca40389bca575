// The one challenge that every method's evidence must survive: a search by values for a clearly lower point.

import type { Vector } from "../kernel/index.js";
import type { Procedure, Run } from "../run/index.js";
import { holds, type Measure, type Outcome, type Rest, type Shown, type Surroundings } from "../run/index.js";
import { type Axis, axesOf, directionOf, MOST_TRIED_ALONE } from "../steps/units/axes.js";
import { confirmByValues, confirmsByModel, EFFECT_RUNG } from "./fair-gap.js";
import { Ground } from "./ground.js";
import { type Profile, Profiler } from "./profile.js";
import { isTwoSided, type Line, Valleys } from "./valleys.js";

/** Distances in units: the first rung of a ladder, the last, and that of a glance. */
const FIRST_RUNG = 1e-4;
const FARTHEST = 1e40;
const GLANCE = 0.01;
/** Cross differences cost n² values, which is much beside a run that had gradients. */
const MOST_CONJUGATED_WITH_GRADIENT = 10;
/** Sets of loose variables that are moved together, and plateaus from whose edge the others are tried. */
const COMBINATIONS = 5;
const MOST_EDGES = 6;
/** A rise as a lower power of the distance than this is a kink's, and one this near to a square is a parabola's. */
const KINKED = 1.5;
const PARABOLIC = 0.3;
const NOISY = 10;
/** Along a flat valley, a whole unit changes f by less than this share. */
const FLAT = 1e-3;

interface TracedAxis {
  readonly variables: Axis;
  readonly profile: Profile;
  readonly moves: number;
}

const isLevel = ({ end }: Profile["sides"][0]): boolean => end === "level" || end === "jump";

export class Challenge implements Shown {
  readonly ground: Ground;
  readonly fading: number[] = [];
  readonly idle: number[] = [];
  /** Whether f has been seen to rise as a parabola along every conjugate line. */
  isBowl = false;
  /** What values alone have shown of a minimum, if they could show one. */
  proof: Measure | undefined;
  /** The variables along which f only approaches its lowest value. */
  readonly receding: number[] = [];
  /** The variables on neither side of which f is finite. */
  readonly cornered: number[] = [];
  grain = 0;
  private hasBend = false;
  private profiler!: Profiler;
  private direction!: Vector;
  private readonly isClaimed: boolean;

  constructor(
    private readonly run: Run,
    rest: Rest,
    private readonly surroundings: Surroundings,
  ) {
    this.ground = new Ground(run, rest.point, surroundings);
    this.isClaimed = holds(rest);
  }

  /** Afterwards the ground has moved if there was a clearly lower point. */
  *mount(): Procedure {
    const { run, ground, surroundings, isClaimed } = this;
    const { directions = [] } = surroundings;
    const depth = isClaimed ? surroundings.depth : "valleys";
    if (depth === "glance" && (yield* confirmsByModel(ground, surroundings)) && (yield* this.risesAlong(directions)))
      return;
    [this.profiler, this.direction] = [new Profiler(ground), run.vector()];
    if (!isClaimed) yield* ground.measureNoise();

    const axes = yield* this.traceAxes();
    if (surroundings.isSmooth) this.measureGrain(axes);
    // A method for smooth functions that has stopped at a kink is better replaced than restarted.
    if (!isClaimed && ground.moves === 0 && (yield* this.hasKink(axes))) return;
    const most = isClaimed && run.budget.evaluations.gradient > 0 ? MOST_CONJUGATED_WITH_GRADIENT : MOST_TRIED_ALONE;
    const isConjugated = depth !== "axes" && !run.problem.constraints?.length && run.n <= most;
    this.isBowl = isConjugated;
    if (ground.moves === 0 && (depth !== "axes" || run.n > MOST_TRIED_ALONE))
      for (const direction of directions) yield* this.traceAlong(direction);
    // Variables that run off together, along a valley too narrow to find, came along it.
    if (ground.moves === 0 && isConjugated) yield* this.traceAlong(this.wayBack(), false);
    const lines = isConjugated ? yield* this.traceValleys(axes) : undefined;
    // Noise forces rises so large that any valley would pass for a bowl.
    this.isBowl &&= ground.aim < (FLAT / 10) * Math.abs(ground.f);
    if (ground.moves === 0) yield* this.moveTogether(axes, lines);
    if (ground.moves === 0) yield* this.lookFromEdges(axes);
    if (ground.moves === 0 && !surroundings.terrain) yield* this.findReceding(axes);
    const hasValley = lines && (this.hasBend || [...lines.values()].some(({ isWeak }) => isWeak));
    const runaway =
      hasValley || !isClaimed ? (run.drift?.findRunaway(run.userPoint(ground.x), ground.units) ?? -1) : -1;
    if (runaway >= 0) this.receding.push(runaway);
    if (ground.moves === 0 && lines && surroundings.isSmooth && !this.hasBend) yield* this.examineShapes(axes, lines);
  }

  private *risesAlong(directions: readonly Vector[]): Procedure<boolean> {
    const { ground } = this;
    for (const direction of directions) {
      const t = GLANCE / ground.sizeOf(direction);
      if (t < Infinity && (yield* ground.riseAt(t, direction)) < 0) return false;
    }
    return true;
  }

  private *traceAlong(given: Vector, isWeakest = true): Procedure {
    const size = this.ground.sizeOf(given);
    if (!(size > 0)) return;
    const direction = this.direction.setScaled(1 / size, given);
    const profile = yield* this.profiler.trace(direction, FIRST_RUNG, 1 / FIRST_RUNG);
    if (isWeakest && this.surroundings.unlessBowl && isTwoSided(profile))
      this.isBowl &&= yield* this.isParabola({ profile, direction });
  }

  private wayBack(): Vector {
    const { run, ground } = this;
    return run.space.fromUser(this.direction.load(run.problem.x0)).add(-1, ground.x);
  }

  private along(variables: Axis, out = this.direction): Vector {
    return directionOf(out, variables, this.ground.units);
  }

  private *traceAxes(): Procedure<TracedAxis[]> {
    const { ground } = this;
    const sets = axesOf(this.run, ground.x);
    const effects = yield* confirmByValues(ground, this.surroundings, sets, this.direction, !this.isClaimed);
    const axes: TracedAxis[] = [];
    for (const [k, variables] of sets.entries()) {
      const first = effects[k] > 0 ? EFFECT_RUNG * Math.min(Math.sqrt(ground.aim / effects[k]), 1) : FIRST_RUNG;
      const profile = yield* this.profiler.trace(this.along(variables), first || FIRST_RUNG, FARTHEST);
      axes.push({ variables, profile, moves: ground.moves });
      const isCornered = profile.sides.every(({ end }) => end === "wall") && !this.isOnBound(axes[k]);
      if (isCornered && !this.run.problem.constraints?.length) this.cornered.push(variables[0]);
      const far = profile.sides.filter((side) => isLevel(side) && (side.end === "jump" || Math.abs(side.t) > 0.1));
      if (far.length > 0 && variables.length === 1)
        (profile.sides[0].end === "rise" ? this.fading : this.idle).push(variables[0]);
    }
    return axes;
  }

  /** A line for each axis that rose. Those that start on a bound come last, and are no part of the others. */
  private *traceValleys(axes: TracedAxis[]): Procedure<Map<TracedAxis, Line>> {
    const valleys = new Valleys(this.ground, this.profiler);
    const lines = new Map<TracedAxis, Line>();
    const risen = axes.filter(({ profile }) => profile.sides[0].end === "rise");
    for (const axis of [...risen.filter((each) => isTwoSided(each.profile)), ...risen.filter(isLoose)]) {
      const { variables, profile, moves } = axis;
      const direction = this.along(variables, this.run.vector());
      const line = yield* valleys.add({ direction, profile, moves, isWeak: false });
      lines.set(axis, line);
      const [{ t, rise, end }] = line.profile.sides;
      const overOneUnit = rise / (t * this.ground.sizeOf(direction)) ** 2;
      this.isBowl &&= end === "rise" && overOneUnit >= FLAT * Math.abs(this.ground.f);
      const isSuspect = line.isWeak || this.surroundings.unlessBowl !== undefined;
      if (!isSuspect || this.ground.moves > 0 || !isTwoSided(line.profile) || (yield* this.isParabola(line))) continue;
      [this.isBowl, this.hasBend] = [false, true];
      yield* valleys.followBend(line);
      if (this.ground.moves === 0) yield* valleys.followPowers(line);
    }
    return lines;
  }

  private *hasKink(axes: TracedAxis[]): Procedure<boolean> {
    for (const { variables, profile } of axes.filter((axis) => isTwoSided(axis.profile))) {
      if ((yield* this.profiler.orderOf(profile.sides[0], this.along(variables))) < KINKED) return true;
    }
    return false;
  }

  private *isParabola({ profile, direction }: Pick<Line, "profile" | "direction">): Procedure<boolean> {
    const { ground, profiler } = this;
    // Noise leaves a direction inexact, and its error makes a parabola of any valley's first stretch.
    const stretches = ground.bar > NOISY * ground.tolerance ? [1 / 2, 16] : [1 / 2];
    for (const side of profile.sides) {
      for (const stretch of stretches)
        if (!(Math.abs((yield* profiler.orderOf(side, direction, stretch)) - 2) <= PARABOLIC)) return false;
    }
    return true;
  }

  /** A product of variables that are 0 moves only if they all do, and the same holds for bounds that bear no load. */
  private *moveTogether(axes: TracedAxis[], lines: Map<TracedAxis, Line> | undefined): Procedure {
    const { run, ground } = this;
    const loose = axes.filter(
      (axis) => isLoose(axis) || (axis.profile.sides[0].end !== "rise" && axis.profile.sides.some(isLevel)),
    );
    if (loose.length < 2 && !(loose[0]?.variables.length > 1)) return;
    const sum = run.vector();
    for (let count = 0; count < COMBINATIONS && ground.moves === 0; count++) {
      sum.fill(0);
      for (const axis of loose) {
        if (count > 0 && loose.length > 2 && run.random.uniform() < 0.3) continue;
        const line = lines?.get(axis);
        const [risen] = (line ?? axis).profile.sides;
        const length = risen.end === "rise" ? Math.abs(risen.t) : 1;
        if (line) sum.add(Math.sign(axis.profile.sides[0].t) * length, line.direction);
        else for (const i of axis.variables) sum.data[i] += this.inward(i, count > 0) * length * ground.units[i];
      }
      if (sum.maxNorm() > 0) yield* this.profiler.trace(sum, FIRST_RUNG, 1 / FIRST_RUNG ** 3);
    }
  }

  private inward(i: number, isRandom: boolean): number {
    const { space, random } = this.run;
    const x = this.ground.x.data[i];
    if (x === space.box?.upper.data[i]) return -1;
    return isRandom && x !== space.box?.lower.data[i] ? random.sign() : 1;
  }

  /** One variable can deprive another of its effect, as a rate does its amplitude. At the edge of its plateau it no longer does. */
  private *lookFromEdges(axes: TracedAxis[]): Procedure {
    const { ground, run } = this;
    const level = axes.filter(({ profile }) => profile.sides.some(isLevel)).slice(0, MOST_EDGES);
    if (level.length < 2) return;
    const edge = run.vector();
    for (const { variables, profile } of level) {
      const { t, end } = profile.sides[0];
      if (end !== "rise") continue;
      edge.setSum(ground.x, t, this.along(variables));
      for (const other of level.filter((each) => each.variables !== variables)) {
        for (const stride of [3, -3, 1e3, -1e3, 1e6, -1e6]) {
          ground.trial.setSum(edge, stride, this.along(other.variables));
          const rise = yield* ground.riseAtTrial();
          if (rise < -ground.bar && (yield* ground.moveIfLower(edge.copy(ground.trial), -rise))) return;
        }
      }
    }
  }

  private *findReceding(axes: TracedAxis[]): Procedure {
    for (const { variables, profile } of axes.filter((axis) => this.fading.includes(axis.variables[0]))) {
      const [risen, level] = profile.sides;
      if (Math.abs(level.t) === FARTHEST && (yield* this.profiler.isTail(risen, this.along(variables))))
        this.receding.push(variables[0]);
    }
  }

  /** Values show a minimum if f is a parabola, or flatter, along a full set of conjugate lines, with nothing to gain. */
  private *examineShapes(axes: TracedAxis[], lines: Map<TracedAxis, Line>): Procedure {
    if (this.isClaimed || (lines.size === 0 && axes.every(({ profile }) => profile.sides[0].end !== "rise"))) return;
    let gain = 0;
    for (const axis of axes) {
      const line = lines.get(axis);
      const { profile } = line ?? axis;
      if (profile.sides.some(({ end }) => end === "jump") || this.fading.length > 0) return;
      // The edge of f's domain is no bound, and need not lie along an axis.
      if (!this.isOnBound(axis) && axis.profile.sides.some(({ end }) => end === "wall")) return;
      if (line && isTwoSided(profile) && !((yield* this.profiler.orderOf(profile.sides[0], line.direction)) >= KINKED))
        return;
      gain = Math.max(gain, profile.gain);
    }
    const what = "values along conjugate directions show an optimum, and leave a gain in f of";
    this.proof = { what, value: gain, tolerance: this.ground.bar };
  }

  /** What the spacing of doubles in x does to f. */
  private measureGrain(axes: TracedAxis[]): void {
    const { ground, run } = this;
    for (const {
      variables: [i],
      profile,
    } of axes) {
      const spacing = (Number.EPSILON * run.space.magnitude(i, ground.x.data[i])) / ground.units[i];
      if (isTwoSided(profile)) this.grain += profile.curvature * spacing ** 2;
    }
  }

  private isOnBound({ variables: [i] }: TracedAxis): boolean {
    const { ground } = this;
    const { box } = this.run.space;
    const x = ground.x.data[i];
    return box !== undefined && Math.min(x - box.lower.data[i], box.upper.data[i] - x) < EFFECT_RUNG * ground.units[i];
  }
}

/** On a bound, but not pressed against it: f rises inward as a square, or not at all. */
function isLoose({ profile: { sides, slope } }: TracedAxis): boolean {
  const [risen, other] = sides;
  return risen.end === "rise" && other.end === "wall" && slope * risen.t < risen.rise / 2;
}

/** For a method that solves a stand-in: a point that refutes the stand-in's claim, if there is one. */
export function* findLower(run: Run, outcome: Outcome): Procedure<Vector | undefined> {
  if (outcome.status !== "at-rest" || !outcome.surroundings || !holds(outcome)) return undefined;
  const challenge = new Challenge(run, outcome, outcome.surroundings);
  yield* challenge.mount();
  return challenge.ground.moves > 0 ? challenge.ground.x : undefined;
}
