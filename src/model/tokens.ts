// Cuts a formula into words. Signs pasted from a document become the operators that they stand for.

import { describe } from "../error.js";
import type { Source } from "./source.js";

export interface Token {
  readonly kind: "number" | "name" | "symbol" | "end";
  readonly text: string;
  readonly at: number;
}

/** Text that editors insert unseen counts as space. */
const GAP = /[\s\u200b\u2060]+|(?:\/\/|#).*|\/\*[\s\S]*?\*\//y;
const TOKEN =
  /((?:\d+\.?\d*|\.\d+)(?:[eE][+−-]?\d+)?)|([\p{L}_$][\p{L}\d_$]*(?:\.[\p{L}_$][\p{L}\d_$]*)?)|([⁺⁻]?[⁰¹²³⁴-⁹]+)|\.length\b|\*\*|=>|[=!]==?|[<>]=?|&&|\|\||[-+*/%^()[\],?:!−–×·⋅∗÷≤≥≠]/uy;
const PASTED = new Map(
  Object.entries({ "-": "−–", "*": "×·⋅∗", "/": "÷", "<=": "≤", ">=": "≥", "!=": "≠" }).flatMap(([plain, signs]) =>
    [...signs].map((sign) => [sign, plain] as const),
  ),
);
const REMEDIES = new Map([
  ["=", 'Write "==" for an equality.'],
  ["√", "Write sqrt(…)."],
  ["|", "Write abs(…)."],
]);

function skipGaps(text: string, from: number): number {
  let at = from;
  for (GAP.lastIndex = at; GAP.test(text); ) at = GAP.lastIndex;
  return at;
}

export function tokenize(source: Source): Token[] {
  const { text } = source;
  const tokens: Token[] = [];
  for (let at = skipGaps(text, 0); at < text.length; at = skipGaps(text, TOKEN.lastIndex)) {
    if (text.startsWith("/*", at)) source.fail(at, "has a comment without an end", 'Close it with "*/".');
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(text);
    if (!match) {
      const character = String.fromCodePoint(text.codePointAt(at) ?? 0);
      const remedy = REMEDIES.get(character) ?? "Use the arithmetic of JavaScript.";
      source.fail(at, `has an unexpected ${describe(character)}`, remedy);
    }
    const [word, number, name, raised] = match;
    // "5% + a" would otherwise read as the remainder of 5 by +a.
    if (number && /^%\s+[-+−–]/.test(text.slice(TOKEN.lastIndex, TOKEN.lastIndex + 20)))
      source.fail(TOKEN.lastIndex, "has a percent sign", remedyForPercent(plain(word)));
    if (raised)
      tokens.push({ kind: "symbol", text: "^", at }, { kind: "number", text: plain(raised.normalize("NFKC")), at });
    else if (number) tokens.push({ kind: "number", text: plain(word), at });
    else tokens.push({ kind: name ? "name" : "symbol", text: PASTED.get(word) ?? word, at });
  }
  tokens.push({ kind: "end", text: "", at: text.length });
  return tokens;
}

const plain = (number: string): string => number.replace("−", "-");

const remedyForPercent = (number: string): string =>
  `"%" is the remainder. For a percentage, write ${Number((Number(number) / 100).toPrecision(15))}.`;

/** The fix, if the token at `position` is unexpected because of a habit from written mathematics. */
export function remedyForSlip(tokens: readonly Token[], position: number): string | undefined {
  const [before, last, next] = [2, 1, 0].map((back): Token | undefined => tokens[position - back]);
  if (!last || !next) return undefined;
  const short = ({ text }: Token): string => text.slice(0, 40);
  if (last.text === "%" && before?.kind === "number") return remedyForPercent(before.text);
  const endsFactor = last.kind === "number" || last.kind === "name" || last.text === ")" || last.text === "]";
  if (endsFactor && (next.kind === "name" || next.text === "("))
    return `A product needs its sign: write ${short(last)} * ${short(next)}.`;
  return undefined;
}
