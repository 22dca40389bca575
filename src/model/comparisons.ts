// A comparison that is a whole constraint means that constraint, not a number that is 0 or 1.

import type { Syntax } from "./parse.js";
import type { Source } from "./source.js";

/** lower ≤ formula ≤ upper */
export interface Comparison {
  readonly formula: Syntax;
  readonly lower: number;
  readonly upper: number;
}

const SIDES: Readonly<Record<string, number>> = { "<": -1, "<=": -1, "==": 0, "===": 0, ">=": 1, ">": 1 };

function literal(syntax: Syntax): number | undefined {
  if (syntax.kind === "number") return syntax.value;
  return syntax.kind === "unary" && syntax.operator === "-" && syntax.operand.kind === "number"
    ? -syntax.operand.value
    : undefined;
}

/** `side` is the sign that left − right may have. */
function compared(left: Syntax, side: number, right: Syntax): Comparison {
  const bound = literal(right);
  if (bound === undefined && literal(left) !== undefined) return compared(right, -side, left);
  const formula: Syntax =
    bound === undefined
      ? { kind: "chain", at: left.at, first: left, links: [{ at: right.at, operator: "-", operand: right }] }
      : left;
  return { formula, lower: side < 0 ? -Infinity : (bound ?? 0), upper: side > 0 ? Infinity : (bound ?? 0) };
}

/** Undefined if the formula is no condition. In `i => …`, each comparison keeps that head. */
export function comparisonsOf(syntax: Syntax, source: Source): Comparison[] | undefined {
  if (syntax.kind === "arrow")
    return comparisonsOf(syntax.body, source)?.map((each) => ({ ...each, formula: { ...syntax, body: each.formula } }));
  const refuse = (): never =>
    source.fail(
      syntax.at,
      "is a condition that no bounds can state",
      "Use <=, >= or ==, joined by && if there are several.",
    );
  if (syntax.kind === "unary" && syntax.operator === "!") refuse();
  if (syntax.kind !== "chain") return undefined;
  const operators = syntax.links.map(({ operator }) => operator);
  const operands = [syntax.first, ...syntax.links.map(({ operand }) => operand)];
  if (operators[0] === "&&") return operands.flatMap((operand) => comparisonsOf(operand, source) ?? refuse());
  if (operators.some((operator) => operator === "||" || operator.startsWith("!"))) refuse();
  if (!(operators[0] in SIDES)) return undefined;
  if (operands.some((operand) => comparisonsOf(operand, source))) refuse();
  const links = operators.map((operator, k) => compared(operands[k], SIDES[operator], operands[k + 1]));
  const [first, second] = links;
  if (links.length !== 2 || first.formula !== second.formula) return links;
  return [
    { formula: first.formula, lower: Math.max(first.lower, second.lower), upper: Math.min(first.upper, second.upper) },
  ];
}
