import { brief, ThalwegError } from "../../error.js";
import type { Kernels } from "../generated/kernels.js";
import { Indices, Vector } from "../vector/vector.js";
import type { Crew } from "./crew.js";

export const PAGE = 65536;
const CACHE_LINE = 64;

/** Whom to blame, and what to advise, when an allocation does not fit. */
export interface Purpose {
  readonly field: string;
  readonly what: string;
  readonly remedy: string;
}

const PROBLEM_SIZE: Purpose = {
  field: "x0",
  what: "a problem of this size",
  remedy: "Use fewer variables, or a method that stores less.",
};

const gibibytes = (bytes: number): string => `${brief(bytes / 2 ** 30)} GiB`;

const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

/** An instance of the kernels, and the threads that share its work. */
export interface Machine {
  readonly kernels: Kernels;
  readonly crew?: Crew;
}

/** One kernel instance and its memory, handed out from the bottom up and freed all at once. */
export class Workspace {
  readonly kernels: Kernels;
  readonly crew: Crew | undefined;
  /** Rises whenever the memory grows, which invalidates every view of it. */
  epoch = 0;
  buffer: ArrayBuffer;
  /** Memory above this has never been handed out, so it is still zero and costs nothing. */
  used: number;
  /** Called between the slices of a long kernel. It throws to end the work. */
  checkLimits: (() => void) | undefined;
  private doubles: Float64Array;
  private readonly bottom: number;
  private top: number;

  constructor(
    { kernels, crew }: Machine,
    private readonly limit: number,
    /** The bytes that this workspace was made for. */
    readonly reserved: number,
  ) {
    this.kernels = kernels;
    this.crew = crew;
    this.bottom = roundUp(kernels.heapStart(), CACHE_LINE);
    this.top = this.bottom;
    this.used = this.bottom;
    this.buffer = kernels.memory.buffer;
    this.doubles = new Float64Array(this.buffer);
  }

  private get capacity(): number {
    return this.buffer.byteLength;
  }

  /** A vector of zeros. */
  vector(length: number, purpose?: Purpose): Vector {
    return new Vector(this, this.allocate(8 * length, true, purpose), length);
  }

  /** A vector that its owner fills before reading. */
  scratch(length: number, purpose?: Purpose): Vector {
    return new Vector(this, this.allocate(8 * length, false, purpose), length);
  }

  vectorOf(values: ArrayLike<number>): Vector {
    return this.scratch(values.length).load(values);
  }

  /** Integers, all zero. */
  indices(length: number): Indices {
    return new Indices(this, this.allocate(4 * length, true), length);
  }

  indicesOf(values: ArrayLike<number>): Indices {
    const indices = this.indices(values.length);
    indices.data.set(values);
    return indices;
  }

  /** Refuses at once, before any page is touched, if `doubles` more could never fit. */
  expect(doubles: number, purpose: Purpose = PROBLEM_SIZE): void {
    const needed = this.top + 8 * doubles;
    if (needed <= this.limit) return;
    throw new ThalwegError(
      purpose.field,
      `is too large: ${purpose.what} needs ${gibibytes(needed)} or more, and the limit is ${gibibytes(this.limit)}. ${purpose.remedy}`,
    );
  }

  /** Frees whatever `work` allocates. */
  briefly<T>(work: () => T): T {
    const free = this.mark();
    const result = work();
    free();
    return result;
  }

  /** Returns a function that frees whatever is allocated from now on. */
  mark(): () => void {
    const { top } = this;
    return () => {
      this.top = top;
    };
  }

  reset(): void {
    this.checkLimits = undefined;
    this.top = this.bottom;
  }

  private allocate(bytes: number, zeroed: boolean, purpose = PROBLEM_SIZE): number {
    // Whole cache lines also give every vector the padding entry that the kernels rely on.
    const size = roundUp(bytes, CACHE_LINE);
    this.expect(size / 8, purpose);
    const address = this.top;
    const end = address + size;
    if (end > this.capacity) this.grow(end, purpose);
    if (zeroed) this.doubles.fill(0, address / 8, Math.min(end, this.used) / 8);
    this.top = end;
    this.used = Math.max(this.used, end);
    return address;
  }

  private grow(needed: number, purpose: Purpose): void {
    // Growing by half keeps the number of growths, each of which may copy, logarithmic.
    const target = Math.max(needed, Math.min(1.5 * this.capacity, this.limit));
    try {
      this.kernels.memory.grow(Math.ceil((target - this.capacity) / PAGE));
    } catch (cause) {
      throw new ThalwegError(
        purpose.field,
        `is too large: ${purpose.what} needs ${gibibytes(needed)} or more, which this system refused. ${purpose.remedy}`,
        { cause },
      );
    }
    this.buffer = this.kernels.memory.buffer;
    this.doubles = new Float64Array(this.buffer);
    this.epoch++;
  }
}
