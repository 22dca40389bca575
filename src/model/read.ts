// Checks a model, and lowers its formulas.

import { ThalwegError } from "../error.js";
import { checkNoForeignKeys } from "../problem/foreign-keys.js";
import { checkNoNearMiss, checkObject } from "../problem/rules.js";
import { checkVariables, type Variables, validateProblem } from "../problem/validate.js";
import type { Graph } from "./graph.js";
import type { Node } from "./node.js";
import { Parameters } from "./parameters.js";
import { Reader } from "./reader.js";
import { rollRows } from "./roll.js";
import { RowList } from "./rows.js";
import type { Nest } from "./schedule.js";
import type { ModelPart, NamedModel, ResidualModel } from "./types.js";
import { readVariables } from "./variables.js";

/** Constraint number `row` is `value`. */
export interface Row {
  readonly kind: "row";
  readonly row: Node;
  readonly value: Node;
}

export interface Formulas {
  readonly graph: Graph;
  readonly n: number;
  readonly objective: Node;
  readonly rows: Nest<Row>;
  /** The bounds of each row. */
  readonly lower: number[];
  readonly upper: number[];
}

const FIELDS = ["objective", "constraints", "residuals", "data", "variables", "parameters", "define"];

function checkLeftOut(model: Record<string, unknown>, keys: string[], complaint: (key: string) => string): void {
  const key = keys.find((each) => model[each] !== undefined && model[each] !== false);
  if (key) throw new ThalwegError(key, complaint(key));
}

/** The graph of a model's formulas. Residuals are its rows, beside an objective of 0. */
export class LoweredModel implements Formulas {
  readonly graph: Graph;
  readonly n: number;
  readonly objective: Node;
  readonly rows: Nest<Row>;
  readonly lower: number[];
  readonly upper: number[];
  readonly isRough: boolean;
  readonly isFit: boolean;
  readonly space: Variables;
  /** Undefined for a model with `x0`. */
  readonly variables: ModelPart[] | undefined;
  readonly parameters: Parameters;
  readonly list: RowList;

  constructor(given: NamedModel | ResidualModel) {
    const model: unknown = given;
    checkObject(model, "model");
    checkNoNearMiss(model, "", FIELDS);
    this.isFit = model.residuals !== undefined;
    if (this.isFit) {
      checkLeftOut(
        model,
        ["objective", "constraints", "maximize"],
        () => "does not go with `residuals`. Write the sum of their squares as the objective.",
      );
      checkNoForeignKeys(model, "residuals");
    }
    const reader = new Reader();
    const { graph, names, definitions } = reader;
    this.graph = graph;
    const isNamed = model.variables !== undefined;
    if (isNamed) {
      checkLeftOut(
        model,
        ["x0", "lower", "upper", "scale"],
        (key) => `does not go with \`variables\`. Give each variable its own \`${key === "x0" ? "start" : key}\`.`,
      );
      definitions.remedyForNames = "Add it to `variables`, `parameters`, `data` or `define`.";
    } else {
      if (model.x0 === undefined)
        throw new ThalwegError("x0", "is missing. Give `variables`, or an array of at least one number as x0.");
      names.addVector("x", checkVariables(given as Variables));
    }
    names.addData(model.data);
    this.parameters = new Parameters(reader, model.parameters);
    for (const [name, text] of names.claim(model.define ?? {}, "define")) {
      const { source, syntax } = reader.parse(text, `define.${name}`);
      definitions.add(name, source, syntax);
    }
    const named = isNamed ? readVariables(reader, names.claim(model.variables, "variables")) : undefined;
    const { x0, lower, upper, scale } = named?.space ?? (given as Variables);
    this.space = { x0, lower, upper, scale };
    this.variables = named?.parts;
    this.n = validateProblem({
      ...(given as NamedModel),
      ...this.space,
      objective: () => NaN,
      constraints: undefined,
    }).x0.length;
    definitions.lowerValues();

    const { source, syntax } = reader.parse(this.isFit ? "0" : model.objective, "objective");
    this.objective = reader.lower(source, (lowering) => lowering.number(syntax));
    const section = this.isFit ? "residuals" : "constraints";
    this.list = new RowList(reader, section, model[section]);
    ({ lower: this.lower, upper: this.upper } = this.list);
    if (this.isFit && this.lower.length === 0) throw new ThalwegError("residuals", "is empty. Give at least one.");
    this.isRough = reader.isRough;
    // The epigraph treats each kink by its own row's bounds.
    this.rows = this.isRough && !this.isFit ? this.list.rows : rollRows(graph, this.list.rows);
  }
}
