import { type Declaration, declared } from "../declarations.ts";
import { byId, html } from "./dom.ts";

const STEPS = 200;

/** A parameter with no range of its own runs from 0 to twice its value, or from −1 to 1. */
function rangeOf({ value = 0, lower, upper }: Declaration): [number, number] {
  const reach = Math.abs(value) || 1;
  const finite = (end: number | undefined, other: number): number => (Number.isFinite(end) ? Number(end) : other);
  return [Math.min(value, finite(lower, value - reach)), Math.max(value, finite(upper, value + reach))];
}

function sliderOf(parameter: Declaration): HTMLElement {
  const { name, value = 0 } = parameter;
  const [min, max] = rangeOf(parameter);
  const step = 10 ** Math.floor(Math.log10((max - min || 1) / STEPS));
  return html(
    "label",
    {},
    html("span", {}, name),
    html("input", { type: "range", name, min, max, step, value, "aria-label": name }),
    html("span", { class: "reading" }, String(value)),
  );
}

export function drawSliders(parameters: string): void {
  const all = declared(parameters);
  byId("sliders").hidden = all.length === 0;
  byId("sliders").replaceChildren(...all.map(sliderOf));
}

/** Shows where a slider now stands, and gives that with its range, which must not move with it. */
export function readSlider({ name, value, min, max, nextElementSibling }: HTMLInputElement): Declaration {
  nextElementSibling?.replaceChildren(value);
  return { name, value: Number(value), lower: Number(min), upper: Number(max) };
}
