// Emits a schedule as Wasm functions of bounded size. Their parameter points at the stores' addresses, by id.
//
// Every value is a pair of doubles. An innermost loop runs two iterations at once, one in each lane,
// and then its odd one. Everywhere else both lanes hold the same number, so there is one kind of
// arithmetic. Conditions are lane masks.

import type { Affine, Counter, Reduction, Store } from "../node.js";
import type { Operation } from "../operations.js";
import { type Block, type Index, isAffine, loopOf, type Repeat, type Step, type Value } from "../schedule.js";
import { Code, type Emitted, type FunctionBody, I32, OP, SIMD, V128 } from "./encode.js";
import { planWindows, type Window } from "./windows.js";

/** The time that V8 takes to optimize a function grows much faster than its length. */
const PART_BYTES = 16_000;
/** The global that carries the count of scatters. */
const SCATTERED = 0;

/** What the parts of a routine share. */
interface Shared {
  readonly imports: Map<string, number>;
  /** The global of each value that outlives its part. */
  readonly globals: Map<Value, number>;
}

class Emitter implements FunctionBody {
  /** The first step that is left for the next part. */
  readonly end: number;
  readonly code = new Code();
  readonly locals: number[] = [];
  private readonly slots = new Map<Value | Counter | Store, number>();
  private readonly addresses = new Code();
  private readonly usesLeft = new Map<Value, number>();
  private readonly spare: number[] = [];
  private readonly address = this.local(I32);
  /** Eight times the number of scatters so far. */
  private readonly scattered = this.local(I32);
  /** The counter of the loop whose iterations are in the two lanes, if there is one. */
  private paired: Counter | undefined;
  /** The running sums of the paired loop's windows, by the steps that feed them. */
  private windows = new Map<Step, { window: Window; sums: number[] }>();

  constructor(
    private readonly shared: Shared,
    root: Block,
    first: number,
  ) {
    const { code } = this;
    if (first > 0) code.op(OP.getGlobal, SCATTERED).op(OP.set, this.scattered);
    let next = first;
    while (next < root.steps.length && code.bytes.length < PART_BYTES) this.step(root.steps[next++]);
    this.end = next;
    if (next < root.steps.length) this.handOn(root);
    code.bytes = this.addresses.bytes.concat(code.bytes);
  }

  private handOn(root: Block): void {
    const { code, shared } = this;
    code.op(OP.get, this.scattered).op(OP.setGlobal, SCATTERED);
    for (const [value, left] of this.usesLeft) {
      if (left === 0 || value.block !== root) continue;
      shared.globals.set(value, shared.globals.size + 1);
      code.op(OP.get, this.slot(value)).op(OP.setGlobal, shared.globals.size);
    }
  }

  /** The local with a store's address, which the function loads as it starts. */
  private addressOf(store: Store): number {
    if (!this.slots.has(store)) {
      this.slots.set(store, this.local(I32));
      this.addresses
        .op(OP.get, 0)
        .raw(OP.loadI32)
        .offset(4 * store.id)
        .op(OP.set, this.slot(store));
    }
    return this.slot(store);
  }

  private local(type: number): number {
    return this.locals.push(type);
  }

  private slot(owner: Value | Counter | Store): number {
    return this.slots.get(owner) as number;
  }

  private step(step: Step): void {
    if (step.kind === "value") this.define(step);
    else if (step.kind === "repeat") this.repeat(step);
    else if (step.kind === "add") this.add(step);
    else if (step.kind === "scatter") this.scatter(step.store, step.places, step.value);
  }

  private push(value: Value): Code {
    if (value.node.kind === "constant") return this.code.pair(value.node.value);
    const global = this.shared.globals.get(value);
    return global === undefined ? this.code.op(OP.get, this.slot(value)) : this.code.op(OP.getGlobal, global);
  }

  /** Frees a value's local after its last use, so that a long formula needs few of them. */
  private release(used: Index | undefined): void {
    if (!used || isAffine(used) || used.node.kind === "constant" || this.shared.globals.has(used)) return;
    const left = (this.usesLeft.get(used) as number) - 1;
    this.usesLeft.set(used, left);
    if (left === 0) this.spare.push(this.slot(used));
  }

  private define(value: Value): void {
    const { code } = this;
    const { node } = value;
    if (node.kind === "constant") return;
    if (node.kind === "counter") {
      code.op(OP.get, this.slot(node.counter)).raw(OP.toF64).simd(SIMD.splat);
      if (node.counter === this.paired) code.pair(0, 1).simd(SIMD.add);
    } else if (node.kind === "load") this.load(node.store, value.index as Index);
    else if (node.kind === "reduction") this.reduce(node.reduction, value.loop as NonNullable<Value["loop"]>);
    else this.operate(node.operation, value.args);
    for (const used of [...value.args, value.index]) this.release(used);
    this.slots.set(value, this.spare.pop() ?? this.local(V128));
    this.usesLeft.set(value, value.uses);
    code.op(OP.set, this.slot(value));
  }

  private operate(operation: Operation, args: readonly Value[]): void {
    if (operation === "wholePower") {
      this.wholePower(args[0], args[1].node.low);
      return;
    }
    for (const arg of operation === "select" ? [args[1], args[2], args[0]] : args) this.push(arg);
    if (operation === "select") this.code.simd(SIMD.bitselect);
    else if (operation in SIMD) this.code.simd(SIMD[operation as keyof typeof SIMD]);
    else this.code.op(OP.call, [...this.shared.imports.set(operation, args.length).keys()].indexOf(operation));
  }

  private wholePower(base: Value, exponent: number): void {
    if (exponent === 1) {
      this.push(base);
      return;
    }
    this.wholePower(base, exponent >> 1);
    const half = this.spare.at(-1) ?? this.spare[this.spare.push(this.local(V128)) - 1];
    this.code.op(OP.tee, half).op(OP.get, half).simd(SIMD.multiply);
    if (exponent % 2 === 1) this.push(base).simd(SIMD.multiply);
  }

  /** Pushes `scale` times the index, as an integer. */
  private pushIndex(index: Index, lane = 0, scale = 1): Code {
    const { code } = this;
    if (!isAffine(index)) return this.push(index).simd(SIMD.lane).raw(lane).toI32().i32(scale).raw(OP.multiplyI32);
    code.i32(scale * (index.constant + lane * this.strideOf(index)));
    for (const [counter, factor] of index.factors) {
      code
        .op(OP.get, this.slot(counter))
        .i32(scale * factor)
        .raw(OP.multiplyI32, OP.addI32);
    }
    return code;
  }

  private pushAddress(store: Store, index: Index, lane = 0): Code {
    return this.pushIndex(index, lane, 8).op(OP.get, this.addressOf(store)).raw(OP.addI32);
  }

  /** How far apart the two lanes' entries are; NaN if that varies. */
  private strideOf(index: Index): number {
    if (!this.paired) return 0;
    return isAffine(index) ? (index.factors.get(this.paired) ?? 0) : NaN;
  }

  private load(store: Store, index: Index): void {
    const stride = this.strideOf(index);
    if (stride === 0 || stride === 1) {
      this.pushAddress(store, index)
        .simd(stride === 0 ? SIMD.loadSplat : SIMD.load)
        .offset(0);
      return;
    }
    this.pushAddress(store, index, 1);
    this.pushAddress(store, index, 0).simd(SIMD.loadZero).offset(0).simd(SIMD.loadLane).offset(0).raw(1);
  }

  /** Adds one lane of what `pushValue` pushes to the double at the address on the stack. */
  private addLane(pushValue: () => void, lane: number): void {
    this.code.op(OP.tee, this.address).op(OP.get, this.address).raw(OP.loadF64).offset(0);
    pushValue();
    this.code.simd(SIMD.lane).raw(lane, OP.addF64, OP.storeF64).offset(0);
  }

  private add(step: Extract<Step, { kind: "add" }>): void {
    const { code } = this;
    const fed = this.windows.get(step);
    if (fed) {
      // Each lane goes to its own place in the window, which is a row of pairs.
      const { window, sums } = fed;
      const first = (step.index as Affine).constant - window.start.constant;
      const places = [first, first + window.stride];
      for (const pair of new Set(places.map((place) => place >> 1))) {
        const [low, high] = [2 * pair, 2 * pair + 1].map((place) => places.indexOf(place));
        this.push(step.value);
        if (low !== 0 || high !== 1) code.pair(0).shuffle(low < 0 ? 2 : low, high < 0 ? 2 : high);
        code.op(OP.get, sums[pair]).simd(SIMD.add).op(OP.set, sums[pair]);
      }
    } else {
      for (const lane of this.paired ? [0, 1] : [0]) {
        this.pushAddress(step.store, step.index, lane);
        this.addLane(() => this.push(step.value), lane);
      }
    }
    this.release(step.value);
    this.release(step.index);
  }

  private scatter(store: Store, places: Store, value: Value): void {
    const { code, scattered } = this;
    code.op(OP.get, this.addressOf(places)).op(OP.get, scattered).raw(OP.addI32, OP.loadF64).offset(0).toI32();
    code.i32(3).raw(OP.shiftI32).op(OP.get, this.addressOf(store)).raw(OP.addI32);
    this.addLane(() => this.push(value), 0);
    code.op(OP.get, scattered).i32(8).raw(OP.addI32).op(OP.set, scattered);
    this.release(value);
  }

  /** Writes out the pairs of a window that later iterations cannot reach, and slides the rest down. */
  private slideWindow({ store, start, stride }: Window, sums: number[]): void {
    const { code, address } = this;
    this.pushAddress(store, start).op(OP.set, address);
    sums.forEach((sum, pair) => {
      if (pair < stride) {
        code
          .op(OP.get, address)
          .op(OP.get, address)
          .simd(SIMD.load)
          .offset(16 * pair);
        code
          .op(OP.get, sum)
          .simd(SIMD.add)
          .simd(SIMD.store)
          .offset(16 * pair);
      }
      (pair + stride < sums.length ? code.op(OP.get, sums[pair + stride]) : code.pair(0)).op(OP.set, sum);
    });
  }

  /** Runs the body from the counter's value while `step` more iterations remain. */
  private loop({ counter, body }: Repeat, end: number, step: 1 | 2, afterEach: () => void): void {
    const { code } = this;
    const index = this.slot(counter);
    code.raw(OP.block, OP.empty, OP.loop, OP.empty);
    code
      .op(OP.get, index)
      .i32(step - 1)
      .raw(OP.addI32)
      .op(OP.get, end)
      .raw(OP.atLeastI32)
      .op(OP.branchIf, 1);
    for (const inner of body.steps) this.step(inner);
    afterEach();
    code.op(OP.get, index).i32(step).raw(OP.addI32).op(OP.set, index).op(OP.branch, 0).raw(OP.end, OP.end);
  }

  private pairedLoop(loop: Repeat, end: number, afterEach: () => void): void {
    const { code } = this;
    const windows = planWindows(loop).map((window) => ({
      window,
      sums: Array.from({ length: window.pairs }, () => this.local(V128)),
    }));
    for (const open of windows) {
      for (const sum of open.sums) code.pair(0).op(OP.set, sum);
      for (const step of open.window.steps) this.windows.set(step, open);
    }
    // What is left in a window is within its store only if the loop has run.
    code.op(OP.get, this.slot(loop.counter)).i32(1).raw(OP.addI32).op(OP.get, end).raw(OP.lessI32, OP.if, OP.empty);
    this.paired = loop.counter;
    this.loop(loop, end, 2, () => {
      afterEach();
      for (const { window, sums } of windows) this.slideWindow(window, sums);
    });
    for (const { window, sums } of windows) {
      for (let place = 0; place < window.overhang; place++) {
        this.pushAddress(window.store, { ...window.start, constant: window.start.constant + place });
        this.addLane(() => code.op(OP.get, sums[place >> 1]), place % 2);
      }
    }
    this.paired = undefined;
    this.windows = new Map();
    code.raw(OP.end);
  }

  /** `afterEach` may use the body's values. `between` runs before the iterations that are not paired. */
  private repeat(
    loop: Repeat,
    afterEach = (): void => undefined,
    between: (() => void) | "unpaired" = () => undefined,
  ): void {
    const [outer, end] = [this.slot(loop.counter), this.local(I32)];
    this.pushIndex(loop.to).op(OP.set, end);
    this.pushIndex(loop.from);
    this.slots.set(loop.counter, this.local(I32));
    this.code.op(OP.set, this.slot(loop.counter));
    if (between !== "unpaired" && loop.body.steps.every((step) => !loopOf(step) && step.kind !== "scatter")) {
      this.pairedLoop(loop, end, afterEach);
      between();
    }
    this.loop(loop, end, 1, afterEach);
    this.slots.set(loop.counter, outer);
  }

  private reduce(reduction: Reduction, loop: Repeat & { result: Value }): void {
    const { code } = this;
    const total = this.local(V128);
    code.pair(reduction === "sum" ? 0 : -Infinity).op(OP.set, total);
    const combine = reduction === "sum" ? SIMD.add : SIMD.max;
    if (reduction === "firstLargest") {
      const [largest, isNew] = [this.local(V128), this.local(V128)];
      code.pair(-Infinity).op(OP.set, largest);
      const keepLargest = (): void => {
        code.op(OP.get, largest);
        this.push(loop.result).simd(SIMD.less).op(OP.set, isNew);
        this.push(loop.result).op(OP.get, largest).op(OP.get, isNew).simd(SIMD.bitselect).op(OP.set, largest);
        code.op(OP.get, this.slot(loop.counter)).raw(OP.toF64).simd(SIMD.splat);
        code.op(OP.get, total).op(OP.get, isNew).simd(SIMD.bitselect).op(OP.set, total);
      };
      this.repeat(loop, keepLargest, "unpaired");
    } else {
      const accumulate = (): void => void this.push(loop.result).op(OP.get, total).simd(combine).op(OP.set, total);
      const joinLanes = (): void =>
        void code.op(OP.get, total).op(OP.get, total).op(OP.get, total).shuffle(1, 0).simd(combine).op(OP.set, total);
      this.repeat(loop, accumulate, joinLanes);
    }
    code.op(OP.get, total);
  }
}

export function emit(root: Block): Emitted {
  const shared: Shared = { imports: new Map(), globals: new Map() };
  const parts = [new Emitter(shared, root, 0)];
  for (let { end } = parts[0]; end < root.steps.length; { end } = parts[parts.length - 1])
    parts.push(new Emitter(shared, root, end));
  return { parts, imports: shared.imports, globals: 1 + shared.globals.size };
}
