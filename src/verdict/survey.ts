// A variable's unit is the distance over which it changes the objective, or a constraint, by that function's own
// size, or at which the change stops growing, as it does past the side of a peak.

import type { Vector } from "../kernel/index.js";
import { log, power } from "../math.js";
import type { Frame } from "../problem/space.js";
import type { Procedure, Run } from "../run/index.js";
import { type Axis, axesOf, directionOf, MOST_TRIED_ALONE, unitsInUse } from "../steps/units/axes.js";
import type { Sampler } from "../steps/units/responses.js";
import { ScatterGauge } from "../steps/units/scatter.js";

/** The first distance, relative to the unit that is presumed. */
const FIRST_RUNG = 1e-3;
const RUNG = 16;
const MOST_RUNGS = 30;
/** An effect that takes longer to show may be no more than the rounding of a factor that should be 0. */
const FARTHEST = 1e13;
const MOST_BEYOND_START = 1e6;
const STANDS_FOR_ZERO = 1e-13;
/** A change that grows as a lower power of the distance than this has levelled off. */
const LEVELLED_OFF = 0.4;
/** Responses from this size on are near enough to 1 to be extrapolated. */
const NEAR_ONE = 0.03;
/** Changes count from this many standard deviations of the noise. */
const AUDIBLE = 100;
/** Tolerances on steps are 1e-8 of a unit, and must not fall below the spacing of doubles. */
const LEAST_UNIT = 2e-8;
/** A variable this many units from 0 gets an origin of its own. */
const FAR_FROM_ZERO = 32;

/** The changes of each function on the two sides of x. */
type Changes = [ahead: Float64Array, behind: Float64Array];

/** A distance, and the largest change there relative to its function's size. */
interface Rung {
  readonly t: number;
  readonly response: number;
  /** Whether an objective without constraints is higher on every side. */
  readonly hasTurned: boolean;
}

export interface Units {
  readonly frame: Frame;
  /** The least and the largest of the measured units, each relative to the one in use. */
  readonly least: number;
  readonly largest: number;
}

export class UnitSurvey {
  private readonly direction: Vector;
  private readonly point: Vector;
  private readonly inUse: Float64Array;
  private readonly presumed: Float64Array;
  private here!: Float64Array;
  /** For each function: the least change that counts, and the one that makes a unit. */
  private floors!: Float64Array;
  private sizes!: Float64Array;
  /** The part of each size that the present axis is due. */
  private share = 1;
  /** Whether some variable has made a full response within its presumed unit. */
  private hasResponded = false;

  constructor(
    private readonly run: Run,
    private readonly sample: Sampler,
    private readonly x: Vector,
  ) {
    [this.direction, this.point] = [run.vector(), run.vector()];
    this.inUse = unitsInUse(x);
    // A start is written in the user's units, so its size is the best first guess.
    this.presumed = run.budget.iterations === 0 ? x.data.map((entry) => Math.abs(entry) || 1) : this.inUse;
  }

  /** Undefined where the functions are not finite, or respond to nothing. */
  *measure(): Procedure<Units | undefined> {
    const { run, x } = this;
    this.here = yield* this.sample(x);
    if (!this.here.every(Number.isFinite)) return undefined;
    const deviations = yield* new ScatterGauge(run, this.sample).deviations(x);
    this.floors = deviations.map(
      (deviation, k) => AUDIBLE * Math.max(deviation, Number.EPSILON * Math.abs(this.here[k])),
    );
    const axes = axesOf(run, x);
    this.sizes = yield* this.measureSizes(axes);

    const measured = new Map<number, number>();
    const lengths: number[] = [];
    for (const axis of axes) lengths.push(yield* this.measureLength(axis));
    for (const [k, axis] of axes.entries()) {
      const length = this.trusted(lengths[k], axis[0]);
      for (const i of Number.isNaN(length) ? [] : axis)
        measured.set(i, this.possibleUnit(i, length * this.presumed[i]));
    }
    if (measured.size === 0) return undefined;

    const stretch = run.budget.iterations === 0 && !this.isRough ? 1 : this.stretchFor(measured);
    const units = this.inUse.slice();
    let [least, largest] = [Infinity, 0];
    for (const [i, unit] of measured) {
      const ratio = this.possibleUnit(i, stretch * unit) / units[i];
      [least, largest] = [Math.min(least, ratio), Math.max(largest, ratio)];
      units[i] *= ratio;
    }
    return { frame: this.frameFor(units), least, largest };
  }

  /** The methods for such problems certify within a share of a unit, so their units must not be too long or short. */
  private get isRough(): boolean {
    return (this.run.problem.smoothness ?? "smooth") !== "smooth";
  }

  /**
   * In a narrow valley, or near a zero of f, all units shrink together while the way that is left does not. So they
   * keep their proportions, but grow until one is as long as it was, or all are as long as their variables.
   */
  private stretchFor(measured: Map<number, number>): number {
    let [toInUse, toSizes] = [Infinity, 1];
    for (const [i, unit] of measured) {
      toInUse = Math.min(toInUse, this.inUse[i] / unit);
      toSizes = Math.max(toSizes, this.run.space.magnitude(i, this.x.data[i]) / unit);
    }
    return Math.max(Math.min(toInUse, toSizes), 1);
  }

  /**
   * Where another variable can change f within its own size, a slope that all but vanishes is likely an accident of
   * the start. The start then says more of the variable's size, unless it stands for 0.
   */
  private trusted(length: number, i: number): number {
    const start = Math.abs(this.x.data[i]);
    if (this.run.budget.iterations > 0 || start === 0 || length < MOST_BEYOND_START) return length;
    return start < STANDS_FOR_ZERO || !(this.hasResponded || Number.isNaN(length)) ? length : 1;
  }

  private possibleUnit(i: number, unit: number): number {
    const { space } = this.run;
    const width = space.box ? space.box.upper.data[i] - space.box.lower.data[i] : Infinity;
    return Math.max(Math.min(unit, width), LEAST_UNIT * Math.abs(this.x.data[i] + (space.shift?.data[i] ?? 0)));
  }

  private frameFor(units: Float64Array): Frame {
    const { run, point } = this;
    const scale = run.space.stepToUser(point, point.load(units)).data.slice();
    const origin = run.userPoint(this.x).map((at, i) => (Math.abs(at) > FAR_FROM_ZERO * scale[i] ? at : 0));
    // A regularizer's kink must stay at 0.
    return run.penalty || origin.every((at) => at === 0) ? { scale } : { scale, origin };
  }

  /**
   * A constraint's value says nothing of its size, and nor does that of an objective which is 0 or held by
   * constraints. Those take the median of their changes over the presumed units, an objective up to its change so far.
   */
  private *measureSizes(axes: Axis[]): Procedure<Float64Array> {
    const { here, floors, run, x } = this;
    const sizes = here.map((value, k) => (Math.abs(value) > floors[k] ? Math.abs(value) : 0));
    const isStart = run.budget.iterations === 0;
    if (here.length === 1 && sizes[0] > 0) return sizes;
    const changes = Array.from(here, (): number[] => []);
    for (const axis of axes) {
      if (isStart && x.data[axis[0]] === 0) continue;
      directionOf(this.direction, axis, this.presumed);
      const [ahead, behind] = yield* this.changesAt(FIRST_RUNG);
      for (const [k, list] of changes.entries()) {
        const larger = Math.max(Math.abs(ahead[k]) || 0, Math.abs(behind[k]) || 0);
        const bend = Math.abs(ahead[k] + behind[k]) > floors[k] ? Math.abs(ahead[k] + behind[k]) / 2 : 0;
        if (larger > floors[k] && larger < Infinity) list.push((larger + bend / FIRST_RUNG) / FIRST_RUNG);
      }
    }
    return sizes.map((size, k) => {
      const median = changes[k].sort((a, b) => a - b)[(changes[k].length - 1) >> 1] ?? 0;
      if (k > 0) return Math.max(size, median);
      return Math.max(size, Math.min(median, Math.abs(run.firstValue - here[0]) || 0)) || median;
    });
  }

  /** The axis's unit relative to the presumed one, or NaN if nothing responds to it. */
  private *measureLength(axis: Axis): Procedure<number> {
    const { run } = this;
    directionOf(this.direction, axis, this.presumed);
    this.share = run.n <= MOST_TRIED_ALONE ? 1 : axis.length / run.n;
    let low = yield* this.descend();
    let tooFar = Infinity;
    for (let count = 0; count < MOST_RUNGS && low.t < FARTHEST; count++) {
      const stride = low.response > 0 ? Math.max(RUNG, power(low.response, -1 / 4)) : power(RUNG, 1 + count / 2);
      const high = yield* this.rungAt(Math.min(stride * low.t, Math.sqrt(low.t * tooFar)));
      const growth = log(high.response / low.response) / log(high.t / low.t);
      // A large constant in f would otherwise stretch the unit far beyond the variable's own minimum.
      if (this.isRough && high.hasTurned && high.t >= 1 && high.response < NEAR_ONE) return Math.max(low.t, 1);
      if (growth < LEVELLED_OFF || high.t < 1.5 * low.t) return low.t;
      if (high.response < NEAR_ONE) low = high;
      else if (high.response > 1 / NEAR_ONE) tooFar = high.t;
      else {
        const length = high.t * power(high.response, -1 / Math.min(Math.max(growth, 1), 4));
        this.hasResponded ||= length <= 1;
        return length < FARTHEST ? length : NaN;
      }
    }
    return NaN;
  }

  /** Down to a rung whose response is small and still growing, or which has none. */
  private *descend(): Procedure<Rung> {
    let high = yield* this.rungAt(FIRST_RUNG);
    for (let count = 0; count < MOST_RUNGS && high.response > 0; count++) {
      const low = yield* this.rungAt(high.t / Math.min(Math.max(Math.sqrt(high.response), RUNG), 1e6));
      const growth = log(high.response / low.response) / log(high.t / low.t);
      if (growth >= LEVELLED_OFF && low.response < NEAR_ONE) return high.response < NEAR_ONE ? high : low;
      high = low;
    }
    return high;
  }

  /** A side outside the domain has no say. */
  private *rungAt(t: number): Procedure<Rung> {
    const { floors, sizes } = this;
    const sides = (yield* this.changesAt(t)).filter((changes) => changes.every(Number.isFinite));
    let response = sides.length > 0 ? 0 : Infinity;
    for (const changes of sides) {
      for (let k = 0; k < sizes.length; k++) {
        if (sizes[k] > 0 && Math.abs(changes[k]) > floors[k])
          response = Math.max(response, Math.abs(changes[k]) / sizes[k]);
      }
    }
    return {
      t,
      response: response / this.share,
      hasTurned: sizes.length === 1 && sides.every(([change]) => change > floors[0]),
    };
  }

  /** NaN on a side where the bounds leave no room. */
  private *changesAt(t: number): Procedure<Changes> {
    const { point, x, here } = this;
    const sides: Float64Array[] = [];
    for (const sign of [1, -1]) {
      const wanted = point.setSum(x, sign * t, this.direction).distance(x);
      this.run.space.box?.clamp(point);
      const isBlocked = wanted > 0 && point.distance(x) === 0;
      sides.push(isBlocked ? here.map(() => NaN) : (yield* this.sample(point)).map((value, k) => value - here[k]));
    }
    return sides as Changes;
  }
}
