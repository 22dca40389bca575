import { ThalwegError } from "../error.js";
import { type Lists, transpose } from "../kernel/differences/groups.js";
import { suitsBand } from "../kernel/sparse/pattern.js";
import { checkEach, indexBelow, isArrayLike, refuse } from "./rules.js";
import type { Matrix, Terms } from "./types.js";

/** The most (term, variable) pairs. */
const MOST_TOUCHES = 1e8;

function variablesOf(terms: Terms, term: number): ArrayLike<unknown> {
  const variables: unknown = typeof terms.variables === "function" ? terms.variables(term) : terms.variables[term];
  return isArrayLike(variables) ? variables : refuse(`terms.variables[${term}]`, "an array of indices", variables);
}

function checkCount(terms: Terms, first: number, before: number): void {
  let count = before;
  for (let term = first; term < terms.size && count <= MOST_TOUCHES; term++) count += variablesOf(terms, term).length;
  if (count <= MOST_TOUCHES) return;
  throw new ThalwegError(
    "terms.variables",
    `lists more than ${MOST_TOUCHES} entries. Leave out \`terms\` and give a gradient.`,
  );
}

/** Which variables each term of a sum touches, and the reverse. */
export class TermStructure {
  readonly size: number;
  readonly variablesOfTerm: Lists;
  readonly termsOfVariable: Lists;
  /** The bandwidth of the sum's Hessian. */
  private readonly bandwidth: number = 0;

  constructor(terms: Terms, n: number) {
    this.size = terms.size;
    const isVariable = indexBelow(n);
    const starts = new Int32Array(terms.size + 1);
    const lastTerm = new Int32Array(n).fill(-1);
    const touches: number[] = [];
    let isCounted = false;
    for (let term = 0; term < terms.size; term++) {
      const variables = variablesOf(terms, term);
      // On course for too many, the rest are counted before any more is stored.
      const expected = ((touches.length + variables.length) * terms.size) / (term + 1);
      if (expected > MOST_TOUCHES && !isCounted) checkCount(terms, term, touches.length);
      isCounted ||= expected > MOST_TOUCHES;
      let lowest = n;
      let highest = 0;
      for (let k = 0; k < variables.length; k++) {
        const variable = variables[k] as number;
        if (!Number.isInteger(variable) || variable < 0 || variable >= n) {
          checkEach(variables, `terms.variables[${term}]`, isVariable);
        }
        if (lastTerm[variable] !== term) touches.push(variable);
        lastTerm[variable] = term;
        lowest = Math.min(lowest, variable);
        highest = Math.max(highest, variable);
      }
      this.bandwidth = Math.max(this.bandwidth, highest - lowest);
      starts[term + 1] = touches.length;
    }
    this.variablesOfTerm = { starts, items: new Int32Array(touches) };
    this.termsOfVariable = transpose(n, this.variablesOfTerm);
  }

  /** Each term couples all of its variables. */
  hessianStructure(): Matrix {
    const { starts, items } = this.variablesOfTerm;
    const n = this.termsOfVariable.starts.length - 1;
    let pairs = n;
    for (let term = 0; term < this.size; term++)
      pairs += ((starts[term + 1] - starts[term]) * (starts[term + 1] - starts[term] - 1)) / 2;
    if (pairs > MOST_TOUCHES || suitsBand(n, this.bandwidth, pairs)) {
      return 2 * this.bandwidth < n ? { kind: "banded", bandwidth: this.bandwidth } : { kind: "dense" };
    }
    const [rows, cols] = [new Int32Array(pairs), new Int32Array(pairs)];
    for (let term = 0, next = 0; term < this.size; term++) {
      for (let p = starts[term]; p < starts[term + 1]; p++) {
        for (let q = starts[term]; q < p; q++, next++) {
          rows[next] = items[p];
          cols[next] = items[q];
        }
      }
    }
    return { kind: "sparse", rows, cols };
  }
}
