// Cuts a routine's long loops into chunks, which threads can share. The cuts follow from the ranges alone, so the sums are
// rounded alike on any number of threads.

import type { Chunks } from "../kernel/runtime/linked.js";
import type { Graph } from "./graph.js";
import type { Counter, Node, Store } from "./node.js";
import { type Block, itemsOf, type Loop, loopOf, type Nest, type Statement, schedule } from "./schedule.js";

/** Passes of a chunk's innermost loops. */
const LEAST_PASSES = 16_384;
const MOST_CHUNKS = 64;

/** A part of a routine. They run in order. */
export interface Piece {
  readonly root: Block;
  readonly chunks?: Chunks;
  /** The entry of `totals` that gets the sum of its chunks. */
  readonly total?: number;
}

/** `chunk` holds a chunk's ends and its sum, and `totals` the long sums that earlier pieces have worked out. */
export interface PieceStores {
  readonly chunk: Store;
  readonly totals: Store;
}

type Range = Pick<Loop<Statement>, "counter" | "from" | "to">;

const lengthOf = ({ low, high }: Counter): number => high - low + 1;

/** At most how often the innermost loops of a block's body run. */
function passesOf({ steps }: Block): number {
  const inner = steps.flatMap((step) => loopOf(step) ?? []);
  return inner.reduce((sum, { counter, body }) => sum + lengthOf(counter) * passesOf(body), 0) || 1;
}

/** Even ends keep the iterations paired. */
function endsOf(from: number, to: number, passes: number): number[] | undefined {
  const count = Math.min(Math.floor(passes / LEAST_PASSES), (to - from) >> 1, MOST_CHUNKS) & ~1;
  if (count < 2) return undefined;
  return Array.from({ length: count + 1 }, (_, k) =>
    k < count ? from + 2 * Math.floor((k * (to - from)) / (2 * count)) : to,
  );
}

/** How many iterations apart two may be and still write to one entry. Infinite unless the indices show a limit. */
function reachOf({ counter, body }: Loop<Statement>): number {
  const families = [];
  for (const statement of itemsOf(body)) {
    if (statement.kind !== "add" || !statement.index.affine) return Infinity;
    const { constant, factors } = statement.index.affine;
    let [low, high] = [constant, constant];
    for (const [other, factor] of factors) {
      if (other === counter) continue;
      low += Math.min(factor * other.low, factor * other.high);
      high += Math.max(factor * other.low, factor * other.high);
    }
    families.push({ low, high, stride: factors.get(counter) ?? 0, whole: statement.index });
  }
  let reach = 0;
  let group = { low: NaN, high: NaN, stride: NaN, end: -Infinity };
  for (const { low, high, stride, whole } of families.sort((a, b) => a.whole.low - b.whole.low)) {
    if (whole.low > group.end) group = { low, high, stride, end: whole.high };
    if (stride === 0 || stride !== group.stride) return Infinity;
    group = {
      low: Math.min(group.low, low),
      high: Math.max(group.high, high),
      stride,
      end: Math.max(group.end, whole.high),
    };
    reach = Math.max(reach, Math.floor((group.high - group.low) / Math.abs(stride)));
  }
  return reach;
}

class Partition {
  readonly pieces: Piece[] = [];
  private totals = 0;
  private readonly rewritten = new Map<Node, Node>();

  constructor(
    private readonly graph: Graph,
    private readonly stores: PieceStores,
  ) {}

  add(statements: Nest<Statement>): void {
    const rest = this.withTotals(statements).filter((entry) => entry.kind !== "loop" || !this.takeLoop(entry));
    if (rest.length > 0) this.pieces.push({ root: schedule(rest) });
  }

  private withTotals(statements: Nest<Statement>): Nest<Statement> {
    return statements.map((entry) => {
      if (entry.kind === "loop") return { ...entry, body: this.withTotals(entry.body) };
      return entry.kind === "visit" ? entry : { ...entry, value: this.rewrite(entry.value) };
    });
  }

  /** Puts each long sum that stands outside all loops into a piece of its own, and reads its total instead. */
  private rewrite(node: Node): Node {
    const { graph, stores } = this;
    if (node.kind !== "operation" && node.kind !== "reduction") return node;
    let result = this.rewritten.get(node);
    if (result) return result;
    const args = node.args.map((arg) => this.rewrite(arg));
    if (node.kind === "operation")
      result = args.every((arg, k) => arg === node.args[k]) ? node : graph.apply(node.operation, ...args);
    else {
      const { reduction, counter } = node;
      const sumOver = (from: Node, to: Node): Node => graph.reduce(reduction, counter, from, to, args[2]);
      const cut =
        reduction === "sum" &&
        node.counters.length === 0 &&
        this.cut({ counter, from: args[0], to: args[1] }, (from, to) => ({
          kind: "add",
          store: stores.chunk,
          index: graph.constant(2),
          value: sumOver(from, to),
        }));
      if (cut) this.pieces.push({ ...cut, total: this.totals });
      result = cut ? graph.load(stores.totals, graph.constant(this.totals++)) : sumOver(args[0], args[1]);
    }
    this.rewritten.set(node, result);
    return result;
  }

  private takeLoop(loop: Loop<Statement>): boolean {
    const reach = reachOf(loop);
    const cut = reach < Infinity && this.cut(loop, (from, to) => ({ ...loop, from, to }));
    if (!cut || reach > cut.chunks.ends[1] - cut.chunks.ends[0]) return false;
    this.pieces.push({ root: cut.root, chunks: { ...cut.chunks, overlap: reach > 0 } });
    return true;
  }

  /** Undefined if the range is short, or if each chunk would repeat another loop. */
  private cut({ from, to }: Range, over: (from: Node, to: Node) => Nest<Statement>[number]) {
    const { graph, stores } = this;
    if (from.kind !== "constant" || to.kind !== "constant") return undefined;
    const [first, last] = [0, 1].map((k) => graph.load(stores.chunk, graph.constant(k)));
    const root = schedule([over(first, last)]);
    const loops = root.steps.flatMap((step) => loopOf(step) ?? []);
    const ends = loops.length === 1 && endsOf(from.value, to.value, (to.value - from.value) * passesOf(loops[0].body));
    return ends ? { root, chunks: { ends, overlap: false, own: stores.chunk.id } } : undefined;
  }
}

/** `whole` is the statements' schedule. Scattered additions count their places as they go, and so stay in one piece. */
export function partition(graph: Graph, stores: PieceStores, statements: Nest<Statement>, whole: Block): Piece[] {
  const isLong = ({ steps }: Block): boolean =>
    steps.some((step) => {
      const loop = loopOf(step);
      return loop !== undefined && lengthOf(loop.counter) * passesOf(loop.body) >= 2 * LEAST_PASSES;
    });
  if (!isLong(whole) || itemsOf(statements).some(({ kind }) => kind === "scatter")) return [{ root: whole }];
  const parts = new Partition(graph, stores);
  parts.add(statements);
  return parts.pieces.some(({ chunks }) => chunks) ? parts.pieces : [{ root: whole }];
}
