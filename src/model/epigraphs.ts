// Compiles a model's epigraph when it is first wanted, and shares it among the settings of its parameters.

import { type Sign, signOf } from "../problem/sense.js";
import { boundAt } from "../problem/space.js";
import { type Epigraph, epigraphs } from "../problem/structure.js";
import type { Bound } from "../problem/types.js";
import { Compiler, jacobianEntries, type RowBlock } from "./compiler.js";
import { EpigraphModel } from "./epigraph.js";
import { MOST_ENTRIES } from "./limits.js";
import { ANYTHING, type Extent, extentOf, type Node, type Setting } from "./node.js";
import type { Formulas } from "./read.js";
import { countItems } from "./work.js";

/** An epigraph pays only if its Jacobian is small, or has at most this many entries to a row and column. */
const SMALL_JACOBIAN = 1e5;
const MOST_DENSITY = 50;

interface Lifting {
  readonly sign: Sign;
  /** A kink is convex or not by the signs of its factors, which parameters may turn. */
  readonly assumed: [factor: Node, sign: number][];
  readonly epigraphFor: ((setting: Setting) => Epigraph) | undefined;
}

function extentAt(node: Node, setting: Setting, known: Map<Node, Extent>): Extent {
  if (!node.readsParameters) return node;
  let extent = known.get(node);
  if (extent) return extent;
  if (node.kind === "load") {
    const [{ low, high }] = node.args;
    const values = (setting.get(node.store) as Float64Array).subarray(low, high + 1);
    extent = {
      low: values.reduce((a, b) => Math.min(a, b)),
      high: values.reduce((a, b) => Math.max(a, b)),
      isWhole: false,
    };
  } else {
    extent =
      node.kind === "operation"
        ? extentOf(
            node.operation,
            node.args.map((arg) => extentAt(arg, setting, known)),
          )
        : ANYTHING;
  }
  known.set(node, extent);
  return extent;
}

function signAt(factor: Node, setting: Setting): number {
  const { low, high } = extentAt(factor, setting, new Map());
  return low >= 0 ? 1 : high <= 0 ? -1 : 0;
}

export class Epigraphs {
  private readonly liftings: Lifting[] = [];

  constructor(private readonly model: Formulas) {}

  /** The epigraph holds only beside the model's own constraints. */
  link(objective: object, own: RowBlock | undefined, setting: Setting): void {
    const { model, liftings } = this;
    const compiled = new Map<Sign, Epigraph | undefined>();
    const isUnchanged = (given: Bound | undefined, original: number[]): boolean =>
      original.every((bound, i) => bound === boundAt(given, i, NaN));
    epigraphs.set(objective, (problem) => {
      const { x0, constraints = [] } = problem;
      if (x0.length !== model.n || constraints.length > 1 || constraints[0] !== own) return undefined;
      if (!isUnchanged(own?.lower, model.lower) || !isUnchanged(own?.upper, model.upper)) return undefined;
      const sign = signOf(problem);
      if (!compiled.has(sign)) {
        const holds = (lifting: Lifting): boolean =>
          lifting.sign === sign && lifting.assumed.every(([factor, assumed]) => signAt(factor, setting) === assumed);
        compiled.set(sign, (liftings.find(holds) ?? this.lift(sign, setting)).epigraphFor?.(setting));
      }
      return compiled.get(sign);
    });
  }

  private lift(sign: Sign, setting: Setting): Lifting {
    const { model } = this;
    const assumed: Lifting["assumed"] = [];
    const lifted = EpigraphModel.of(
      sign > 0 ? model : { ...model, objective: model.graph.apply("negate", model.objective) },
      (factor) => {
        const found = signAt(factor, setting);
        if (factor.readsParameters) assumed.push([factor, found]);
        return found;
      },
    );
    const lifting = { sign, assumed, epigraphFor: lifted && this.compile(lifted) };
    this.liftings.push(lifting);
    return lifting;
  }

  private compile(lifted: EpigraphModel): Lifting["epigraphFor"] {
    const { model } = this;
    const most = Math.min(Math.max(SMALL_JACOBIAN, MOST_DENSITY * (lifted.n + lifted.lower.length)), MOST_ENTRIES);
    if (countItems(model.graph, jacobianEntries(lifted), most) > most) return undefined;
    const compiler = new Compiler(lifted);
    const heights = new Compiler(model).rowValues(lifted.heights);
    return (setting) => ({
      problem: {
        ...compiler.functions(setting),
        constraints: [compiler.constraints(setting)],
        lagrangianHessian: compiler.lagrangian(setting),
      },
      heightsAt: (x) => heights.given(setting).callInterpreted(x, lifted.n - model.n),
    });
  }
}
