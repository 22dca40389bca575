// A model's `define`: named values, which are lowered once, and functions, which are expanded at each call.

import { ThalwegError } from "../error.js";
import { MOST_DEFINITION_DEPTH, MOST_EXPANDED } from "./limits.js";
import type { Node } from "./node.js";
import { headOf, type Syntax } from "./parse.js";
import type { Source } from "./source.js";

export interface Definition {
  readonly name: string;
  readonly source: Source;
  /** The arguments of a function. */
  readonly heads: readonly string[];
  readonly body: Syntax;
}

export interface Expansion {
  readonly node: Node;
  readonly isRough: boolean;
}

/** The language gives these a meaning beyond their values. Any other function may be redefined. */
const RESERVED = ["sum", "max", "min", "padded", "pow", "abs"];

export class Definitions {
  /** What to tell of an unknown name, if the variables have names. */
  remedyForNames: string | undefined;
  private readonly all = new Map<string, Definition>();
  private readonly lowered = new Map<string, Expansion>();
  private readonly waiting: string[] = [];
  private expanded = 0;

  constructor(private readonly lowerValue: (definition: Definition) => Expansion) {}

  get names(): string[] {
    return [...this.all.keys()];
  }

  add(name: string, source: Source, syntax: Syntax): void {
    const definition = { name, source, ...headOf(syntax) };
    if (definition.heads.length > 0 && RESERVED.includes(name))
      throw new ThalwegError(source.field, "is a function of the language itself. Rename it.");
    this.all.set(name, definition);
  }

  has(name: string): boolean {
    return this.all.has(name);
  }

  functionOf(name: string): Definition | undefined {
    const definition = this.all.get(name);
    return definition?.heads.length ? definition : undefined;
  }

  /** Finds the faults of unused values too. In their own order, a long series of them needs no recursion. */
  lowerValues(): void {
    for (const { name, source, heads } of this.all.values()) if (heads.length === 0) this.expansionOf(name, source, 0);
  }

  /** For a name that `user` has at position `at`. */
  expansionOf(name: string, user: Source, at: number): Expansion | undefined {
    const definition = this.all.get(name);
    if (!definition) return undefined;
    if (definition.heads.length > 0)
      user.fail(
        at,
        `uses the function ${name} without arguments`,
        `Call it, as in ${name}(${definition.heads.join(", ")}).`,
      );
    const expansion = this.lowered.get(name) ?? this.inside(definition, user, at, () => this.lowerValue(definition));
    this.lowered.set(name, expansion);
    return expansion;
  }

  /** Runs `lower` on a definition's body, within the limits. */
  inside<T>({ name, source }: Definition, user: Source, at: number, lower: () => T): T {
    const { waiting } = this;
    if (waiting.includes(name)) {
      const circle = [...waiting.slice(waiting.indexOf(name)), name].join(" → ");
      user.fail(
        at,
        `defines ${name} by itself (${circle})`,
        "Use sum(…), or a variable and a constraint for each step.",
      );
    }
    if (waiting.length >= MOST_DEFINITION_DEPTH)
      user.fail(
        at,
        `nests more than ${MOST_DEFINITION_DEPTH} definitions`,
        "Flatten them, or put each value before its uses.",
      );
    this.expanded += source.text.length;
    if (this.expanded > MOST_EXPANDED)
      user.fail(
        at,
        `expands the definitions to more than ${MOST_EXPANDED} characters`,
        "Repeat calls with sum(…) and `over`.",
      );
    waiting.push(name);
    const lowered = lower();
    waiting.pop();
    return lowered;
  }
}
