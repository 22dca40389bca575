// How much a routine will do, found before it is ever run.

import { ThalwegError } from "../error.js";
import type { Graph } from "./graph.js";
import { interpret } from "./interpret.js";
import { MOST_ENUMERATED } from "./limits.js";
import type { Counter, Node } from "./node.js";
import { type Block, type Loop, loopOf, type Nest, type Statement, schedule } from "./schedule.js";

/** A loop's range, and the cost of one pass of its body without the loops inside. */
interface Cost {
  readonly counter: Counter;
  readonly from: Node;
  readonly to: Node;
  readonly own: number;
  readonly inner: readonly Cost[];
}

/** Runs statements that read only data. */
export function runOnData(graph: Graph, statements: Nest<Statement>): void {
  interpret(schedule(statements))(graph.stores.map((store) => store.values));
}

const dependsOn = (costs: readonly Cost[], counter: Counter): boolean =>
  costs.some(
    ({ from, to, inner }) =>
      from.counters.includes(counter) || to.counters.includes(counter) || dependsOn(inner, counter),
  );

/** Thrown to leave a count early. */
class TooMuch {}

/** The total, or Infinity as soon as it passes `most`. It steps only through loops that shape inner ones. */
function total(graph: Graph, costs: readonly Cost[], most: number): number {
  let [sum, stepped] = [0, 0];
  const zero = graph.constant(0);
  const tally = (level: readonly Cost[], repeats: Node): Nest<Statement> =>
    level.flatMap(({ counter, from, to, own, inner }): Nest<Statement> => {
      const length = graph.apply("max", graph.apply("subtract", to, from), zero);
      const passes = graph.apply("multiply", repeats, length);
      const isStepped = dependsOn(inner, counter);
      const visit = (count: number, steps: number): void => {
        sum += count * own;
        stepped += steps;
        if (sum > most || stepped > MOST_ENUMERATED) throw new TooMuch();
      };
      const rest: Nest<Statement> = isStepped
        ? [{ kind: "loop", counter, from, to, body: tally(inner, repeats) }]
        : tally(inner, passes);
      return [{ kind: "visit", args: [passes, isStepped ? length : zero], visit }, ...rest];
    });
  try {
    runOnData(graph, tally(costs, graph.constant(1)));
    return sum;
  } catch (thrown) {
    if (thrown instanceof TooMuch) return Infinity;
    throw thrown;
  }
}

/** How many times a nest's items are reached. */
export function countItems<Item extends { kind: string }>(graph: Graph, nest: Nest<Item>, most: number): number {
  const loopsOf = (level: Nest<Item>): Loop<Item>[] =>
    level.filter((entry): entry is Loop<Item> => entry.kind === "loop");
  const ownOf = (level: Nest<Item>): number => level.length - loopsOf(level).length;
  const costsOf = (level: Nest<Item>): Cost[] =>
    loopsOf(level).map((loop) => ({ ...loop, own: ownOf(loop.body), inner: costsOf(loop.body) }));
  return ownOf(nest) + total(graph, costsOf(nest), most);
}

/** How many operations a schedule takes. */
export function countWork(graph: Graph, root: Block, most: number): number {
  const costsOf = ({ steps }: Block): Cost[] =>
    steps.flatMap((step) => {
      const loop = loopOf(step);
      return loop
        ? [{ counter: loop.counter, ...loop.range, own: 1 + loop.body.steps.length, inner: costsOf(loop.body) }]
        : [];
    });
  return root.steps.length + total(graph, costsOf(root), most);
}

/** Throws at the first index that is out of range. */
export function runChecks(graph: Graph, checks: Nest<Statement>, field: string): void {
  if (!(countWork(graph, schedule(checks), 10 * MOST_ENUMERATED) < Infinity)) {
    throw new ThalwegError(field, "has too many indices that must be checked one by one. Shorten its ranges.");
  }
  runOnData(graph, checks);
}
