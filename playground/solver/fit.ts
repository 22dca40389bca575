import { curveFit, ThalwegError } from "thalweg";
import { type FitDataOptions, readFitData } from "thalweg/formats";
import { compileCurve } from "thalweg/model";
import { fitPlot } from "thalweg/report";
import type { Send, Task } from "./messages.ts";
import { declarationsIn } from "./named.ts";

export function fit({ setup, file, width }: Extract<Task, { kind: "fit" }>, send: Send): void {
  const options = { sigma: setup.sigma.trim() || undefined, decimal: setup.decimal || undefined } as FitDataOptions;
  const data = readFitData(file ?? setup.data, setup.formula, options);
  const model = compileCurve(data.formula, { inputs: data.inputs });
  const given = declarationsIn(setup, "variables");
  const stranger = given.find(({ name }) => !model.parameters.includes(name));
  if (stranger)
    throw new ThalwegError("variables", `has ${stranger.name}, which is not a parameter of the formula. Remove it.`);
  const [x0, lower, upper] = (["value", "lower", "upper"] as const).map((key) =>
    Object.fromEntries(given.flatMap((each) => (each[key] === undefined ? [] : [[each.name, each[key]]]))),
  );
  const { t, y, sigma, labels, warnings } = data;
  const result = curveFit<number | number[]>({ model, t, y, sigma, x0, lower, upper });
  const { status, message, values, errors, intervals, atBound, rSquared, reducedChiSquared } = result;
  const loose = Object.keys(values).filter((_, j) => result.undetermined?.includes(j));
  if (loose.length > 0)
    warnings.push(`The data do not determine ${loose.join(", ")}. Try a formula with fewer parameters.`);
  send({
    kind: "fit",
    fit: { status, message, values, errors, intervals, atBound, rSquared },
    reducedChiSquared: sigma && reducedChiSquared,
    rows: y.length,
    warnings,
    svg: fitPlot(result, data, { title: setup.formula, xLabel: labels.t[0], yLabel: labels.y, width }),
  });
}
