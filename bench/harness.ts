import Benchmark from "benchmark";
import Table from "cli-table3";

/** One contender's best time on a piece of work. */
export interface Timing {
  name: string;
  ms: number;
  /** The least ratio of this time to ours that the project aims for. */
  target?: number;
}

/**
 * The best time of `work`, once warm. `check` must throw if the answer is wrong; it sees both the
 * first answer and the last, so a contender cannot be fast by spoiling its input.
 */
export function time<T>(name: string, work: () => T, check: (answer: T) => void, target?: number): Timing {
  let answer = work();
  check(answer);
  const run = (): void => {
    answer = work();
  };
  const benchmark = new Benchmark(run, { maxTime: 0.7, minSamples: 6 }).run();
  if (benchmark.error) throw benchmark.error;
  check(answer);
  return { name, ms: 1000 * Math.min(...benchmark.stats.sample), target };
}

export function expectWithin(what: string, error: number, tolerance: number): void {
  if (!(error <= tolerance)) throw new Error(`${what} is off by ${error}, more than ${tolerance}`);
}

export function largestDifference(x: ArrayLike<number>, expected: (i: number) => number): number {
  let largest = 0;
  for (let i = 0; i < x.length; i++) largest = Math.max(largest, Math.abs(x[i] - expected(i)));
  return largest;
}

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

/** Prints each time as a ratio to ours. A peer that is not installed is left out. */
export function compare(title: string, ours: Timing, others: (Timing | undefined)[]): void {
  const rows = [ours, ...others]
    .filter((timing) => timing !== undefined)
    .map(({ name, ms, target }) => {
      const ratio = ms / ours.ms;
      const aim = target === undefined ? "" : `${figure(target)}× ${verdict(ratio >= target)}`;
      return [name, figure(ms), `${ratio.toFixed(2)}×`, aim];
    });
  printTable(title, ["", "ms", "time / ours", "target"], rows);
}
