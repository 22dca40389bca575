import type { Vector } from "../kernel/index.js";
import { power } from "../math.js";
import type { Measured, Procedure, Run, Surroundings } from "../run/index.js";
import { unitsInUse } from "../steps/units/axes.js";
import { totalAt } from "../steps/units/responses.js";
import { ScatterGauge } from "../steps/units/scatter.js";

/** A sum of many terms is seldom more accurate than this. */
const LEAST_SHARE = 1e-12;
/** Among some hundred noisy values, one is lower than another by about this many standard deviations. */
const LUCK = 8;

/** The point under challenge, the values around it, and what counts as clearly lower. */
export class Ground {
  x: Vector;
  f: number;
  /** How often a lower point has taken the place of x. */
  moves = 0;
  /** The last point tried. */
  readonly trial: Vector;
  /** The gap that the method's tolerance allows, as far as the challenge has confirmed it. */
  allowedGap: number;
  /** A rise that is known to stand above rounding, for where f itself is about 0. */
  leastRise = 0;
  private noise = NaN;
  private readonly margin: number;
  private ownUnits: Float64Array | undefined;
  private own: Vector | undefined;
  private gauge: ScatterGauge | undefined;

  constructor(
    readonly run: Run,
    point: Measured,
    private readonly surroundings: Surroundings,
  ) {
    this.x = point.x;
    this.f = point.f;
    this.margin = power(Math.max(surroundings.share, LEAST_SHARE), -0.3);
    this.trial = run.vector();
    this.allowedGap = surroundings.allowedGap;
  }

  /** The part of the bar that the tolerances set. */
  get tolerance(): number {
    return Math.max(LEAST_SHARE * Math.abs(this.f), this.allowedGap, this.surroundings.requestedGap ?? 0);
  }

  /** A value is clearly lower if it is lower by more than this. */
  get bar(): number {
    return Math.max(this.tolerance, LUCK * (this.noise || 0));
  }

  /** The rise to seek on each side: well above the bar, yet so small that a smooth f is still a parabola. */
  get aim(): number {
    return Math.max(this.tolerance * this.margin, 30 * this.bar, this.leastRise, 1e-280);
  }

  /** Where to look first along each variable. They are those of the point that was claimed. */
  get units(): Float64Array {
    this.ownUnits ??= this.surroundings.units?.data.slice() ?? unitsInUse(this.x);
    return this.ownUnits;
  }

  /** A direction's length in units. */
  sizeOf(direction: Vector): number {
    const { units } = this.surroundings;
    return units ? this.trial.setQuotient(direction, units).maxNorm() : direction.sizeAsStep(this.x);
  }

  /** f at x + t·direction, within the bounds, less f at x. NaN if the constraints undo the move. */
  riseAt(t: number, direction: Vector): Procedure<number> {
    this.trial.setSum(this.x, t, direction);
    return this.riseAtTrial();
  }

  *riseAtTrial(): Procedure<number> {
    this.run.space.box?.clamp(this.trial);
    return (yield* this.heightAt(this.trial)) - this.f;
  }

  heightAtZero(): Procedure<number> {
    const { space } = this.run;
    space.fromUser(this.trial.fill(0));
    space.box?.clamp(this.trial);
    return this.heightAt(this.trial);
  }

  *measureNoise(): Procedure {
    if (Number.isNaN(this.noise)) this.noise = yield* this.noiseAt(this.x);
  }

  /** Moves to a point that seems lower by `gain`, unless the noise there or here can explain that. */
  *moveIfLower(point: Vector, gain: number): Procedure<boolean> {
    yield* this.measureNoise();
    if (!(gain > this.bar)) return false;
    const noise = yield* this.noiseAt(point);
    const f = yield* this.heightAt(this.trial.copy(point), Infinity);
    if (!(this.f - f > Math.max(this.bar, LUCK * noise))) return false;
    this.own ??= this.run.vector();
    [this.x, this.f, this.noise] = [this.own.copy(this.trial), f, noise];
    this.moves++;
    return true;
  }

  private *heightAt(x: Vector, below = this.f - this.bar): Procedure<number> {
    const { terrain } = this.surroundings;
    if (terrain) return yield* terrain.heightAt(x, below);
    const f = yield* totalAt(this.run, x);
    return Number.isNaN(f) ? Infinity : f;
  }

  private *noiseAt(x: Vector): Procedure<number> {
    const heightAt = this.heightAt.bind(this);
    this.gauge ??= new ScatterGauge(
      this.run,
      function* (point) {
        return Float64Array.of(yield* heightAt(point, -Infinity));
      },
      this.surroundings.units,
    );
    return (yield* this.gauge.deviations(x))[0];
  }
}
