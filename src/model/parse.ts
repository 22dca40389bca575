// A precedence-climbing parser for the formula language. JavaScript parsers do not fit: they refuse
// -x ** 2 or read it as (-x) ** 2, and give ^ the precedence of exclusive or.

import { describe } from "../error.js";
import { MOST_NESTING } from "./limits.js";
import type { Source } from "./source.js";
import { remedyForSlip, type Token, tokenize } from "./tokens.js";

export interface Link {
  readonly at: number;
  readonly operator: string;
  readonly operand: Syntax;
}

/** `at` is the position in the formula. */
export type Syntax = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string }
  /** `isLength` for `A[i].length`. */
  | { readonly kind: "index"; readonly name: string; readonly indices: Syntax[]; readonly isLength?: boolean }
  | { readonly kind: "call"; readonly name: string; readonly args: Syntax[] }
  | { readonly kind: "arrow"; readonly parameter: string; readonly body: Syntax }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Syntax }
  /** Operators of one precedence, left to right. A list, so that a long sum is not a deep tree. */
  | { readonly kind: "chain"; readonly first: Syntax; readonly links: Link[] }
  | { readonly kind: "conditional"; readonly test: Syntax; readonly ifTrue: Syntax; readonly ifFalse: Syntax }
);

const PRECEDENCE = new Map(
  [["||"], ["&&"], ["==", "===", "!=", "!=="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]].flatMap(
    (operators, level) => operators.map((operator) => [operator, level] as const),
  ),
);

class Parser {
  private readonly tokens: Token[];
  private position = 0;
  private depth = 0;

  constructor(private readonly source: Source) {
    this.tokens = tokenize(source);
  }

  formula(): Syntax {
    const syntax = this.expression();
    if (this.next.kind !== "end") this.expected("an operator");
    return syntax;
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private accept(symbol: string): boolean {
    const isThere = this.next.text === symbol;
    if (isThere) this.position++;
    return isThere;
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) this.expected(`"${symbol}"`);
  }

  private expected(what: string): never {
    const { kind, text, at } = this.next;
    return this.source.fail(
      at,
      kind === "end" ? "ends too soon" : `has an unexpected ${describe(text)}`,
      remedyForSlip(this.tokens, this.position) ?? `Expected ${what}.`,
    );
  }

  private nested(parse: () => Syntax): Syntax {
    if (++this.depth > MOST_NESTING)
      this.source.fail(this.next.at, `is nested more than ${MOST_NESTING} deep`, "Flatten it.");
    const syntax = parse();
    this.depth--;
    return syntax;
  }

  private expression(): Syntax {
    return this.nested(() => this.arrow() ?? this.conditional());
  }

  /** `i => …` or `(i, j) => …`, which is read as `i => j => …`. */
  private arrow(): Syntax | undefined {
    const { tokens } = this;
    const { at, text } = this.next;
    const hasBrackets = text === "(";
    const heads: Token[] = [];
    let ahead = this.position + Number(hasBrackets);
    do {
      if (tokens[ahead].kind !== "name") return undefined;
      heads.push(tokens[ahead++]);
    } while (hasBrackets && tokens[ahead++].text === ",");
    if (tokens[ahead]?.text !== "=>" || (hasBrackets && tokens[ahead - 1].text !== ")")) return undefined;
    if (heads.length > MOST_NESTING) this.source.fail(at, `has more than ${MOST_NESTING} arguments`, "Use an array.");
    const twin = heads.find((head, k) => heads.findIndex((other) => other.text === head.text) < k);
    if (twin) this.source.fail(twin.at, `repeats the argument ${describe(twin.text)}`, "Rename one of them.");
    this.position = ahead + 1;
    return heads.reduceRight<Syntax>(
      (body, head) => ({ kind: "arrow", at, parameter: head.text, body }),
      this.expression(),
    );
  }

  private conditional(): Syntax {
    const test = this.binary(0);
    if (!this.accept("?")) return test;
    const ifTrue = this.expression();
    this.expect(":");
    return { kind: "conditional", at: test.at, test, ifTrue, ifFalse: this.expression() };
  }

  private binary(lowest: number): Syntax {
    const levelOfNext = (): number => PRECEDENCE.get(this.next.text) ?? -1;
    let first = this.unary();
    for (let level = levelOfNext(); level >= lowest; level = levelOfNext()) {
      const links: Link[] = [];
      while (levelOfNext() === level) {
        const { text: operator, at } = this.tokens[this.position++];
        links.push({ at, operator, operand: this.binary(level + 1) });
      }
      first = { kind: "chain", at: first.at, first, links };
    }
    return first;
  }

  /** A power binds tighter than a sign on its left, and takes one on its right. */
  private unary(): Syntax {
    const { text: operator, at } = this.next;
    if (this.accept("-") || this.accept("+") || this.accept("!")) {
      return { kind: "unary", at, operator, operand: this.nested(() => this.unary()) };
    }
    const base = this.primary();
    if (!this.accept("^") && !this.accept("**")) return base;
    return { kind: "call", at, name: "pow", args: [base, this.nested(() => this.unary())] };
  }

  private primary(): Syntax {
    const { kind, text, at } = this.next;
    if (this.accept("(")) {
      const inner = this.expression();
      this.expect(")");
      return inner;
    }
    if (kind !== "number" && kind !== "name") this.expected("a number, a name or a bracket");
    this.position++;
    if (kind === "number") return { kind, at, value: Number(text) };

    if (this.accept("(")) {
      const args: Syntax[] = [];
      while (!this.accept(")")) {
        args.push(this.expression());
        if (this.next.text !== ")" && !this.accept(",")) this.expected('"," or ")"');
      }
      return { kind: "call", at, name: text.replace(/^Math\./, ""), args };
    }
    const indices: Syntax[] = [];
    while (this.accept("[")) {
      indices.push(this.expression());
      this.expect("]");
    }
    return indices.length > 0
      ? { kind: "index", at, name: text, indices, isLength: this.accept(".length") }
      : { kind: "name", at, name: text };
  }
}

/** The arguments of `(i, j) => body`, of which a plain formula has none. */
export function headOf(syntax: Syntax): { heads: string[]; body: Syntax } {
  const heads: string[] = [];
  let body = syntax;
  for (; body.kind === "arrow"; body = body.body) heads.push(body.parameter);
  return { heads, body };
}

export function parse(source: Source): Syntax {
  return new Parser(source).formula();
}
