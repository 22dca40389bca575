import { methods } from "thalweg";
import { modeOf, PRESETS, presetOf } from "../presets.ts";
import { AUTOMATIC, MOST_METHODS, methodsOf, type Setup } from "../setup.ts";
import type { Report } from "../solver/messages.ts";
import { byId, html } from "./dom.ts";

const FAMILIES = {
  smooth: "Smooth",
  nonsmooth: "Nonsmooth",
  "derivative-free": "Derivative-free",
  global: "Global, within bounds",
  constrained: "Built for constraints",
};
const TEXT_FIELDS = [
  "problem",
  "formula",
  "n",
  "start",
  "lower",
  "upper",
  "variables",
  "parameters",
  "constraints",
  "data",
  "sigma",
  "decimal",
] as const;
/** The library's names for the fields. */
const FIELD_OF: Record<string, string> = { objective: "formula", model: "formula", x0: "start", table: "data" };
const WORDS = {
  formula: { indexed: "Minimize", named: "Minimize", fit: "Fit" },
  variables: { indexed: "", named: "Variables", fit: "Starts and bounds, if any" },
};

export const field = (name: (typeof TEXT_FIELDS)[number]): HTMLInputElement => byId(name);
const option = (value: string, title = value): HTMLOptionElement => html("option", { value }, title);

const methodMenus = Array.from({ length: MOST_METHODS }, (_, lane) =>
  html(
    "select",
    { "aria-label": `Method ${lane + 1}` },
    ...(lane > 0 ? [option("", "none")] : []),
    option(AUTOMATIC),
    ...Object.entries(FAMILIES).map(([family, label]) =>
      html("optgroup", { label }, ...methods.filter((each) => each.family === family).map(({ name }) => option(name))),
    ),
  ),
);

export function buildForm(): void {
  for (const label of new Set(PRESETS.map(({ group }) => group))) {
    const members = PRESETS.filter(({ group }) => group === label);
    field("problem").append(html("optgroup", { label }, ...members.map((each) => option(each.problem, each.title))));
  }
  byId("methods").append(...methodMenus.map((menu, lane) => html("div", { class: `keyed lane-${lane}` }, menu)));
  field("formula").addEventListener("scroll", () => byId("marks").scrollTo(0, field("formula").scrollTop));
}

export function readForm(): Setup {
  const setup = Object.fromEntries(TEXT_FIELDS.map((name) => [name, field(name).value]));
  const chosen = methodMenus.map((menu) => menu.value).filter(Boolean);
  return { ...setup, methods: chosen.join(",") } as Setup;
}

export function writeForm(setup: Setup): void {
  for (const name of TEXT_FIELDS) if (field(name).value !== setup[name]) field(name).value = setup[name];
  for (const [lane, menu] of methodMenus.entries()) {
    const name = methodsOf(setup)[lane] ?? "";
    // A link may name any method. The solver says what is wrong with it.
    if (name && ![...menu.options].some(({ value }) => value === name)) menu.append(option(name));
    menu.value = name;
  }
  const [preset, mode] = [presetOf(setup.problem), modeOf(setup)];
  for (const part of document.querySelectorAll<HTMLElement>("[data-modes]"))
    part.hidden = !part.dataset.modes?.split(" ").includes(mode);
  for (const [name, words] of Object.entries(WORDS)) byId(`${name}-label`).textContent = words[mode];
  field("formula").setAttribute("rows", mode === "indexed" ? "4" : "2");
  byId("about").textContent = preset?.about ?? "";
  byId("formula-field").hidden = Boolean(preset?.make);
  field("n").disabled = Boolean(preset?.isPicture);
  field("start").placeholder = preset?.make ? "standard" : "0";
}

/** Marks the field at fault, and within a formula the place. */
export function showFault(fault?: Omit<Extract<Report, { kind: "fault" }>, "kind">): void {
  const named = fault?.field.replace(/^options\.|[[.].*/g, "") ?? "";
  const isIndexed = modeOf(readForm()) === "indexed";
  const culprit = !isIndexed && /^(x0|lower|upper)$/.test(named) ? "variables" : (FIELD_OF[named] ?? named);
  for (const name of TEXT_FIELDS) field(name).setAttribute("aria-invalid", String(name === culprit));
  const [message = ""] = fault?.message.split("\n") ?? [];
  byId("fault").textContent = message.replace(/^(objective|model|x0)\b/, (name) => FIELD_OF[name]);
  const place = TEXT_FIELDS.find((name) => name === culprit) ?? (isIndexed ? "n" : "formula");
  field(place).closest("form > *")?.after(byId("fault"));

  byId("marks").replaceChildren();
  if (fault?.position === undefined || culprit !== "formula") return;
  const text = `${field("formula").value} `;
  const word = /^\w+|^./su.exec(text.slice(fault.position))?.[0] ?? "";
  byId("marks").append(text.slice(0, fault.position), html("mark", {}, word), text.slice(fault.position + word.length));
  byId("marks").scrollTo(0, field("formula").scrollTop);
}
