import { ThalwegError } from "../error.js";
import { type Sign, signOf } from "../problem/sense.js";
import { boundAt } from "../problem/space.js";
import { type Epigraph, epigraphs } from "../problem/structure.js";
import type { Bound } from "../problem/types.js";
import { type CompiledProblem, Compiler, jacobianEntries } from "./compiler.js";
import { EpigraphModel } from "./epigraph.js";
import { MOST_ENTRIES } from "./limits.js";
import { LoweredModel, type Model } from "./read.js";
import { countItems } from "./work.js";

export type { CompiledProblem };

/** An epigraph pays only if its Jacobian is small, or has at most this many entries to a row and column. */
const SMALL_JACOBIAN = 1e5;
const MOST_DENSITY = 50;

function compileEpigraph(model: LoweredModel, sign: Sign): Epigraph | undefined {
  const lifted = EpigraphModel.of(
    sign > 0 ? model : { ...model, objective: model.graph.apply("negate", model.objective) },
  );
  if (!lifted) return undefined;
  const most = Math.min(Math.max(SMALL_JACOBIAN, MOST_DENSITY * (lifted.n + lifted.lower.length)), MOST_ENTRIES);
  if (countItems(model.graph, jacobianEntries(lifted), most) > most) return undefined;
  const compiler = new Compiler(lifted);
  const heights = new Compiler(model).rowValues(lifted.heights);
  return {
    problem: {
      ...compiler.functions(),
      constraints: [compiler.constraints()],
      lagrangianHessian: compiler.lagrangian(),
    },
    heightsAt: (x) => heights.callInterpreted(x, lifted.n - model.n),
  };
}

/** The epigraph is compiled when it is first wanted, and holds only beside the model's own constraints. */
function linkEpigraph({ objective, constraints: [own] = [] }: CompiledProblem, model: LoweredModel): void {
  const compiled = new Map<Sign, Epigraph | undefined>();
  const isUnchanged = (given: Bound | undefined, original: number[]): boolean =>
    original.every((bound, i) => bound === boundAt(given, i, NaN));
  epigraphs.set(objective, (problem) => {
    const { x0, constraints = [] } = problem;
    if (x0.length !== model.n || constraints.length > 1 || constraints[0] !== own) return undefined;
    if (!isUnchanged(own?.lower, model.lower) || !isUnchanged(own?.upper, model.upper)) return undefined;
    const sign = signOf(problem);
    if (!compiled.has(sign)) compiled.set(sign, compileEpigraph(model, sign));
    return compiled.get(sign);
  });
}

function assemble(model: Model): CompiledProblem {
  const lowered = new LoweredModel(model);
  const compiler = new Compiler(lowered);
  const { lower, upper, scale, regularizer, smoothness = lowered.isRough ? "nonsmooth" : "smooth" } = model;
  const problem: CompiledProblem = {
    x0: Float64Array.from(model.x0),
    lower,
    upper,
    scale,
    smoothness,
    ...(signOf(model) < 0 && { maximize: true }),
    ...(regularizer && { regularizer }),
    ...compiler.functions(),
    hessian: compiler.hessian(),
    ...(lowered.lower.length > 0 && {
      constraints: [compiler.constraints()],
      lagrangianHessian: compiler.lagrangian(),
    }),
  };
  if (lowered.isRough) linkEpigraph(problem, lowered);
  return problem;
}

/**
 * Turns formulas into a problem with exact sparse derivatives, which runs as WebAssembly.
 *
 * @throws ThalwegError that points at the place of a syntax error, an unknown name or a bad index.
 */
export function compile(model: Model): CompiledProblem {
  try {
    return assemble(model);
  } catch (error) {
    // Derivatives nest deeper than the formula itself, by a factor that no fixed limit captures well.
    const isStackOverflow =
      error instanceof Error && /call stack|recursion/i.test(error.message) && !(error instanceof ThalwegError);
    if (!isStackOverflow) throw error;
    throw new ThalwegError("model", "is nested too deeply to differentiate. Flatten its formulas.", { cause: error });
  }
}
