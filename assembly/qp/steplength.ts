// Steplengths (αx, αy, αz) of a primal-dual step (Curtis and Nocedal 2007). After the step, the
// primal residual is (1 − αx)·rp and the dual one is rd + αx·s − αy·t − αz·u, with s = Q·Δx,
// t = Aᵀ·Δy and u = Δz. Every rule needs only the inner products of these.

import { setResult } from "../runtime/memory";
import { longestStep } from "../vector/barrier";
import { dot } from "../vector/reduce";

// Rule 0 takes equal steps.
export const MESZAROS = 1;
export const CURTIS_NOCEDAL = 2;
/** Curtis and Nocedal's rule with αy = αz. */
export const TIED = 3;

/** What a search along a segment minimizes. */
const COMPLEMENTARITY = 0;
const DUAL_RESIDUAL = 1;
const MERIT = 2;

const FRACTION_TO_BOUNDARY: f64 = 0.999;

@unmanaged
class Steplengths {
  x: f64;
  y: f64;
  z: f64;
  private lowest: f64;
  private longestX: f64;
  private longestZ: f64;
  private primal: f64;
  private rr: f64;
  private rs: f64;
  private rt: f64;
  private ru: f64;
  private ss: f64;
  private st: f64;
  private su: f64;
  private tt: f64;
  private tu: f64;
  private uu: f64;
  private xz: f64;
  private dxz: f64;
  private xdz: f64;
  private dxdz: f64;
  private isTied: bool;

  /** `primal` is ‖rp‖². */
  measureResiduals(n: i32, primal: f64, r: usize, s: usize, t: usize, u: usize): void {
    this.primal = primal;
    this.rr = dot(n, r, r);
    this.rs = dot(n, r, s);
    this.rt = dot(n, r, t);
    this.ru = dot(n, r, u);
    this.ss = dot(n, s, s);
    this.st = dot(n, s, t);
    this.su = dot(n, s, u);
    this.tt = dot(n, t, t);
    this.tu = dot(n, t, u);
    this.uu = dot(n, u, u);
  }

  measurePairs(n: i32, x: usize, dx: usize, z: usize, dz: usize): void {
    this.xz = dot(n, x, z);
    this.dxz = dot(n, dx, z);
    this.xdz = dot(n, x, dz);
    this.dxdz = dot(n, dx, dz);
    this.longestX = longestStep(n, x, dx, FRACTION_TO_BOUNDARY);
    this.longestZ = longestStep(n, z, dz, FRACTION_TO_BOUNDARY);
  }

  complementarity(x: f64, z: f64): f64 {
    return this.xz + x * this.dxz + z * this.xdz + x * z * this.dxdz;
  }

  choose(rule: i32, isFeasible: bool): void {
    const longestX = this.longestX;
    const longestZ = this.longestZ;
    const common = min(longestX, longestZ);
    this.isTied = rule !== CURTIS_NOCEDAL;
    this.lowest = Infinity;
    this.x = common;
    this.z = common;
    if (rule === CURTIS_NOCEDAL || rule === TIED) {
      // Their equation 4.15: equal steps, and then the longer of the two alone.
      this.searchSegment(MERIT, common, common, 0, 0);
      this.searchSegment(MERIT, common, common, longestX, longestZ);
    } else if (isFeasible) {
      this.searchSegment(COMPLEMENTARITY, common, common, 0, 0);
    } else if (rule === MESZAROS) {
      this.searchSegment(DUAL_RESIDUAL, longestX, longestZ, longestX, 0);
      this.searchSegment(DUAL_RESIDUAL, longestX, longestZ, 0, longestZ);
      this.x = max(this.x, common);
    }
    // A rule that would stand still takes the plain equal step instead.
    if (this.z < 1e-3 * common) {
      this.x = common;
      this.z = common;
    }
    this.y = this.bestY(this.x, this.z);
  }

  private bestY(x: f64, z: f64): f64 {
    return this.isTied || !(this.tt > 0) ? z : (this.rt + x * this.st - z * this.tu) / this.tt;
  }

  private value(kind: i32, x: f64, z: f64): f64 {
    if (kind === COMPLEMENTARITY) return this.complementarity(x, z);
    const y = this.bestY(x, z);
    const squares = this.rr + x * x * this.ss + y * y * this.tt + z * z * this.uu;
    const withR = x * this.rs - y * this.rt - z * this.ru;
    const dual = squares + 2 * (withR - x * y * this.st - x * z * this.su + y * z * this.tu);
    return kind === DUAL_RESIDUAL ? dual : (1 - x) * (1 - x) * this.primal + dual + this.complementarity(x, z);
  }

  private consider(kind: i32, x: f64, z: f64): f64 {
    const value = this.value(kind, x, z);
    if (value < this.lowest) {
      this.lowest = value;
      this.x = x;
      this.z = z;
    }
    return value;
  }

  /** Each measure is quadratic along a segment, but not always convex, so the ends count too. */
  private searchSegment(kind: i32, fromX: f64, fromZ: f64, toX: f64, toZ: f64): void {
    const first = this.consider(kind, fromX, fromZ);
    const last = this.consider(kind, toX, toZ);
    const curvature = 2 * (first + last) - 4 * this.value(kind, 0.5 * (fromX + toX), 0.5 * (fromZ + toZ));
    const t = (first - last + curvature) / (2 * curvature);
    if (curvature > 0 && t > 0 && t < 1) this.consider(kind, fromX + t * (toX - fromX), fromZ + t * (toZ - fromZ));
  }
}

export const lengths = changetype<Steplengths>(memory.data(offsetof<Steplengths>(), 8));

/** For a method outside the kernels. Call it before `chooseSteplengths`. */
export function measureResiduals(n: i32, primal: f64, r: usize, s: usize, t: usize, u: usize): void {
  lengths.measureResiduals(n, primal, r, s, t, u);
}

/** Results 0 to 2 are αx, αy and αz. Returns xᵀz after such a step. */
export function chooseSteplengths(n: i32, x: usize, dx: usize, z: usize, dz: usize, rule: i32, isFeasible: bool): f64 {
  lengths.measurePairs(n, x, dx, z, dz);
  lengths.choose(rule, isFeasible);
  setResult(0, lengths.x);
  setResult(1, lengths.y);
  setResult(2, lengths.z);
  return lengths.complementarity(lengths.x, lengths.z);
}
