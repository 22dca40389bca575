import { ThalwegError } from "../error.js";
import { type Lists, transpose } from "../kernel/groups.js";
import { checkEach, indexBelow, isArrayLike, refuse } from "./rules.js";
import type { Terms } from "./types.js";

/** The most (term, variable) pairs. */
const MOST_TOUCHES = 1e8;

/** Which variables each term of a sum touches, and the reverse. */
export class TermStructure {
  readonly size: number;
  readonly variablesOfTerm: Lists;
  readonly termsOfVariable: Lists;
  /** The bandwidth of the sum's Hessian. */
  readonly bandwidth: number = 0;

  constructor(terms: Terms, n: number) {
    this.size = terms.size;
    const isVariable = indexBelow(n);
    const starts = new Int32Array(terms.size + 1);
    const lastTerm = new Int32Array(n).fill(-1);
    const touches: number[] = [];
    for (let term = 0; term < terms.size; term++) {
      const variables: unknown = typeof terms.variables === "function" ? terms.variables(term) : terms.variables[term];
      if (!isArrayLike(variables)) refuse(`terms.variables[${term}]`, "an array of indices", variables);
      if (touches.length + variables.length > MOST_TOUCHES) {
        throw new ThalwegError(
          "terms.variables",
          `lists more than ${MOST_TOUCHES} entries. Leave out \`terms\` and give a gradient.`,
        );
      }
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
}
