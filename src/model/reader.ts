// Reads the formulas of one model, which share their names and their limits.

import { ThalwegError } from "../error.js";
import { refuse } from "../problem/rules.js";
import { Definitions } from "./definitions.js";
import { Graph } from "./graph.js";
import { MOST_CHARACTERS } from "./limits.js";
import { Lowering } from "./lower.js";
import { Names } from "./names.js";
import { parse, type Syntax } from "./parse.js";
import { Source } from "./source.js";
import { runChecks } from "./work.js";

export class Reader {
  readonly graph = new Graph();
  readonly names = new Names(this.graph);
  readonly definitions: Definitions = new Definitions(({ source, body }) =>
    this.checked(source, (lowering) => ({ node: lowering.number(body), isRough: lowering.kinks > 0 })),
  );
  /** Whether any formula so far has a kink or a jump in x. */
  isRough = false;
  private characters = 0;

  parse(text: unknown, field: string): { source: Source; syntax: Syntax } {
    if (typeof text !== "string") refuse(field, 'a formula in a string, such as "x[0]^2"', text);
    this.characters += text.length;
    if (this.characters > MOST_CHARACTERS) {
      throw new ThalwegError(
        field,
        `makes the formulas longer than ${MOST_CHARACTERS} characters. Move numbers to \`data\`, and use sum(…).`,
      );
    }
    const source = new Source(field, text);
    return { source, syntax: parse(source) };
  }

  lower<T>(source: Source, lower: (lowering: Lowering) => T): T {
    return this.checked(source, (lowering) => {
      const lowered = lower(lowering);
      this.isRough ||= lowering.kinks > 0;
      return lowered;
    });
  }

  /** A size, or an end of a range. */
  wholeNumber(given: unknown, field: string): number {
    const { source, syntax } = this.parse(typeof given === "number" ? String(given) : given, field);
    const node = this.lower(source, (lowering) => lowering.end(syntax));
    return node.kind === "constant" ? node.value : refuse(field, "a whole number, or a formula without ranges", given);
  }

  private checked<T>(source: Source, lower: (lowering: Lowering) => T): T {
    const lowering = new Lowering(this.graph, source, this.names.meanings, this.definitions);
    const lowered = lower(lowering);
    if (lowering.checks.length > 0) runChecks(this.graph, lowering.checks, source.field);
    return lowered;
  }
}
