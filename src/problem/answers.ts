// Takes in what users' callbacks return.

import { describe, isObject, ThalwegError } from "../error.js";
import type { Rows } from "../kernel/vector/rows.js";
import type { Vector } from "../kernel/vector/vector.js";
import { isArrayLike } from "./rules.js";

export function refusePromise(answer: unknown, field: string): void {
  if (!isObject(answer) || !("then" in answer)) return;
  // Nobody will await it, and an unhandled rejection would end the process.
  Promise.resolve(answer).catch(() => undefined);
  throw new ThalwegError(
    field,
    "returned a promise, but this entry point is synchronous. Return the value itself, or call minimizeAsync.",
  );
}

export function takeNumber(answer: unknown, field: string): number {
  if (typeof answer === "number") return answer;
  refusePromise(answer, field);
  throw new ThalwegError(field, `returned ${describe(answer)}. Return a number, or NaN where it is undefined.`);
}

type Output = Pick<Vector, "data" | "length">;

function copyAnswer(out: Output, answer: unknown, field: string, isExact: boolean): void {
  const fits = isArrayLike(answer) && (isExact ? answer.length === out.length : answer.length >= out.length);
  if (!fits) {
    throw new ThalwegError(field, `gave ${describe(answer)}. Fill the output array, or return ${out.length} numbers.`);
  }
  const { data } = out;
  for (let i = 0; i < data.length; i++) data[i] = takeNumber(answer[i], field);
}

/** A callback either filled `out` or returned an array. Anything else it returns means nothing. */
export function takeVector(out: Output, answer: unknown, field: string): void {
  if (!isObject(answer) || answer === out.data) return;
  refusePromise(answer, field);
  if (isArrayLike(answer)) copyAnswer(out, answer, field, true);
}

/** A callback filled the rows, replaced some of them with its own arrays, or returned an array of rows. */
export function takeRows(out: Rows, answer: unknown, field: string): void {
  refusePromise(answer, field);
  const given = out.data;
  const isReturned = Array.isArray(answer) && isArrayLike(answer[0]);
  const rows: ArrayLike<unknown> = isReturned ? answer : given;
  for (let i = 0; i < out.count; i++) {
    const row = out.row(i);
    if (rows[i] === row.data) continue;
    copyAnswer(row, rows[i], field, false);
    given[i] = row.data;
  }
}
