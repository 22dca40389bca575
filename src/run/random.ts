import type { Vector } from "../kernel/vector/vector.js";
import { log } from "../math.js";

/** Seeded random numbers: Doty-Humphrey's sfc32, which passes PractRand with 128 bits of state. */
export class Random {
  private a: number;
  private b: number;
  private c = 0x9e3779b9 | 0;
  private counter = 1;

  /** `seed` is a safe integer. */
  constructor(seed: number) {
    this.a = seed | 0;
    this.b = Math.floor(seed / 2 ** 32) | 0;
    // Neighbouring seeds need some rounds to drift apart.
    for (let round = 0; round < 15; round++) this.word();
  }

  /** Uniform in [0, 1), with 53 bits. */
  uniform(): number {
    return ((this.word() >>> 5) * 2 ** 26 + (this.word() >>> 6)) / 2 ** 53;
  }

  between(low: number, high: number): number {
    return low + (high - low) * this.uniform();
  }

  /** Each entry uniform in [−1, 1). */
  fill(out: Vector): Vector {
    const entries = out.data;
    for (let i = 0; i < entries.length; i++) entries[i] = this.word() / 2 ** 31;
    return out;
  }

  sign(): number {
    return this.word() < 0 ? -1 : 1;
  }

  /** Standard normal, by Marsaglia's polar method. */
  normal(): number {
    for (;;) {
      const u = this.between(-1, 1);
      const squares = u * u + this.between(-1, 1) ** 2;
      if (squares > 0 && squares < 1) return u * Math.sqrt((-2 * log(squares)) / squares);
    }
  }

  private word(): number {
    const output = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + output) | 0;
    return output;
  }
}
