// A precedence-climbing parser for the formula language. JavaScript parsers do not fit: they refuse
// -x ** 2 or read it as (-x) ** 2, and give ^ the precedence of exclusive or.

import { describe } from "../error.js";
import { MOST_NESTING } from "./limits.js";
import type { Source } from "./source.js";

export interface Link {
  readonly at: number;
  readonly operator: string;
  readonly operand: Syntax;
}

/** `at` is the position in the formula. */
export type Syntax = { readonly at: number } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "index"; readonly name: string; readonly indices: Syntax[] }
  | { readonly kind: "call"; readonly name: string; readonly args: Syntax[] }
  | { readonly kind: "arrow"; readonly parameter: string; readonly body: Syntax }
  | { readonly kind: "unary"; readonly operator: string; readonly operand: Syntax }
  /** Operators of one precedence, left to right. A list, so that a long sum is not a deep tree. */
  | { readonly kind: "chain"; readonly first: Syntax; readonly links: Link[] }
  | { readonly kind: "conditional"; readonly test: Syntax; readonly ifTrue: Syntax; readonly ifFalse: Syntax }
);

interface Token {
  readonly kind: "number" | "name" | "symbol" | "end";
  readonly text: string;
  readonly at: number;
}

const TOKEN =
  /\s*(?:((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)|([\p{L}_$][\p{L}\d_$]*(?:\.[\p{L}_$][\p{L}\d_$]*)?)|(\*\*|=>|[=!]==?|[<>]=?|&&|\|\||[-+*/%^()[\],?:!])|$)/uy;

const PRECEDENCE = new Map(
  [["||"], ["&&"], ["==", "===", "!=", "!=="], ["<", "<=", ">", ">="], ["+", "-"], ["*", "/", "%"]].flatMap(
    (operators, level) => operators.map((operator) => [operator, level] as const),
  ),
);

function tokenize(source: Source): Token[] {
  const { text } = source;
  const tokens: Token[] = [];
  for (let position = 0; tokens.at(-1)?.kind !== "end"; position = TOKEN.lastIndex) {
    TOKEN.lastIndex = position;
    const match = TOKEN.exec(text);
    if (!match) {
      const at = position + text.slice(position).search(/\S/);
      const character = String.fromCodePoint(text.codePointAt(at) ?? 0);
      source.fail(at, `has an unexpected ${describe(character)}`, "Use the arithmetic of JavaScript, in plain ASCII.");
    }
    const [, number, name, symbol] = match;
    const word = number ?? name ?? symbol ?? "";
    tokens.push({
      kind: number ? "number" : name ? "name" : symbol ? "symbol" : "end",
      text: word,
      at: TOKEN.lastIndex - word.length,
    });
  }
  return tokens;
}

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
      `Expected ${what}.`,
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

  /** `i => …` or `(i) => …` */
  private arrow(): Syntax | undefined {
    const { at, text } = this.next;
    const brackets = text === "(" ? 1 : 0;
    const [parameter, closing, arrow] = [brackets, 2 * brackets, 2 * brackets + 1].map(
      (ahead) => this.tokens[this.position + ahead],
    );
    if (arrow?.text !== "=>" || parameter.kind !== "name" || (brackets && closing.text !== ")")) return undefined;
    this.position += 2 * brackets + 2;
    return { kind: "arrow", at, parameter: parameter.text, body: this.expression() };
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
    return indices.length > 0 ? { kind: "index", at, name: text, indices } : { kind: "name", at, name: text };
  }
}

export function parse(source: Source): Syntax {
  return new Parser(source).formula();
}
