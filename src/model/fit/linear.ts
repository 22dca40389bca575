// Which parameters enter a curve linearly, so that one solve gives their best values (Golub and Pereyra 1973).

import type { Node } from "../node.js";

const NONLINEAR = 2;
/** With more parameters than this, only one order of choosing is tried. */
const MOST_ORDERS = 16;

/** 0 if the node ignores the chosen parameters, 1 if it is affine in them together, and otherwise `NONLINEAR`. */
function degreeOf(root: Node, chosen: readonly number[]): number {
  const known = new Map<Node, number>();
  const degree = (node: Node): number => {
    if (!node.varies) return 0;
    if (!known.has(node)) known.set(node, Math.min(find(node), NONLINEAR));
    return known.get(node) as number;
  };
  const find = (node: Node): number => {
    const [index] = node.args;
    if (node.kind === "load") return +chosen.some((j) => j >= index.low && j <= index.high);
    const degrees = node.args.map(degree);
    const [a, b] = degrees;
    const highest = Math.max(...degrees);
    switch (node.kind === "operation" ? node.operation : node.kind === "reduction" && node.reduction) {
      case "add":
      case "subtract":
      case "negate":
      case "sum":
        return highest;
      case "multiply":
        return a + b;
      case "divide":
        return a + NONLINEAR * b;
      case "select":
        return highest + NONLINEAR * a;
      default:
        return NONLINEAR * highest;
    }
  };
  return degree(root);
}

/** A largest set of `candidates`, as far as greed finds: in a·(b·t + c·t²) that is b and c, not a. */
export function linearParameters(root: Node, candidates: readonly number[]): number[] {
  if (degreeOf(root, candidates) < NONLINEAR) return [...candidates];
  const singles = candidates.filter((j) => degreeOf(root, [j]) < NONLINEAR);
  let best: number[] = [];
  for (const first of singles.length > MOST_ORDERS ? singles.slice(0, 1) : singles) {
    const chosen = [first];
    for (const j of singles) if (j !== first && degreeOf(root, [...chosen, j]) < NONLINEAR) chosen.push(j);
    if (chosen.length > best.length) best = chosen;
  }
  return best;
}
