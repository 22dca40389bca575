import type { Kernels } from "../generated/kernels.js";
import type { Workspace } from "../runtime/workspace.js";

/** Up to this length, a kernel's own loop copies faster than the engine does. */
const SHORT = 64;

/** Doubles in kernel memory. Operations write to `this`, and return it. */
export class Vector {
  private readonly kernels: Kernels;
  private view: Float64Array | undefined;
  private viewEpoch = -1;

  constructor(
    readonly workspace: Workspace,
    readonly address: number,
    readonly length: number,
  ) {
    this.kernels = workspace.kernels;
  }

  /** The entries. Any allocation may invalidate the array, so ask again instead of keeping it. */
  get data(): Float64Array {
    if (this.viewEpoch !== this.workspace.epoch) {
      this.view = new Float64Array(this.workspace.buffer, this.address, this.length);
      this.viewEpoch = this.workspace.epoch;
    }
    return this.view as Float64Array;
  }

  /** A part of this vector. An operation on a part of odd length may overwrite the entry after it. */
  part(start: number, length: number): Vector {
    return new Vector(this.workspace, this.address + 8 * start, length);
  }

  load(values: ArrayLike<number>): this {
    this.data.set(values);
    return this;
  }

  fill(value: number): this {
    this.kernels.fillEntries(this.length, this.address, value);
    return this;
  }

  copy(x: Vector): this {
    return this.insert(0, x);
  }

  /** Copies, and returns whether every entry is finite. */
  copyChecked(x: Vector): boolean {
    return this.kernels.copyEntries(x.length, this.address, x.address) === 1;
  }

  /** a·x */
  setScaled(a: number, x: Vector): this {
    this.kernels.scale(this.length, this.address, a, x.address);
    return this;
  }

  /** x + b·y */
  setSum(x: Vector, b: number, y: Vector): this {
    this.kernels.addScaled(this.length, this.address, x.address, b, y.address);
    return this;
  }

  /** x + α·p, in the same pass as the slope gᵀp and the length of p. */
  setStep(x: Vector, alpha: number, p: Vector, g: Vector, along: { slope: number; length: number }): this {
    along.slope = this.kernels.stepAlong(this.length, this.address, x.address, alpha, p.address, g.address);
    along.length = Math.sqrt(this.kernels.result(0));
    return this;
  }

  /** this + b·y */
  add(b: number, y: Vector): this {
    return this.setSum(this, b, y);
  }

  /** x + t·(a·y − x) */
  setBetween(x: Vector, t: number, a: number, y: Vector): this {
    this.kernels.interpolate(this.length, this.address, x.address, t, a, y.address);
    return this;
  }

  /** xᵢ·yᵢ */
  setProduct(x: Vector, y: Vector): this {
    this.kernels.multiply(this.length, this.address, x.address, y.address);
    return this;
  }

  /** xᵢ/yᵢ */
  setQuotient(x: Vector, y: Vector): this {
    this.kernels.divide(this.length, this.address, x.address, y.address);
    return this;
  }

  /** For a sum that includes `member`: overwrites `member` with `next`, and follows the change. */
  replaceMember(member: Vector, next: Vector): this {
    this.kernels.replaceInSum(this.length, this.address, member.address, next.address);
    return this;
  }

  /** this[places[k]] += values[k], plus `shift` for the first `shifted`. A negative place is skipped. */
  scatter(values: Vector, places: Indices, shifted = 0, shift = 0): this {
    this.kernels.scatterEntries(values.length, values.address, places.address, shifted, shift, this.address);
    return this;
  }

  /** this[k] = source[places[k]] */
  gather(source: Vector, places: Indices): this {
    this.kernels.gatherEntries(this.length, source.address, places.address, this.address);
    return this;
  }

  /** Overwrites the entries from `start` on with `part`. */
  insert(start: number, part: Vector): this {
    if (start + part.length > this.length) throw new RangeError("The part does not fit.");
    if (part.length > SHORT) this.kernels.moveEntries(part.length, this.address + 8 * start, part.address);
    else this.kernels.copyEntries(part.length, this.address + 8 * start, part.address);
    return this;
  }

  dot(y: Vector): number {
    return this.kernels.dot(this.length, this.address, y.address);
  }

  sum(): number {
    return this.kernels.sum(this.length, this.address);
  }

  norm(): number {
    return Math.sqrt(this.dot(this));
  }

  /** NaN when an entry is not finite. */
  maxNorm(): number {
    return this.kernels.maxNorm(this.length, this.address);
  }

  sumNorm(): number {
    return this.kernels.sumNorm(this.length, this.address);
  }

  minimum(): number {
    return this.kernels.minimum(this.length, this.address);
  }

  distance(y: Vector): number {
    return this.kernels.distance(this.length, this.address, y.address);
  }

  /** max |thisᵢ − yᵢ| / max(|thisᵢ|, 1) */
  relativeDistance(y: Vector): number {
    return this.kernels.relativeDistance(this.length, this.address, y.address);
  }

  /** max |thisᵢ| / max(|xᵢ|, 1): the size of a step from x. */
  sizeAsStep(x: Vector): number {
    return this.kernels.relativeSize(this.length, x.address, this.address);
  }

  /** Σ |thisᵢ|·max(|xᵢ|, 1): the most that this slope gains on a step of size 1 from x. */
  gainAsSlope(x: Vector): number {
    this.sizeAsStep(x);
    return this.kernels.result(0);
  }
}

/** 32-bit integers in kernel memory. */
export class Indices {
  private view: Int32Array | undefined;
  private viewEpoch = -1;

  constructor(
    readonly workspace: Workspace,
    readonly address: number,
    readonly length: number,
  ) {}

  /** As `Vector.data`. */
  get data(): Int32Array {
    if (this.viewEpoch !== this.workspace.epoch) {
      this.view = new Int32Array(this.workspace.buffer, this.address, this.length);
      this.viewEpoch = this.workspace.epoch;
    }
    return this.view as Int32Array;
  }
}
