// Runs a schedule as a list of closures: for the JavaScript backend, and for the compiler's own passes.

import type { Counter } from "./node.js";
import { compute } from "./operations.js";
import { type Block, type Index, isAffine, loopOf, type Repeat, type Step, type Value } from "./schedule.js";
import { StripLoop, type Surroundings } from "./strips.js";

/** By store id. */
export type Arrays = readonly (Float64Array | undefined)[];

type Action = () => void;

function countRegisters({ steps }: Block): number {
  return steps.reduce((count, step) => {
    const loop = loopOf(step);
    return count + 1 + (loop ? 1 + countRegisters(loop.body) : 0);
  }, 0);
}

class Interpreter implements Surroundings {
  arrays: Float64Array[] = [];
  scattered = 0;
  readonly registers: Float64Array;
  private readonly numbers = new Map<Value | Counter, number>();
  private used = 0;

  constructor(root: Block) {
    this.registers = new Float64Array(countRegisters(root));
  }

  block({ steps }: Block): Action {
    const actions = steps.flatMap((step) => this.step(step) ?? []);
    if (actions.length === 1) return actions[0];
    return () => {
      for (let k = 0; k < actions.length; k++) actions[k]();
    };
  }

  register(owner: Value | Counter): number {
    if (!this.numbers.has(owner)) this.numbers.set(owner, this.used++);
    return this.numbers.get(owner) as number;
  }

  index(index: Index): () => number {
    const r = this.registers;
    if (!isAffine(index)) {
      const at = this.register(index);
      return () => r[at] | 0;
    }
    const { constant } = index;
    const counters = [...index.factors.keys()].map((counter) => this.register(counter));
    const factors = [...index.factors.values()];
    return () => {
      let total = constant;
      for (let k = 0; k < counters.length; k++) total += factors[k] * r[counters[k]];
      return total | 0;
    };
  }

  /** `afterEach` runs after the body, with the counter still in its register. */
  private repeat(loop: Repeat, afterEach?: Action): Action {
    const r = this.registers;
    const [counter, from, to, body] = [
      this.register(loop.counter),
      this.index(loop.from),
      this.index(loop.to),
      this.block(loop.body),
    ];
    return () => {
      for (let i = from(), end = to(); i < end; i++) {
        r[counter] = i;
        body();
        afterEach?.();
      }
    };
  }

  private step(step: Step): Action | undefined {
    const r = this.registers;
    if (step.kind === "value") return this.value(step);
    if (step.kind === "repeat") {
      const strips = StripLoop.suits(step) && new StripLoop(this, step);
      return strips ? () => strips.run() : this.repeat(step);
    }
    if (step.kind === "visit") {
      const [a, b] = step.args.map((arg) => this.register(arg));
      return () => step.visit(r[a], r[b]);
    }
    const { id } = step.store;
    const value = this.register(step.value);
    const index =
      step.kind === "add" ? this.index(step.index) : (): number => this.arrays[step.places.id][this.scattered++];
    return () => {
      this.arrays[id][index()] += r[value];
    };
  }

  private value(value: Value): Action | undefined {
    const r = this.registers;
    const { node } = value;
    if (node.kind === "counter") {
      this.numbers.set(value, this.register(node.counter));
      return undefined;
    }
    const out = this.register(value);
    if (node.kind === "constant") {
      r[out] = node.value;
      return undefined;
    }
    if (node.kind === "reduction") return this.reduction(value, node.reduction);
    if (node.kind === "load") {
      const [{ id }, index] = [node.store, this.index(value.index as Index)];
      return () => {
        r[out] = this.arrays[id][index()];
      };
    }
    const [a, b = a, c = a] = value.args.map((arg) => this.register(arg));
    const operation = compute(node.operation);
    const name = node.operation;
    return () => {
      // The commonest operations skip a call that could not be inlined, and would box its numbers.
      if (name === "multiply") r[out] = r[a] * r[b];
      else if (name === "add") r[out] = r[a] + r[b];
      else if (name === "subtract") r[out] = r[a] - r[b];
      else r[out] = operation(r[a], r[b], r[c]);
    };
  }

  private reduction(value: Value, reduction: "sum" | "largest" | "firstLargest"): Action {
    const r = this.registers;
    const loop = value.loop as NonNullable<Value["loop"]>;
    const out = this.register(value);
    if (StripLoop.suits(loop)) {
      const reduce = new StripLoop(this, loop).reducer(reduction, loop.result);
      return () => {
        r[out] = reduce();
      };
    }
    let largest = 0;
    const merge = {
      sum: () => r[out] + r[term],
      largest: () => Math.max(r[out], r[term]),
      firstLargest: () => {
        if (!(r[term] > largest)) return r[out];
        largest = r[term];
        return r[counter];
      },
    }[reduction];
    const run = this.repeat(loop, () => {
      r[out] = merge();
    });
    const [term, counter] = [this.register(loop.result), this.register(loop.counter)];
    return () => {
      largest = -Infinity;
      r[out] = reduction === "sum" ? 0 : -Infinity;
      run();
    };
  }
}

export function interpret(root: Block): (arrays: Arrays) => void {
  const interpreter = new Interpreter(root);
  const run = interpreter.block(root);
  return (arrays) => {
    interpreter.arrays = arrays as Float64Array[];
    interpreter.scattered = 0;
    run();
  };
}
