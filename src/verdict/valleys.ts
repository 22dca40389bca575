// Values along each variable say little in a narrow valley. So the variables are made conjugate, as in Powell's
// method, from cross differences. Each new direction gets a length of its own, however weak it is.

import type { Vector } from "../kernel/vector.js";
import type { Procedure } from "../run/protocol.js";
import type { Ground } from "./ground.js";
import type { Profile, Profiler } from "./profile.js";

/** A direction that lost more than this share of its curvature keeps the others' errors, and is made conjugate again. */
const CANCELLED = 1e-3;
const MOST_ROUNDS = 4;
/** As a multiple of the length at which the direction last rose. */
const FARTHEST = 1e6;
/** A curved valley is followed for these multiples of the straight length, with so many passes to get back into it. */
const BENDS = [8, 64];
const SETTLING_PASSES = 3;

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
      const hasCancelled = !(profile.curvature > CANCELLED * before.curvature);
      line = { direction, profile, moves: ground.moves, isWeak: line.isWeak || hasCancelled };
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
