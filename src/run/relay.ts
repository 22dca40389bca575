// Lets the synchronous evaluator serve callbacks that answer later. An evaluation is made twice: first to
// note which callbacks it calls and with what, and then, once those have answered, for real.

import type { Callback, Site } from "../problem/callbacks.js";
import { isArrayLike } from "../problem/rules.js";

/** The length of an output array, or of each of its rows. Undefined for a callback that returns a number. */
export type Shape = number | number[] | undefined;

/** One call of one callback. */
export interface Call {
  readonly field: string;
  /** Copies, without the output array. */
  readonly inputs: unknown[];
  readonly shape: Shape;
  /** Absent when the answer must be asked for. */
  readonly callback: Callback | undefined;
  state: "waiting" | "started" | "answered";
  answer?: unknown;
  /** Whether the budget has counted its answer before. */
  isPaid?: boolean;
}

export function shapeOf(out: unknown): Shape {
  return Array.isArray(out) ? out.map((row: Float64Array) => row.length) : (out as Float64Array).length;
}

export function outputFor(shape: Shape): Float64Array | Float64Array[] | undefined {
  if (shape === undefined) return undefined;
  return typeof shape === "number" ? new Float64Array(shape) : shape.map((length) => new Float64Array(length));
}

/** For a callback's promise: how to call off its work, once no one waits for it. */
export const withdrawals = new WeakMap<object, () => void>();

/** Awaits a callback. Its answer is the number or array that it returns, or else the array that it filled. */
export async function invoke(
  callback: Callback,
  inputs: unknown[],
  shape: Shape,
  inFlight?: Set<object>,
): Promise<unknown> {
  const out = outputFor(shape);
  const returned = out ? callback(...inputs, out) : callback(...inputs);
  if (returned instanceof Promise) inFlight?.add(returned);
  const answer = answerOf(await returned, out);
  inFlight?.delete(returned as object);
  return answer;
}

export function answerOf(returned: unknown, out: ReturnType<typeof outputFor>): unknown {
  if (!out) return returned;
  if (!isArrayLike(returned) || (Array.isArray(out) && !isArrayLike(returned[0]))) return out;
  // The callback may use its array again before the answer is read.
  const copy = (entry: unknown): unknown => (isArrayLike(entry) ? Array.from(entry) : entry);
  return Array.from(returned, copy);
}

export class Relay {
  /** Whether any callback goes through it. */
  isUsed = false;
  private calls: Call[] = [];
  /** The next call to replay, or −1 while noting them. */
  private next = -1;

  standIn({ field, fills }: Site, callback: Callback | undefined): Callback {
    this.isUsed = true;
    return (...args) => {
      if (this.next >= 0) return this.calls[this.next++].answer;
      const shape = fills ? shapeOf(args.pop()) : undefined;
      const inputs = args.map((input) => (input instanceof Float64Array ? input.slice() : input));
      this.calls.push({ field, inputs, shape, callback, state: "waiting" });
      return 0;
    };
  }

  note(evaluate: () => unknown): Call[] {
    [this.calls, this.next] = [[], -1];
    evaluate();
    return this.calls;
  }

  /** The next evaluation gets these answers. */
  replay(calls: Call[]): void {
    [this.calls, this.next] = [calls, 0];
  }
}
