// Interprets an innermost loop a strip of iterations at a time. Each operation then has a tight loop of its own, and the
// cost of finding it is shared by the strip.

import type { Counter, Reduction } from "./node.js";
import { type Block, type Index, isAffine, type Repeat, type Step, type Value } from "./schedule.js";
import { addAlong, addAt, gather, load, loopFor, POOL_SIZE, pool, ramp, sum } from "./strip-loops.js";

const LONGEST_STRIP = 256;
const SHORTEST_STRIP = 8;

/** Its place in the pool, which every loop uses in its turn. */
type Strip = number;
/** Works on `count` iterations, from `first` on. */
type Pass = (count: number, first: number) => void;

/** What a loop needs of the interpreter around it. */
export interface Surroundings {
  arrays: Float64Array[];
  scattered: number;
  readonly registers: Float64Array;
  register(owner: Value | Counter): number;
  index(index: Index): () => number;
}

/** The longest strips for which all the values that a body uses fit in the pool. */
function affordableLength({ steps }: Block): number {
  const used = steps.flatMap((step): readonly (Index | undefined)[] => {
    if (step.kind === "value") return [step, ...step.args, step.index];
    if (step.kind === "repeat") return [];
    return step.kind === "visit" ? step.args : [step.value, step.kind === "add" ? step.index : undefined];
  });
  return Math.floor(POOL_SIZE / (new Set(used).size + 1));
}

export class StripLoop {
  private readonly length: number;
  private readonly strips = new Map<Value, Strip>();
  /** The strips of values from outside the loop, with their registers. */
  private readonly invariants: [Strip, register: number][] = [];
  private readonly passes: Pass[];
  private readonly scatters: number;
  private scattersSoFar = 0;
  private readonly ends: [from: () => number, to: () => number];
  private readonly counter: number;

  constructor(
    private readonly around: Surroundings,
    private readonly loop: Repeat,
  ) {
    const { counter, body } = loop;
    this.length = Math.min(LONGEST_STRIP, affordableLength(body), Math.ceil(counter.high - counter.low + 4)) & ~3;
    this.counter = around.register(counter);
    this.ends = [around.index(loop.from), around.index(loop.to)];
    this.scatters = body.steps.filter(({ kind }) => kind === "scatter").length;
    this.passes = [...body.steps.flatMap((step) => this.passOf(step) ?? []), ...this.visits()];
  }

  /** Whether a loop has none inside it, and may be long enough. */
  static suits({ counter, body }: Repeat): boolean {
    const isInnermost = body.steps.every((step) => step.kind !== "repeat" && !(step.kind === "value" && step.loop));
    return isInnermost && Math.min(counter.high - counter.low + 1, affordableLength(body)) >= SHORTEST_STRIP;
  }

  /** `afterEach` may use a strip's values. */
  run(afterEach?: Pass): void {
    const { around, passes, length, invariants } = this;
    const [from, to] = this.ends;
    const end = to();
    let first = from();
    const needed = Math.min(length, Math.max(end - first, 0));
    for (let k = 0; k < invariants.length; k++) {
      const [strip, register] = invariants[k];
      pool.fill(around.registers[register], strip, strip + needed);
    }
    for (; first < end; first += length) {
      const count = Math.min(length, end - first);
      around.registers[this.counter] = first;
      for (let k = 0; k < passes.length; k++) passes[k](count, first);
      around.scattered += count * this.scatters;
      afterEach?.(count, first);
    }
  }

  /** Returns the run of the loop as a reduction of `result`, in the order of its iterations. */
  reducer(reduction: Reduction, result: Value): () => number {
    const terms = this.stripOf(result);
    // The total, or the largest term and its place.
    const found = new Float64Array(2);
    const add: Pass = (count) => sum(count, terms, found);
    const largest: Pass = (count, first) => {
      for (let k = 0; k < count; k++) {
        const term = pool[terms + k];
        if (term > found[0]) found[1] = first + k;
        if (reduction === "largest" || term > found[0]) found[0] = Math.max(found[0], term);
      }
    };
    return () => {
      found[0] = found[1] = reduction === "sum" ? 0 : -Infinity;
      this.run(reduction === "sum" ? add : largest);
      return found[reduction === "firstLargest" ? 1 : 0];
    };
  }

  private stripOf(value: Value): Strip {
    let strip = this.strips.get(value);
    if (strip !== undefined) return strip;
    strip = this.strips.size * this.length;
    this.strips.set(value, strip);
    if (value.block !== this.loop.body) this.invariants.push([strip, this.around.register(value)]);
    return strip;
  }

  private passOf(step: Step): Pass | undefined {
    const { around, scatters } = this;
    if (step.kind === "value") return this.valuePass(step);
    if (step.kind === "visit" || step.kind === "repeat") return undefined;
    const [{ id }, terms] = [step.store, this.stripOf(step.value)];
    if (step.kind === "scatter") {
      const [places, own] = [step.places.id, this.scattersSoFar++];
      return (count) => addAt(count, around.arrays[id], around.arrays[places], around.scattered + own, scatters, terms);
    }
    if (!isAffine(step.index)) {
      const indices = this.stripOf(step.index);
      return (count) => addAt(count, around.arrays[id], pool, indices, 1, terms);
    }
    const [at, stride] = [around.index(step.index), (step.index.factors.get(this.loop.counter) ?? 0) | 0];
    return (count) => addAlong(count, around.arrays[id], at(), stride, terms);
  }

  private valuePass(value: Value): Pass {
    const { around } = this;
    const { node, args } = value;
    const out = this.stripOf(value);
    if (node.kind === "load") {
      const [{ id }, index] = [node.store, value.index as Index];
      if (isAffine(index)) {
        const [at, stride] = [around.index(index), (index.factors.get(this.loop.counter) ?? 0) | 0];
        return (count) => load(count, out, around.arrays[id], at(), stride);
      }
      const indices = this.stripOf(index);
      return (count) => gather(count, out, around.arrays[id], indices);
    }
    if (node.kind !== "operation") return (count, first) => ramp(count, out, first);
    const isSquare = node.operation === "wholePower" && args[1].node.low === 2;
    const [a, b = a, c = a] = (isSquare ? [args[0]] : args).map((arg) => this.stripOf(arg));
    const loop = loopFor(isSquare ? "multiply" : node.operation);
    return (count) => loop(count, out, a, b, c);
  }

  /** The compiler sees its values in the order of the iterations. */
  private visits(): Pass[] {
    const visits = this.loop.body.steps.flatMap((step) =>
      step.kind === "visit" ? { step, a: this.stripOf(step.args[0]), b: this.stripOf(step.args[1]) } : [],
    );
    const pass: Pass = (count) => {
      for (let k = 0; k < count; k++)
        for (let v = 0; v < visits.length; v++) visits[v].step.visit(pool[visits[v].a + k], pool[visits[v].b + k]);
    };
    return visits.length > 0 ? [pass] : [];
  }
}
