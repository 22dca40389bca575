import { ThalwegError } from "../error.js";
import { NAMING, type UnnamedResult } from "../problem/compiled.js";
import { checkNumbers } from "../problem/rules.js";
import { signOf } from "../problem/sense.js";
import type { Problem } from "../problem/types.js";
import { Compiler, type RowBlock } from "./compiler.js";
import { Epigraphs } from "./epigraphs.js";
import { byName, nameResult } from "./naming.js";
import type { Setting } from "./node.js";
import { LoweredModel } from "./read.js";
import type { Compiled, CompiledProblem, CompiledResiduals, NamedModel, ResidualModel } from "./types.js";

/** The fields of a problem that depend on the parameters. */
type Callbacks = Record<string, unknown> & { constraints?: RowBlock[] };

function callbacksOf(model: LoweredModel): (setting: Setting) => Callbacks {
  if (model.isFit) {
    const compiler = new Compiler(model, "residuals");
    return (setting) => {
      const { size, values, jacobian } = compiler.constraints(setting);
      return { size, residuals: values, jacobian };
    };
  }
  const compiler = new Compiler(model);
  const epigraphs = model.isRough ? new Epigraphs(model) : undefined;
  return (setting) => {
    const callbacks = {
      ...compiler.functions(setting),
      hessian: compiler.hessian(setting),
      ...(model.lower.length > 0 && {
        constraints: [compiler.constraints(setting)],
        lagrangianHessian: compiler.lagrangian(setting),
      }),
    };
    epigraphs?.link(callbacks.objective, callbacks.constraints?.[0], setting);
    return callbacks;
  };
}

function assemble(model: NamedModel | ResidualModel): Compiled {
  const lowered = new LoweredModel(model);
  const { n, space, parameters, variables = [{ name: "x", first: 0, size: [n] }] } = lowered;
  const callbacksFor = callbacksOf(lowered);
  const { regularizer, smoothness = lowered.isRough ? "nonsmooth" : "smooth" } = model as NamedModel;

  const problemFor = (setting: Setting, basis: object): Compiled => {
    const callbacks = callbacksFor(setting);
    const block = callbacks.constraints?.[0];
    const problem = {
      ...basis,
      ...callbacks,
      with(this: Callbacks | undefined, changes: unknown) {
        const current: Callbacks = this ?? problem;
        const replaced = Object.keys(callbacks).find((key) => current[key] !== callbacks[key]);
        if (replaced)
          throw new ThalwegError(replaced, "has been replaced, so `with` cannot renew it. Call `with` first.");
        return problemFor(parameters.change(setting, changes), current);
      },
      [NAMING](this: Problem, result: UnnamedResult): void {
        if (result.x.length === n) nameResult(result, lowered, variables, this, block);
      },
    };
    return problem as unknown as Compiled;
  };

  return problemFor(parameters.initial, {
    ...space,
    x0: Float64Array.from(space.x0),
    ...(!lowered.isFit && { smoothness }),
    ...(signOf(model as NamedModel) < 0 && { maximize: true }),
    ...(regularizer && { regularizer }),
    layout: { variables, rows: lowered.list.parts.map(({ name, first, size }) => ({ name, first, size })) },
    valuesOf(x: ArrayLike<number>) {
      checkNumbers(x, "x", n);
      return byName(variables, x);
    },
  });
}

/**
 * Turns formulas into a problem with exact sparse derivatives, which runs as WebAssembly.
 *
 * @throws ThalwegError that points at the place of a syntax error, an unknown name or a bad index.
 */
export function compile(model: NamedModel): CompiledProblem;
export function compile(model: ResidualModel): CompiledResiduals;
// Again, since an untyped argument takes the first signature, and ReturnType the last.
export function compile(model: NamedModel): CompiledProblem;
export function compile(model: NamedModel | ResidualModel): Compiled {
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
