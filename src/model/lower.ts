// Turns a formula's syntax into graph nodes: resolves names, and makes every index safe.

import { describe } from "../error.js";
import { nearMiss } from "../problem/rules.js";
import type { Definition, Definitions, Expansion } from "./definitions.js";
import { FUNCTIONS } from "./functions.js";
import { type Graph, isCondition, isConstant } from "./graph.js";
import { LARGEST_INDEX, MOST_LOOP_DEPTH, MOST_NESTING } from "./limits.js";
import type { Meaning, Table } from "./names.js";
import { type Counter, combineAffine, type Node } from "./node.js";
import type { Link, Syntax } from "./parse.js";
import { LEAST_TERMS, rollTerms } from "./roll.js";
import type { Nest, Statement } from "./schedule.js";
import type { Source } from "./source.js";

/** A stretch of a range, with the body as it is there. */
export interface Piece<Body = Node> {
  readonly counter: Counter;
  readonly from: Node;
  readonly to: Node;
  /** The counter's value: a constant if the stretch has only one. */
  readonly index: Node;
  readonly body: Body;
}

/** A range is cut where its comparisons change, if that makes at most this many pieces. */
const MOST_PIECES = 7;
/** Cutting copies the body, so only the outer loops are cut. */
const DEEPEST_CUT = 2;

export class Lowering {
  /** How many kinks and jumps in x the formula has. */
  kinks = 0;
  /** Run once on the data, these throw at the first index that is out of range where it is reached. */
  checks: Nest<Statement>[number][] = [];
  /** Counters, and the arguments of the model's own function. They hide the shared names. */
  private locals: ReadonlyMap<string, Meaning> = new Map();
  /** The calls of the model's own functions in the present loop's body, whose indices have been checked there. */
  private expansions = new Map<string, Expansion>();
  /** Under what condition on counters and data the present part of the formula is reached. */
  private reached: Node;
  /** Enclosing loops whose ends are not constants, so that their counters may not take every value. */
  private openRanges = 0;
  /** For each enclosing loop, the values at which a comparison on its counter changes. */
  private readonly cuts = new Map<Counter, Set<number>>();

  constructor(
    private readonly graph: Graph,
    private source: Source,
    private readonly names: ReadonlyMap<string, Meaning>,
    private readonly definitions?: Definitions,
  ) {
    this.reached = graph.constant(1);
  }

  number(syntax: Syntax): Node {
    const node = this.lower(syntax);
    if (node.height > 4 * MOST_NESTING)
      this.source.fail(syntax.at, "has too long a chain of operations", "Group them with brackets.");
    return this.asNumber(node);
  }

  /** The body of `i => …` over a half-open range. */
  pieces(from: Node, to: Node, arrow: Syntax): Piece[] {
    if (arrow.kind !== "arrow") return this.source.fail(arrow.at, "needs a function", "Write it as i => ….");
    return this.piecesOf(from, to, arrow.parameter, arrow.at, () => this.number(arrow.body));
  }

  /** The same for any `body`, which may read the counter by its name. */
  piecesOf<Body>(from: Node, to: Node, name: string, at: number, body: () => Body): Piece<Body>[] {
    if (this.cuts.size >= MOST_LOOP_DEPTH)
      this.source.fail(at, `nests more than ${MOST_LOOP_DEPTH} ranges`, "Flatten them.");
    if (from.low >= to.high) return [];
    const [cuts, checkCount] = [new Set<number>(), this.checks.length];
    const whole = this.piece(from, to, name, body, cuts);
    if (from.kind !== "constant" || to.kind !== "constant" || this.cuts.size >= DEEPEST_CUT) return [whole];
    const inside = [...cuts].filter((cut) => cut > from.value && cut < to.value).sort((a, b) => a - b);
    if (inside.length === 0 || inside.length >= MOST_PIECES) return [whole];

    // Within each piece the comparisons are decided, so the long ones run without any.
    this.checks.length = checkCount;
    const ends = [from, ...inside.map((cut) => this.graph.constant(cut)), to];
    return ends.slice(1).map((end, k) => this.piece(ends[k], end, name, body, new Set()));
  }

  /** An end of a range. */
  end(syntax: Syntax): Node {
    return this.within(syntax, this.fixed(syntax), -LARGEST_INDEX, LARGEST_INDEX, "as an end of a range");
  }

  /** Lowers `body` with one more name. */
  naming<Body>(name: string, meaning: Node, body: () => Body): Body {
    const { locals } = this;
    this.locals = new Map(locals).set(name, meaning);
    const lowered = body();
    this.locals = locals;
    return lowered;
  }

  private piece<Body>(from: Node, to: Node, name: string, lowerBody: () => Body, cuts: Set<number>): Piece<Body> {
    const { graph, expansions, checks } = this;
    const counter = graph.counter(Math.max(from.low, -LARGEST_INDEX), Math.min(to.high, LARGEST_INDEX) - 1);
    const isSingle = from.kind === "constant" && isConstant(to, from.value + 1);
    const index = isSingle ? from : graph.read(counter);
    this.expansions = new Map();
    this.checks = [];
    this.cuts.set(counter, cuts);
    const open = from.kind === "constant" && to.kind === "constant" ? 0 : 1;
    this.openRanges += open;
    const body = this.naming(name, index, lowerBody);
    this.openRanges -= open;
    this.cuts.delete(counter);
    if (this.checks.length > 0) checks.push({ kind: "loop", counter, from, to, body: this.checks });
    this.checks = checks;
    this.expansions = expansions;
    return { counter, from, to, index, body };
  }

  private lower(syntax: Syntax): Node {
    const { graph } = this;
    switch (syntax.kind) {
      case "number":
        return graph.constant(syntax.value);
      case "name": {
        const meaning = this.meaning(syntax.name, syntax.at);
        return "sizes" in meaning
          ? this.source.fail(
              syntax.at,
              `uses the array ${syntax.name} as a number`,
              `Index it, as in ${syntax.name}[0].`,
            )
          : meaning;
      }
      case "index":
        if (syntax.isLength) return this.rowLength(syntax.name, syntax.indices, syntax.at);
        return this.entry(this.table(syntax.name, syntax.at, syntax.indices.length), syntax.name, syntax.indices);
      case "call":
        return this.call(syntax.name, syntax.args, syntax.at);
      case "unary":
        if (syntax.operator === "!") return graph.apply("not", this.asCondition(this.lower(syntax.operand)));
        return syntax.operator === "-"
          ? graph.apply("negate", this.number(syntax.operand))
          : this.number(syntax.operand);
      case "chain":
        return this.chain(syntax.first, syntax.links);
      case "conditional":
        return this.choose(
          this.asCondition(this.lower(syntax.test)),
          () => this.lower(syntax.ifTrue),
          () => this.lower(syntax.ifFalse),
        );
      case "arrow":
        return this.source.fail(
          syntax.at,
          "has a function where a number belongs",
          "Use it in sum(from, to, i => …), or give the constraint `over`.",
        );
    }
  }

  private asNumber(node: Node): Node {
    const { graph } = this;
    return isCondition(node) ? graph.apply("select", node, graph.constant(1), graph.constant(0)) : node;
  }

  /** As in JavaScript, zero and NaN are false. */
  private asCondition(node: Node): Node {
    return isCondition(node) ? node : this.compare("less", this.graph.constant(0), this.graph.apply("abs", node));
  }

  /** A branch that is never taken is not looked at, so it may hold an index that is out of range. */
  private choose(test: Node, ifTrue: () => Node, ifFalse: () => Node): Node {
    const { graph, reached } = this;
    if (test.kind === "constant") return test.value ? ifTrue() : ifFalse();
    const [a, b] = [ifTrue, ifFalse].map((branch, k) => {
      if (!test.varies && !test.readsParameters)
        this.reached = graph.apply("and", reached, k === 0 ? test : graph.apply("not", test));
      const node = branch();
      this.reached = reached;
      return this.asNumber(node);
    });
    return graph.apply("select", test, a, b);
  }

  private compare(comparison: "less" | "atMost" | "equal", a: Node, b: Node): Node {
    const node = this.graph.apply(comparison, a, b);
    if (node.varies) this.kinks++;
    const difference = combineAffine(a.affine, -1, b.affine);
    if (node.kind === "constant" || difference?.factors.size !== 1) return node;
    const [[counter, factor]] = difference.factors;
    const root = -difference.constant / factor;
    const cuts = this.cuts.get(counter);
    if (comparison === "equal" || (comparison === "less") === factor > 0) cuts?.add(Math.ceil(root));
    if (comparison === "equal" || (comparison === "less") !== factor > 0) cuts?.add(Math.floor(root) + 1);
    return node;
  }

  private chain(first: Syntax, links: Link[]): Node {
    const { graph } = this;
    if (/^[<>]/.test(links[1]?.operator)) this.source.fail(links[1].at, "chains two comparisons", "Join them with &&.");
    if (links.length + 1 >= LEAST_TERMS && links.every(({ operator }) => operator === "+" || operator === "-")) {
      const [kinks, head] = [this.kinks, this.number(first)];
      const terms = links.map(({ operator, operand }) =>
        operator === "-" ? graph.apply("negate", this.number(operand)) : this.number(operand),
      );
      const all = [head, ...terms];
      return graph.fold("add", this.cuts.size === 0 ? rollTerms(graph, all, this.kinks > kinks) : all);
    }
    if (links.length > MOST_NESTING && links.every(({ operator }) => operator === "*")) {
      return graph.fold(
        "multiply",
        [first, ...links.map((link) => link.operand)].map((factor) => this.number(factor)),
      );
    }
    if (links.length > MOST_NESTING)
      this.source.fail(first.at, "has too long a chain of operations", "Group them with brackets.");
    return links.reduce((left, link) => this.link(left, link), this.lower(first));
  }

  private link(left: Node, { operator, operand }: Link): Node {
    const { graph } = this;
    if (operator === "&&" || operator === "||") {
      const [test, right] = [this.asCondition(left), (): Node => this.lower(operand)];
      return operator === "&&" ? this.choose(test, right, () => left) : this.choose(test, () => left, right);
    }
    const [a, b] = [this.asNumber(left), this.number(operand)];
    switch (operator) {
      case "+":
        return graph.apply("add", a, b);
      case "-":
        return graph.apply("subtract", a, b);
      case "*":
        return graph.apply("multiply", a, b);
      case "/":
        return graph.apply("divide", a, b);
      case "%":
        if (a.varies || b.varies) this.kinks++;
        return graph.apply("remainder", a, b);
      case "<":
      case "<=":
        return this.compare(operator === "<" ? "less" : "atMost", a, b);
      case ">":
      case ">=":
        return this.compare(operator === ">" ? "less" : "atMost", b, a);
      default:
        return operator.startsWith("!") ? graph.apply("not", this.compare("equal", a, b)) : this.compare("equal", a, b);
    }
  }

  private call(name: string, args: Syntax[], at: number): Node {
    const definition = this.definitions?.functionOf(name);
    if (definition) return this.expand(definition, args, at);
    const isRange = name === "sum" || ((name === "max" || name === "min") && args.at(-1)?.kind === "arrow");
    if (isRange) {
      if (args.length !== 3)
        this.source.fail(at, `calls ${name} with ${args.length} arguments`, `Write ${name}(from, to, i => …).`);
      return this.reduction(name, this.pieces(this.end(args[0]), this.end(args[1]), args[2]));
    }
    if (name === "padded") return this.padded(args, at);
    const callable = FUNCTIONS.get(name);
    if (!callable) {
      if (this.locals.has(name) || this.names.has(name) || this.definitions?.has(name))
        this.source.fail(
          at,
          `calls ${name}, which is no function,`,
          `Write ${name} * (…) for a product, or ${name}[…] for an entry.`,
        );
      return this.unknown("function", name, at, [
        ...(this.definitions?.names ?? []),
        ...FUNCTIONS.keys(),
        "sum",
        "padded",
      ]);
    }
    const [least, most] = callable.arity;
    if (args.length < least || args.length > most) {
      this.source.fail(
        at,
        `calls ${name} with ${args.length} arguments`,
        `It takes ${least}${most > least ? " or more" : ""}.`,
      );
    }
    const numbers = args.map((arg) => this.number(arg));
    const node = callable.build(this.graph, numbers);
    if (node.varies && callable.isRough?.(numbers)) this.kinks++;
    // |r|ᵖ has two derivatives from p = 2 on.
    const isOfAbs = name === "pow" && args[0].kind === "call" && args[0].name === "abs" && numbers[0].varies;
    if (isOfAbs && numbers[1].low >= 2) this.kinks--;
    return node;
  }

  /** A call of the model's own function is its body, with the arguments put in. They may be whole arrays. */
  private expand(definition: Definition, args: Syntax[], at: number): Node {
    const { name, heads, body } = definition;
    if (args.length !== heads.length)
      this.source.fail(at, `calls ${name} with ${args.length} arguments`, `It takes ${heads.length}.`);
    const given = args.map((arg) => (arg.kind === "name" ? this.meaning(arg.name, arg.at) : this.number(arg)));
    const key = `${name} ${this.reached.id} ${given.map((each) => ("sizes" in each ? `${each.store.id}@${each.offset}` : each.id))}`;
    const known = this.expansions.get(key);
    if (known) return this.reuse(known);
    const { source, locals, kinks } = this;
    const own = new Map(heads.map((head, k) => [head, given[k]]));
    for (const [head, each] of own) if ("sizes" in each) own.set(`${head}.length`, this.graph.constant(each.sizes[0]));
    const node = (this.definitions as Definitions).inside(definition, source, at, () => {
      [this.source, this.locals] = [definition.source, own];
      return this.number(body);
    });
    [this.source, this.locals] = [source, locals];
    this.expansions.set(key, { node, isRough: this.kinks > kinks });
    return node;
  }

  private reuse({ node, isRough }: Expansion): Node {
    if (isRough) this.kinks++;
    return node;
  }

  private reduction(name: "sum" | "max" | "min", pieces: Piece[]): Node {
    const { graph } = this;
    const signed = (node: Node): Node => (name === "min" ? graph.apply("negate", node) : node);
    const parts = pieces.map(({ counter, from, to, index, body }) =>
      index.kind === "constant"
        ? signed(body)
        : graph.reduce(name === "sum" ? "sum" : "largest", counter, from, to, signed(body)),
    );
    const node =
      parts.length > 0
        ? graph.fold(name === "sum" ? "add" : "max", parts)
        : graph.constant(name === "sum" ? 0 : -Infinity);
    if (name !== "sum" && node.varies) this.kinks++;
    return signed(node);
  }

  private padded(args: Syntax[], at: number): Node {
    const { graph } = this;
    const [array, position] = args;
    if (args.length !== 2 || array.kind !== "name")
      return this.source.fail(at, "misuses padded", "Write padded(array, index).");
    const { store, sizes, offset = 0 } = this.table(array.name, array.at, 1);
    const index = this.fixed(position);
    const isInside = graph.apply(
      "and",
      this.compare("atMost", graph.constant(0), index),
      this.compare("less", index, graph.constant(sizes[0])),
    );
    const inside = (): Node =>
      graph.load(
        store,
        graph.apply(
          "add",
          this.within(position, index, 0, sizes[0] - 1, `as an index of ${array.name}`),
          graph.constant(offset),
        ),
      );
    return this.choose(isInside, inside, () => graph.constant(0));
  }

  private entry({ store, sizes, offset = 0, ragged }: Table, name: string, indices: Syntax[]): Node {
    const { graph, source } = this;
    const places = indices.map((syntax, axis) => this.place(syntax, name, sizes[axis]));
    if (!ragged) {
      const position = places.reduce(
        (outer, index, axis) => graph.apply("add", graph.apply("multiply", outer, graph.constant(sizes[axis])), index),
        graph.constant(0),
      );
      return graph.load(store, graph.apply("add", position, graph.constant(offset)));
    }
    const [row, column] = places;
    const isPast = graph.apply("atMost", graph.load(ragged.lengths, row), column);
    const visit = (i: number, isWrong: number): void => {
      if (isWrong) source.fail(indices[1].at, `reads past the end of ${name}[${i}]`, `Stop at ${name}[…].length.`);
    };
    if (!isConstant(isPast, 0))
      this.checks.push({ kind: "visit", args: [row, graph.apply("and", this.reached, isPast)], visit });
    const position = graph.apply("add", graph.load(ragged.starts, row), column);
    return graph.load(store, graph.apply("min", position, graph.constant(ragged.total - 1)));
  }

  private place(syntax: Syntax, name: string, size: number): Node {
    if (size === 0) this.source.fail(syntax.at, `indexes ${name}, which is empty,`, "Give it entries.");
    return this.within(syntax, this.fixed(syntax), 0, size - 1, `as an index of ${name}`);
  }

  private rowLength(name: string, indices: Syntax[], at: number): Node {
    const table = this.meaning(name, at);
    if (!("sizes" in table) || indices.length >= table.sizes.length)
      return this.source.fail(at, `takes the length of a number in ${name}`, "Only arrays and their rows have one.");
    const [row] = indices.map((syntax, axis) => this.place(syntax, name, table.sizes[axis]));
    return table.ragged ? this.graph.load(table.ragged.lengths, row) : this.graph.constant(table.sizes[indices.length]);
  }

  private fixed(syntax: Syntax): Node {
    const node = this.number(syntax);
    if (node.varies)
      this.source.fail(
        syntax.at,
        `has an index or a range that depends on ${this.names.has("x") ? "x" : "a variable"}`,
        "Use only counters, numbers and data there.",
      );
    if (node.readsParameters)
      this.source.fail(
        syntax.at,
        "has an index or a range that depends on a parameter",
        "Move that parameter to `data`.",
      );
    return node;
  }

  /**
   * `node` as a whole number from `low` to `high`. Unless that is certain, it is checked wherever it is
   * reached, and clamped, since routines also evaluate the branches that they do not take.
   */
  private within(syntax: Syntax, node: Node, low: number, high: number, role: string): Node {
    if (node.isWhole && node.low >= low && node.high <= high) return node;
    const { graph, source } = this;
    const visit = (value: number, isReached: number): void => {
      if (!isReached || (Number.isInteger(value) && value >= low && value <= high)) return;
      const hint =
        role.includes("index") && Number.isInteger(value)
          ? " Ranges leave out their end; padded(x, i) reads 0 outside."
          : "";
      source.fail(syntax.at, `has ${value} ${role}`, `It must be a whole number from ${low} to ${high}.${hint}`);
    };
    // The commonest slip, a range that runs one too far, needs no search.
    const isSweep = node.affine && isConstant(this.reached, 1) && this.openRanges === 0;
    if (isSweep) visit(node.low < low ? node.low : node.high, 1);
    this.checks.push({ kind: "visit", args: [node, this.reached], visit });
    const [least, most] = [graph.constant(low), graph.constant(high)];
    const raised = graph.apply("select", graph.apply("less", least, node), node, least);
    return graph.assume(graph.apply("min", raised, most), low, high);
  }

  private meaning(name: string, at: number): Meaning {
    const meaning = this.locals.get(name) ?? this.names.get(name);
    if (meaning) return meaning;
    const defined = this.definitions?.expansionOf(name, this.source, at);
    if (defined) return this.reuse(defined);
    // The sign is looked up last, so that a model may use it as a name of its own.
    if (name === "π") return this.graph.constant(Math.PI);
    return this.unknown("name", name, at, [
      ...this.locals.keys(),
      ...this.names.keys(),
      ...(this.definitions?.names ?? []),
    ]);
  }

  private table(name: string, at: number, dimensions: number): Table {
    const meaning = this.meaning(name, at);
    if (!("sizes" in meaning))
      return this.source.fail(at, `indexes the number ${name}`, "Only arrays have entries. Give a variable a `size`.");
    const { length } = meaning.sizes;
    if (length !== dimensions)
      this.source.fail(
        at,
        `gives ${name} ${dimensions} ${dimensions === 1 ? "index" : "indices"}`,
        `It needs ${length}.`,
      );
    return meaning;
  }

  /** A curve has parameters and no data. */
  private remedyForNames(): string {
    if (this.definitions?.remedyForNames) return this.definitions.remedyForNames;
    return this.names.has("x")
      ? "Add it to `data`, or write variables as x[0], x[1], …"
      : "Write the parameters as b[0], b[1], …, and the abscissa as t.";
  }

  private unknown(what: string, name: string, at: number, known: string[]): never {
    const meant = nearMiss(name, known);
    const otherwise = what === "name" ? this.remedyForNames() : "Use the functions of Math, sum or padded.";
    return this.source.fail(
      at,
      `has the unknown ${what} ${describe(name)}`,
      meant ? `Did you mean "${meant}"?` : otherwise,
    );
  }
}
