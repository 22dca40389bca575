import type { Report } from "../solver/messages.ts";
import { byId, html } from "./dom.ts";
import { formatCount, formatValue } from "./format.ts";

const shown = (value: number, digits: number): string => (Number.isFinite(value) ? formatValue(value, digits) : "–");

export function drawFit({ fit, reducedChiSquared, rows, warnings, svg }: Extract<Report, { kind: "fit" }>): void {
  // The library escapes the visitor's text in its plots.
  byId("fit-plot").replaceChildren(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
  byId("fit-values").replaceChildren(
    ...Object.entries(fit.values).map(([name, value]) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, fit.atBound.includes(name) ? `${name} (at a bound)` : name),
        html("td", { "data-figure": "value" }, shown(value, 5)),
        html("td", {}, shown(fit.errors[name], 2)),
        html("td", {}, fit.intervals[name].map((end) => shown(end, 4)).join(" to ")),
      ),
    ),
  );
  byId("fit-status").replaceChildren(html("span", { class: "status", "data-status": fit.status }, fit.status));
  const chi = reducedChiSquared === undefined ? "" : `, reduced χ² ${shown(reducedChiSquared, 4)}`;
  byId("fit-quality").textContent = `${formatCount(rows)} rows, R² ${shown(fit.rSquared, 5)}${chi}`;
  byId("fit-warnings").textContent = warnings.join(" ");
  byId("fit-message").textContent = fit.message;
  byId("announcement").textContent = `Fit: ${fit.status}.`;
}
