import { ThalwegError } from "../../../error.js";
import { fraction, oneOf, type Rules } from "../../../problem/rules.js";
import type { Run } from "../../../run/index.js";
import { ARMIJO_RULES, ArmijoSearch, type ArmijoSettings, type Search } from "./armijo.js";
import { StrongWolfeSearch } from "./strong-wolfe.js";

export interface LineSearchSettings extends ArmijoSettings {
  /** The default depends on the method. */
  lineSearch?: "backtracking" | "polynomial" | "strong-wolfe";
  /** The share of the first slope that a strong Wolfe step may keep. Default 0.9, and 0.1 for "cg". */
  curvature?: number;
}

export const LINE_SEARCH_RULES: Rules<LineSearchSettings> = {
  ...ARMIJO_RULES,
  lineSearch: oneOf("backtracking", "polynomial", "strong-wolfe"),
  curvature: fraction,
};

export function lineSearchFor(run: Run, settings: LineSearchSettings, defaults: LineSearchSettings = {}): Search {
  const { lineSearch = defaults.lineSearch ?? "backtracking", curvature = defaults.curvature ?? 0.9 } = settings;
  if (lineSearch === "strong-wolfe") return new StrongWolfeSearch(run, settings, curvature);
  if (settings.curvature !== undefined) {
    throw new ThalwegError(
      "options.curvature",
      `has no effect on the "${lineSearch}" search. Set lineSearch: "strong-wolfe".`,
    );
  }
  return new ArmijoSearch(run, settings, lineSearch === "polynomial" ? lineSearch : "constant");
}
