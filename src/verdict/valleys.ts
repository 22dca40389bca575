// Values along each variable say little in a narrow valley. So the variables are made conjugate, as in Powell's
// method, from cross differences. Each new direction gets a length of its own, however weak it is.

import type { Vector } from "../kernel/index.js";
import { power } from "../math.js";
import type { Procedure } from "../run/index.js";
import type { Ground } from "./ground.js";
import type { Profile, Profiler } from "./profile.js";

/** A direction left with less than this share of its curvature, or than noise allows, keeps the others' errors, and is made conjugate again. */
const CANCELLED = 1e-3;
/** One left with less than this share is a valley. */
const WEAKENED = 0.03;
const MOST_ROUNDS = 4;
/** As a multiple of the length at which the direction last rose. */
const FARTHEST = 1e6;
/** A curved valley is followed for these multiples of the straight length, with so many passes to get back into it. */
const BENDS = [8, 64];
const SETTLING_PASSES = 3;
/** A product is followed for these powers of ten, if it has so few factors that change at this share of the fastest. */
const DECADES = [1, 2, 3, 4, 6, 8, 10, 13, 16];
const MOST_FACTORS = 6;
const TAKES_PART = 1e-3;

export interface Line {
  readonly direction: Vector;
  readonly profile: Profile;
  /** The ground's count of moves when the profile was taken. */
  readonly moves: number;
  readonly isWeak: boolean;
}

export const isTwoSided = ({ sides }: Profile): boolean => sides[1].end === "rise";

export class Valleys {
  /** The directions so far along which f rises both ways. */
  private readonly basis: Line[] = [];
  private readonly point: Vector;

  constructor(
    private readonly ground: Ground,
    private readonly profiler: Profiler,
  ) {
    this.point = ground.run.vector();
  }

  /** Makes a line that rose conjugate to the earlier ones, in place, and traces it. */
  *add(axis: Line): Procedure<Line> {
    const { ground, basis } = this;
    let line = axis;
    for (let round = 0; round < MOST_ROUNDS && basis.length > 0; round++) {
      const { direction, profile: before } = line;
      const shares: number[] = [];
      for (const other of basis) shares.push((yield* this.cross(line, other)) / other.profile.curvature || 0);
      for (const [k, other] of basis.entries())
        if (Number.isFinite(shares[k])) direction.add(-shares[k], other.direction);
      const length = Math.abs(before.sides[0].t);
      const profile = yield* this.profiler.trace(direction, length, FARTHEST * length);
      const hasCancelled = !(
        profile.curvature >
        Math.max(CANCELLED, (10 * ground.bar) / ground.aim) * before.curvature
      );
      line = {
        direction,
        profile,
        moves: ground.moves,
        isWeak: hasCancelled || line.isWeak || !(profile.curvature > WEAKENED * axis.profile.curvature),
      };
      if (!hasCancelled || profile.sides[0].end !== "rise") break;
    }
    if (isTwoSided(line.profile) && line.profile.curvature > 0) basis.push(line);
    return line;
  }

  /** A straight line leaves a curved valley too soon to show a gentle slope along it. */
  *followBend({ direction, profile }: Line): Procedure {
    const { ground, point } = this;
    const walls = this.basis.filter((line) => line.direction !== direction);
    for (const { t } of profile.sides) {
      for (const stretch of BENDS) {
        let rise = yield* ground.riseAt(stretch * t, direction);
        point.copy(ground.trial);
        for (let pass = 0; pass < SETTLING_PASSES && rise > ground.bar; pass++) {
          for (const wall of walls) rise = yield* this.settle(wall, rise);
        }
        if (rise < -ground.bar && (yield* ground.moveIfLower(point, -rise))) return;
        if (!(rise < ground.aim)) break;
      }
    }
  }

  /**
   * Where only a product of powers matters, the valley is straight in the variables' logarithms, and may fall only
   * decades away.
   */
  *followPowers({ direction }: Line): Procedure {
    const { ground, point } = this;
    const { space } = ground.run;
    const at = ground.run.userPoint(ground.x);
    const rates = space.stepToUser(point, direction).data.map((move, i) => move / at[i]);
    const fastest = Math.max(...rates.map(Math.abs));
    const moved = [...rates.keys()].filter((i) => Math.abs(rates[i]) > TAKES_PART * fastest);
    if (moved.length > MOST_FACTORS) return;
    for (const sign of moved.length > 1 ? [1, -1] : []) {
      for (const decades of DECADES) {
        space.fromUser(point.load(at.map((entry, i) => entry * power(10, (sign * decades * rates[i]) / fastest))));
        ground.trial.copy(point);
        let rise = yield* ground.riseAtTrial();
        for (const i of rise > ground.bar ? moved : []) rise = yield* this.settleFactor(i, rise);
        if (rise < -ground.bar && (yield* ground.moveIfLower(point, -rise))) return;
        if (!(rise < ground.aim)) break;
      }
    }
  }

  /** Moves one variable of `point` to the vertex of a parabola, if that is lower. Returns its rise. */
  private *settleFactor(i: number, rise: number): Procedure<number> {
    const { ground, point } = this;
    const from = point.data[i];
    const h = TAKES_PART * ground.run.space.magnitude(i, from);
    const riseAt = (step: number): Procedure<number> => {
      ground.trial.copy(point).data[i] = from + step;
      return ground.riseAtTrial();
    };
    const [ahead, behind] = [yield* riseAt(h), yield* riseAt(-h)];
    const vertex = (h * (behind - ahead)) / (2 * (ahead + behind - 2 * rise));
    const settled = Number.isFinite(vertex) ? yield* riseAt(vertex) : rise;
    if (!(settled < rise)) return rise;
    point.copy(ground.trial);
    return settled;
  }

  /** Moves `point` by Newton's step along a line, if that is lower. Returns its rise. */
  private *settle({ direction, profile }: Line, rise: number): Procedure<number> {
    const { ground, point } = this;
    const { t } = profile.sides[0];
    ground.trial.setSum(point, t, direction);
    const slope = ((yield* ground.riseAtTrial()) - rise) / t - (profile.curvature * t) / 2;
    if (!Number.isFinite(slope)) return rise;
    ground.trial.setSum(point, -slope / profile.curvature, direction);
    const settled = yield* ground.riseAtTrial();
    if (!(settled < rise)) return rise;
    point.copy(ground.trial);
    return settled;
  }

  /** The mixed second derivative. One more value gives it, but a weak line's length needs the central formula. */
  private *cross(a: Line, b: Line): Procedure<number> {
    const { moves } = this.ground;
    const [[u], [v]] = [a.profile.sides, b.profile.sides];
    const corner = yield* this.riseAt(u.t, a, v.t, b);
    if (!a.isWeak && !b.isWeak && a.moves === moves && b.moves === moves)
      return (corner - u.rise - v.rise) / (u.t * v.t);
    // A line that starts on a bound has one side only.
    const back = isTwoSided(a.profile) ? -u.t : 0;
    const ahead = corner - (yield* this.riseAt(u.t, a, -v.t, b));
    const behind = (yield* this.riseAt(back, a, v.t, b)) - (yield* this.riseAt(back, a, -v.t, b));
    return (ahead - behind) / (2 * v.t * (u.t - back));
  }

  private riseAt(s: number, a: Line, t: number, b: Line): Procedure<number> {
    const { ground } = this;
    ground.trial.setSum(ground.x, s, a.direction).add(t, b.direction);
    return ground.riseAtTrial();
  }
}
