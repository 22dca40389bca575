import { ThalwegError } from "../error.js";
import { curveForms } from "../problem/compiled.js";
import { checkLength, isArrayLike, refuse } from "../problem/rules.js";
import { type Formula, readFormula } from "./fit/formula.js";
import { LoweredCurve } from "./fit/lowered.js";
import { planFit } from "./fit/plan.js";
import { readSetting } from "./fit/setting.js";
import { MOST_CHARACTERS } from "./limits.js";
import type { Routine } from "./runtime.js";

export interface CurveOptions {
  /** The names of the independent variables. With several, each t is a list of them. Default ["t"]. */
  inputs?: readonly string[];
}

/** The curve at one t, for parameters in the order of `parameters` or by name. */
export interface CompiledCurve {
  (t: number | ArrayLike<number>, b: ArrayLike<number> | Readonly<Record<string, number>>): number;
  /** In the order in which the formula first mentions them. */
  readonly parameters: readonly string[];
}

/** A model for `curveFit`. The formula's unknown names are its parameters, unless it writes them as b[0], b[1], …. */
export function compileCurve(formula: string, options: CurveOptions = {}): CompiledCurve {
  if (typeof formula !== "string") refuse("model", 'a formula in a string, such as "a * exp(-k * t)"', formula);
  if (formula.length > MOST_CHARACTERS)
    throw new ThalwegError("model", `is longer than ${MOST_CHARACTERS} characters. Use sum(…).`);
  const read = readFormula(formula, options);
  let single: { shape: string; routine: Routine } | undefined;
  const curve = (t: number | ArrayLike<number>, given: Parameters<CompiledCurve>[1]): number => {
    if (typeof t !== "number" && !isArrayLike(t)) refuse("t", "a number, or a list of one for each input", t);
    const [point, b] = [typeof t === "number" ? [t] : Array.from(t), inOrder(read, given)];
    const shape = `${typeof t} ${point.length} ${b.length}`;
    if (single?.shape !== shape) single = { shape, routine: new LoweredCurve(read, [t], b.length, true).values() };
    return single.routine.call(b, 1, ([y]) => y, undefined, point);
  };
  const model = Object.assign(curve, { parameters: Object.freeze([...read.parameters]) });
  curveForms.set(model, (data, request) => planFit(read, data, request));
  return model;
}

function inOrder({ parameters, isNamed }: Formula, b: Parameters<CompiledCurve>[1]): ArrayLike<number> {
  if (Array.isArray(b) || ArrayBuffer.isView(b) || (!isNamed && isArrayLike(b))) {
    if (isNamed) checkLength(b, "b", parameters.length, `for ${parameters.join(", ")}`);
    return b as ArrayLike<number>;
  }
  return readSetting(b, "b", parameters).map((value, j) => value ?? refuse(`b.${parameters[j]}`, "a number", value));
}
