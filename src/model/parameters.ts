// A model's `parameters`: numbers that its code reads from memory, so that they can change without compiling.

import { ThalwegError } from "../error.js";
import { checkObject, finite, isArrayLike, suggestion } from "../problem/rules.js";
import { MOST_DATA } from "./limits.js";
import type { Table } from "./names.js";
import type { Setting, Store } from "./node.js";
import type { Reader } from "./reader.js";
import { countOf, flatten } from "./shapes.js";

function flat(given: unknown, size: readonly number[], field: string): Float64Array {
  if (countOf(size) > MOST_DATA) throw new ThalwegError(field, `is too large: use at most ${MOST_DATA} numbers.`);
  const out = new Float64Array(countOf(size));
  flatten(given, size, field, { out, check: finite });
  return out;
}

export class Parameters {
  readonly initial = new Map<Store, Float64Array>();
  private readonly tables = new Map<string, Table>();

  constructor({ graph, names }: Reader, given: unknown = {}) {
    for (const [name, value] of names.claim(given, "parameters")) {
      const sizes = !isArrayLike(value) ? [] : isArrayLike(value[0]) ? [value.length, value[0].length] : [value.length];
      const table = { store: graph.parameter(), sizes };
      this.initial.set(table.store, flat(value, sizes, `parameters.${name}`));
      this.tables.set(name, table);
      names.set(name, sizes.length > 0 ? table : graph.load(table.store, graph.constant(0)));
    }
  }

  /** A new setting, which shares the arrays that stay. */
  change(setting: Setting, changes: unknown): Setting {
    checkObject(changes, "parameters");
    const changed = new Map(setting);
    for (const [name, value] of Object.entries(changes)) {
      const table = this.tables.get(name);
      if (!table) {
        const advice = this.tables.size > 0 ? `${suggestion(name, [...this.tables.keys()])} ` : "";
        throw new ThalwegError(
          `parameters.${name}`,
          `is not a parameter. ${advice}Only what the model lists in \`parameters\` can change.`,
        );
      }
      changed.set(table.store, flat(value, table.sizes, `parameters.${name}`));
    }
    return changed;
  }
}
