// Routines: statements over expressions, and their schedule as plain steps that a backend can run.

import type { Affine, Counter, Node, Store } from "./node.js";

export interface Loop<Item> {
  readonly kind: "loop";
  readonly counter: Counter;
  /** Whole numbers; the range is half open. */
  readonly from: Node;
  readonly to: Node;
  readonly body: Nest<Item>;
}

/** Items inside loops. */
export type Nest<Item> = readonly (Item | Loop<Item>)[];

export type Statement =
  /** store[index] += value */
  | { readonly kind: "add"; readonly store: Store; readonly index: Node; readonly value: Node }
  /** store[places[k]] += value, where k counts the statements of this kind that have run. */
  | { readonly kind: "scatter"; readonly store: Store; readonly places: Store; readonly value: Node }
  /** Shows two values to the compiler. */
  | { readonly kind: "visit"; readonly args: readonly [Node, Node]; visit(a: number, b: number): void };

function isLoop<Item extends { kind: string }>(entry: Item | Loop<Item>): entry is Loop<Item> {
  return entry.kind === "loop";
}

/** Replaces each item, given the counters around it, and drops the loops that end up empty. */
export function mapNest<From extends { kind: string }, To>(
  nest: Nest<From>,
  replace: (item: From, open: Counter[]) => Nest<To>,
  open: Counter[] = [],
): Nest<To> {
  return nest.flatMap((entry): Nest<To> => {
    if (!isLoop(entry)) return replace(entry, open);
    const body = mapNest(entry.body, replace, [...open, entry.counter]);
    return body.length > 0 ? [{ ...entry, body }] : [];
  });
}

export function itemsOf<Item extends { kind: string }>(nest: Nest<Item>): Item[] {
  return nest.flatMap((entry) => (isLoop(entry) ? itemsOf(entry.body) : [entry]));
}

/** One computation of a node. */
export interface Value {
  readonly kind: "value";
  readonly node: Node;
  readonly block: Block;
  /** For an operation. */
  readonly args: readonly Value[];
  /** For a load. */
  readonly index?: Index;
  /** For a reduction. */
  readonly loop?: Repeat & { readonly result: Value };
  /** Its uses in its own block, or Infinity once an inner loop uses it. */
  uses: number;
}

/** Affine indices are left to each backend's integer arithmetic. */
export type Index = Affine | Value;

export interface Repeat {
  readonly kind: "repeat";
  readonly counter: Counter;
  readonly from: Index;
  readonly to: Index;
  /** The same ends, as expressions. */
  readonly range: { readonly from: Node; readonly to: Node };
  readonly body: Block;
}

export type Step =
  | Value
  | Repeat
  | { readonly kind: "add"; readonly store: Store; readonly index: Index; readonly value: Value }
  | { readonly kind: "scatter"; readonly store: Store; readonly places: Store; readonly value: Value }
  | { readonly kind: "visit"; readonly args: readonly Value[]; visit(a: number, b: number): void };

export interface Block {
  readonly steps: Step[];
  readonly counter: Counter | undefined;
  readonly parent: Block | undefined;
  readonly values: Map<Node, Value>;
}

export const isAffine = (index: Index): index is Affine => "factors" in index;

/** The steps inside a step, if it is a loop of either kind. */
export const loopOf = (step: Step): Repeat | undefined =>
  step.kind === "repeat" ? step : step.kind === "value" ? step.loop : undefined;

const newBlock = (counter?: Counter, parent?: Block): Block => ({ steps: [], counter, parent, values: new Map() });

/** Computes a node once, in the outermost block that has all of its counters. */
function place(node: Node, user: Block): Value {
  let block = user;
  while (block.parent && !node.counters.includes(block.counter as Counter)) block = block.parent;
  let value = block.values.get(node);
  if (!value) {
    const args = node.kind === "operation" ? node.args.map((arg) => place(arg, block)) : [];
    const index = node.kind === "load" ? placeIndex(node.args[0], block) : undefined;
    const opened = node.kind === "reduction" ? openLoop(node.counter, node.args[0], node.args[1], block) : undefined;
    const loop = opened && { ...opened, result: place(node.args[2], opened.body) };
    value = { kind: "value", node, block, args, index, loop, uses: 0 };
    block.values.set(node, value);
    block.steps.push(value);
  }
  value.uses += block === user ? 1 : Infinity;
  return value;
}

function placeIndex(node: Node, block: Block): Index {
  return node.affine ?? place(node, block);
}

function openLoop(counter: Counter, from: Node, to: Node, block: Block): Repeat {
  return {
    kind: "repeat",
    counter,
    from: placeIndex(from, block),
    to: placeIndex(to, block),
    range: { from, to },
    body: newBlock(counter, block),
  };
}

function placeAll(statements: Nest<Statement>, block: Block): void {
  for (const statement of statements) {
    if (statement.kind === "loop") {
      const loop = openLoop(statement.counter, statement.from, statement.to, block);
      placeAll(statement.body, loop.body);
      block.steps.push(loop);
    } else if (statement.kind === "visit") {
      block.steps.push({ ...statement, args: statement.args.map((arg) => place(arg, block)) });
    } else if (statement.kind === "add") {
      block.steps.push({
        ...statement,
        index: placeIndex(statement.index, block),
        value: place(statement.value, block),
      });
    } else {
      block.steps.push({ ...statement, value: place(statement.value, block) });
    }
  }
}

/** Shares common subexpressions, and moves out of each loop whatever does not depend on it. */
export function schedule(statements: Nest<Statement>): Block {
  const block = newBlock();
  placeAll(statements, block);
  return block;
}

/** The stores that a schedule reads or writes. */
export function storesOf({ steps }: Block): Store[] {
  const stores = steps.flatMap((step): Store[] => {
    const loop = loopOf(step);
    if (loop) return storesOf(loop.body);
    if (step.kind === "value") return step.node.kind === "load" ? [step.node.store] : [];
    return step.kind === "scatter" ? [step.store, step.places] : step.kind === "add" ? [step.store] : [];
  });
  return [...new Set(stores)];
}
