// The values of f along one direction. No unit is trusted: on each side a ladder of distances climbs or descends
// until f has risen by a little more than the bar, and so a dip of any width between the two has been seen.

import type { Vector } from "../kernel/index.js";
import { log, power } from "../math.js";
import type { Procedure } from "../run/index.js";
import type { Ground } from "./ground.js";

const MOST_RUNGS = 50;
/** Rises between these multiples of the aim end a ladder. */
const WINDOW = { least: 1 / 20, most: 100 };
/** A rise that stays outside the window over so narrow a range of distances is a jump. */
const NARROWEST = 1.001;
const MOST_STRIDES = 80;
const MOST_REFINEMENTS = 8;

export interface Sample {
  readonly t: number;
  readonly rise: number;
}

/** How a ladder ended. A "wall" is a bound or a constraint that leaves no room. */
export interface Side extends Sample {
  readonly end: "rise" | "level" | "jump" | "wall" | "lower";
}

export interface Profile {
  /** The side that rose comes first, if only one did. */
  readonly sides: readonly [Side, Side];
  /** Of the parabola through the values: its slope and second derivative at 0. NaN if no side rose. */
  readonly slope: number;
  readonly curvature: number;
  /** What its vertex would gain, or did where that was tried. */
  readonly gain: number;
}

/** Where f is level, the rungs are close from about one unit on, where a peak may lie, and then ever wider. */
const strideFrom = (t: number): number => (t < 3e-3 ? 30 : t < 1e3 ? 3 : t < 1e12 ? 100 : 1e6);

/** The parabola slope·t + curvature·t²/2 through two samples. */
function parabola(a: Sample, b: Sample): { slope: number; curvature: number } {
  const curvature = (2 * (a.rise / a.t - b.rise / b.t)) / (a.t - b.t);
  return { slope: a.rise / a.t - (curvature * a.t) / 2, curvature };
}

export class Profiler {
  private direction!: Vector;
  private farthest = Infinity;
  private shortest = 0;
  private readonly candidate: Vector;

  constructor(private readonly ground: Ground) {
    this.candidate = ground.run.vector();
  }

  /**
   * Looks from the distance `first` up to `farthest`, both as multiples of the direction. The ground moves to any
   * clearly lower point, and the profile is then of that point.
   */
  *trace(direction: Vector, first: number, farthest: number): Procedure<Profile> {
    this.direction = direction;
    this.farthest = farthest;
    for (let count = 0; ; count++) {
      const { moves, bar } = this.ground;
      const profile = yield* this.traceOnce(first);
      if (count === 2 || (this.ground.moves === moves && this.ground.bar === bar)) return profile;
    }
  }

  /** The power of the distance by which f rises on a side: 1 at a kink, 2 on a parabola, and 4 in a curved valley. */
  *orderOf({ t, rise }: Side, direction: Vector, stretch = 1 / 2): Procedure<number> {
    const other = Math.max(yield* this.ground.riseAt(stretch * t, direction), 0);
    return log(other / rise) / log(stretch);
  }

  /**
   * Whether a rise beside level ground is a tail, such as an exponential's, and has no foot as a hinge does. From a
   * foot, each hundredfold rise takes several times the distance that the last one took.
   */
  *isTail({ t, rise }: Side, direction: Vector): Procedure<boolean> {
    this.direction = direction;
    let [near, far] = [0, t];
    for (let count = 0; count < MOST_RUNGS && Math.abs(far - near) > Math.abs(t - far) / 10; count++) {
      const middle = yield* this.sampleAt((near + far) / 2);
      if (middle.rise > rise / 100) far = middle.t;
      else near = middle.t;
    }
    return (yield* this.sampleAt(t + 2.5 * (t - far))).rise > 100 * rise;
  }

  private *traceOnce(first: number): Procedure<Profile> {
    const { ground } = this;
    this.shortest = this.measureShortest();
    const ahead = yield* this.climb(1, first);
    const behind = ahead.end === "lower" ? ahead : yield* this.climb(-1, ahead.end === "rise" ? ahead.t : first);
    const sides: Profile["sides"] = ahead.end === "rise" ? [ahead, behind] : [behind, ahead];
    const [risen, other] = sides;
    if (risen.end !== "rise" || other.end === "lower") return { sides, slope: NaN, curvature: NaN, gain: 0 };

    const isTwoSided = other.end === "rise";
    let [a, b]: Sample[] = [risen, isTwoSided ? other : yield* this.sampleAt(risen.t / 4)];
    const fitted = parabola(a, b);
    // A vertex that promises much and gives nothing shows a kink or a cubic term, and nearer values tell more.
    for (let count = 0; ; count++) {
      const { slope, curvature } = parabola(a, b);
      const vertex = -slope / curvature;
      const isInside = curvature > 0 && (isTwoSided || vertex / a.t > 0);
      const gain = isInside ? (-slope * vertex) / 2 : 0;
      const lowest = [a, b, ...(gain > ground.bar ? [yield* this.sampleAt(vertex)] : [])].reduce((low, each) =>
        each.rise < low.rise ? each : low,
      );
      if (lowest.rise < -ground.bar) yield* this.follow(lowest);
      if (lowest.rise < -ground.bar || !(gain > ground.bar))
        return { sides, slope: fitted.slope, curvature: fitted.curvature, gain };
      if (count === 2)
        return { sides, slope: fitted.slope, curvature: fitted.curvature, gain: Math.max(-lowest.rise, 0) };
      [a, b] = [yield* this.sampleAt(a.t / 4), yield* this.sampleAt(b.t / 4)];
    }
  }

  private *sampleAt(t: number): Procedure<Sample> {
    return { t, rise: yield* this.ground.riseAt(t, this.direction) };
  }

  private *climb(sign: number, first: number): Procedure<Side> {
    const { ground } = this;
    const { aim } = ground;
    const { shortest } = this;
    const room = this.room(sign);
    if (room === 0) return { t: 0, rise: 0, end: "wall" };
    const longest = Math.min(room, this.farthest);
    let level = 0;
    let high: Sample = { t: Infinity, rise: Infinity };
    let t = Math.max(first, shortest);
    for (let count = 0; count < MOST_RUNGS; count++) {
      t = Math.min(t, longest);
      const rise = yield* ground.riseAt(sign * t, this.direction);
      const sample = { t: sign * t, rise };
      if (Number.isNaN(rise)) return { t: 0, rise: 0, end: "wall" };
      if (rise < -ground.bar) return { t: sample.t, rise, end: (yield* this.follow(sample)) ? "lower" : "level" };
      if (rise < WINDOW.least * aim) {
        if (t === longest) return { t: sample.t, rise, end: t === room && t < first * 10 ? "wall" : "level" };
        level = t;
        t *= rise > aim / 1e6 ? Math.min(Math.sqrt(aim / rise), strideFrom(t) ** 2) : strideFrom(t);
      } else {
        if (rise <= WINDOW.most * aim || (t <= shortest && rise < Infinity)) return { t: sample.t, rise, end: "rise" };
        if (t <= shortest || (rise === Infinity && count >= 6 && level === 0)) return { t: 0, rise: 0, end: "wall" };
        const order = Math.min(Math.max(log(high.rise / rise) / log(high.t / t), 1), 4) || 2;
        high = { t, rise };
        t = Math.max(t * (rise < Infinity ? Math.max(power(aim / rise, 1 / order), 1e-12) : 0.01), shortest);
      }
      if (high.t < NARROWEST * level) break;
      if (t <= level || t >= high.t) t = Math.sqrt(level * high.t);
    }
    return { t: sign * level, rise: 0, end: "jump" };
  }

  /** The least multiple of the direction that rounding lets through. */
  private measureShortest(): number {
    const { x, trial, run } = this.ground;
    const [at, shift] = [x.data, run.space.shift?.data];
    const sizes = trial.data;
    // A variable at 0 feels any step, but one that stays still must not make 0/0.
    for (let i = 0; i < at.length; i++)
      sizes[i] = Math.max(Math.abs(at[i]), shift ? Math.abs(at[i] + shift[i]) : 0, 1e-140);
    return (4 * Number.EPSILON) / trial.setQuotient(this.direction, trial).maxNorm() || 1e-140;
  }

  /** The multiple of the direction beyond which the bounds stop every variable. */
  private room(sign: number): number {
    const { box } = this.ground.run.space;
    if (!box) return Infinity;
    const [x, moves, lows, highs] = [this.ground.x.data, this.direction.data, box.lower.data, box.upper.data];
    let room = 0;
    for (let i = 0; i < x.length && room < Infinity; i++) {
      const move = sign * moves[i];
      if (move !== 0) room = Math.max(room, ((move > 0 ? highs : lows)[i] - x[i]) / move);
    }
    return room;
  }

  /** Goes on from a lower value to the bottom along the direction. Returns whether the ground moved. */
  private *follow(lower: Sample): Procedure<boolean> {
    let [near, low, far]: Sample[] = [{ t: 0, rise: 0 }, lower, yield* this.sampleAt(3 * lower.t)];
    for (let count = 0; count < MOST_STRIDES && far.rise < low.rise; count++)
      [near, low, far] = [low, far, yield* this.sampleAt(3 * far.t)];
    for (let count = 0; count < MOST_REFINEMENTS; count++) {
      const from = ({ t, rise }: Sample): Sample => ({ t: t - low.t, rise: rise - low.rise });
      const { slope, curvature } = parabola(from(near), from(far));
      const vertex = -slope / curvature;
      if (Math.abs((slope * vertex) / 2) < this.ground.bar / 10) break;
      const isBetween = (low.t + vertex - near.t) * (far.t - low.t - vertex) > 0;
      const next = yield* this.sampleAt(low.t + (isBetween ? vertex : (far.t - low.t) / 2));
      const isBeyond = Math.abs(next.t) > Math.abs(low.t);
      if (next.rise < low.rise) [near, low, far] = isBeyond ? [low, next, far] : [near, next, low];
      else [near, far] = isBeyond ? [near, next] : [next, far];
    }
    const { ground, candidate } = this;
    candidate.setSum(ground.x, low.t, this.direction);
    ground.run.space.box?.clamp(candidate);
    return yield* ground.moveIfLower(candidate, -low.rise);
  }
}
