// The answers that a run has been given, and how to find one again.

import { checkLength, checkNumbers, refuse } from "../problem/rules.js";
import type { Shape } from "../run/relay.js";
import type { Evaluations } from "../run/types.js";

export type Input = number | Float64Array;

export interface Asked {
  /** The callback's field. */
  readonly kind: string;
  /** x, and any further inputs. */
  readonly inputs: readonly Input[];
}

export interface Answered extends Asked {
  readonly answer: unknown;
}

export const copyInputs = (inputs: readonly Input[]): Input[] =>
  inputs.map((each) => (typeof each === "number" ? each : each.slice()));

/** A checked copy. */
export function readAnswer(shape: Shape, answer: unknown, field: string): unknown {
  if (shape === undefined)
    return typeof answer === "number" ? answer : refuse(field, "a number, or NaN for a failure", answer);
  if (typeof shape === "number") {
    checkNumbers(answer, field, shape);
    return Float64Array.from(answer);
  }
  checkLength(answer, field, shape.length, "one array for each row");
  const longest = shape.reduce((most, length) => Math.max(most, length), 0);
  return shape.map((length, i) => {
    const row = answer[i];
    checkNumbers(row, `${field}[${i}]`, length, longest);
    return Float64Array.from(row);
  });
}

const arrayOf = (input: Input): Float64Array => (typeof input === "number" ? Float64Array.of(input) : input);

/** FNV-1a on words, with a shift that carries a sign bit downward. */
function keyOf({ kind, inputs }: Asked): string {
  let hash = 0;
  for (const { buffer, byteOffset, length } of inputs.map(arrayOf)) {
    for (const word of new Int32Array(buffer, byteOffset, 2 * length))
      hash = Math.imul(hash ^ (hash >>> 15) ^ word, 0x01000193);
  }
  return kind + hash;
}

function hasInputs({ inputs }: Asked, others: Asked["inputs"]): boolean {
  const isSame = (a: Float64Array, b: Float64Array): boolean =>
    a.length === b.length && a.every((entry, i) => Object.is(entry, b[i]));
  return inputs.length === others.length && inputs.every((input, k) => isSame(arrayOf(input), arrayOf(others[k])));
}

/** Entries by their question. A noisy run has several for one point, which come back in their order. */
export class QuestionIndex<Entry extends Asked> {
  size = 0;
  private readonly buckets = new Map<string, Entry[]>();

  constructor(entries: readonly Entry[]) {
    for (const entry of entries) {
      const key = keyOf(entry);
      if (!this.buckets.get(key)?.push(entry)) this.buckets.set(key, [entry]);
      this.size++;
    }
  }

  find(asked: Asked): Entry | undefined {
    return this.buckets.get(keyOf(asked))?.find((entry) => hasInputs(entry, asked.inputs));
  }

  take(asked: Asked): Entry | undefined {
    const bucket = this.size > 0 ? this.buckets.get(keyOf(asked)) : undefined;
    const place = bucket?.findIndex((entry) => hasInputs(entry, asked.inputs)) ?? -1;
    if (!bucket || place < 0) return undefined;
    this.size--;
    return bucket.splice(place, 1)[0];
  }
}

function countedAs(kind: string): keyof Evaluations {
  if (kind.startsWith("constraints")) return /\.values?$/.test(kind) ? "constraints" : "jacobian";
  if (/^(lagrangianH|h)essian/.test(kind)) return "hessian";
  return /^(gradient|jacobian)/.test(kind) ? "gradient" : "objective";
}

/** What the answers cost. One evaluation of the constraints calls each of them. */
export function costOf(answers: readonly Asked[]): Map<keyof Evaluations, number> {
  const calls = new Map<string, number>();
  for (const { kind } of answers) calls.set(kind, (calls.get(kind) ?? 0) + 1);
  const cost = new Map<keyof Evaluations, number>();
  for (const [kind, count] of calls) cost.set(countedAs(kind), Math.max(cost.get(countedAs(kind)) ?? 0, count));
  return cost;
}
