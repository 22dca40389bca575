import Benchmark from "benchmark";
import Table from "cli-table3";

/** One way of doing a piece of work. */
export interface Contender {
  name: string;
  /** Its best time in milliseconds over a short burst of runs. Throws if the answer is wrong. */
  measure(): number;
  /** The least ratio of its time to ours that the project aims for. */
  target?: number;
}

/** A shared machine changes speed for seconds at a time, so contenders take turns. */
export const ROUNDS = 5;

/** `check` must throw if the answer is wrong. */
export function contender<T>(name: string, work: () => T, check: (answer: T) => void, target?: number): Contender {
  const measure = (): number => {
    let answer = work();
    const run = (): void => {
      answer = work();
    };
    const benchmark = new Benchmark(run, { maxTime: 0.15, minTime: 0.005, minSamples: 2 }).run();
    if (benchmark.error) throw benchmark.error;
    check(answer);
    return 1000 * Math.min(...benchmark.stats.sample);
  };
  return { name, measure, target };
}

export function bestMs(work: () => unknown, rounds: number): number {
  const times = Array.from({ length: rounds }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...times);
}

export function expectWithin(what: string, error: number, tolerance: number): void {
  if (!(error <= tolerance)) throw new Error(`${what} is off by ${error}, more than ${tolerance}`);
}

export function largestDifference(x: ArrayLike<number>, expected: (i: number) => number): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i] - expected(i)));
  return largest;
}

export const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

export const figure = (value: number): string => String(Number(value.toPrecision(3)));

export const verdict = (isMet: boolean): string => (isMet ? "met" : "MISSED");

export function printTable(title: string, head: string[], rows: (string | number)[][]): void {
  const table = new Table({
    head,
    colAligns: head.map((_, column) => (column === 0 ? "left" : "right")),
    style: { head: [], border: [], compact: true },
  });
  table.push(...rows);
  console.log(`\n${title}\n${table.toString()}`);
}

/** Prints each best time as a ratio to ours. A peer that is not installed is left out. */
export function compare(title: string, ours: Contender, others: (Contender | undefined)[]): void {
  const contenders = [ours, ...others].filter((other) => other !== undefined);
  let best = contenders.map(() => Infinity);
  for (let round = 0; round < ROUNDS; round++) best = contenders.map(({ measure }, k) => Math.min(best[k], measure()));
  const rows = contenders.map(({ name, target }, k) => {
    const ratio = best[k] / best[0];
    const aim = target === undefined ? "" : `${figure(target)}× ${verdict(ratio >= target)}`;
    return [name, figure(best[k]), `${ratio.toFixed(2)}×`, aim];
  });
  printTable(title, ["", "ms", "time / ours", "target"], rows);
}
