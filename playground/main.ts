import { declared, redeclare } from "./declarations.ts";
import { readLink, writeLink } from "./link.ts";
import { modeOf, PRESETS, presetOf, setupOf } from "./presets.ts";
import { FIT, OWN_FORMULA, OWN_MODEL, type Setup } from "./setup.ts";
import { check, draw, run, slide, stop, viewOnMap } from "./stage.ts";
import { heldTable, holdTable, listenForTables } from "./table.ts";
import { byId } from "./views/dom.ts";
import { buildForm, field, readForm, showFault, writeForm } from "./views/form.ts";
import { pointAt } from "./views/map.ts";
import { drawSliders, readSlider } from "./views/sliders.ts";

const TYPING_PAUSE_MS = 250;
/** Up to this size, each edit is solved at once. */
const LARGEST_LIVE = 10;
let typing = 0;

/** Puts the set-up in the form and the address. */
function adopt(setup: Setup): Setup {
  clearTimeout(typing);
  writeForm(setup);
  drawSliders(setup.parameters);
  history.replaceState(null, "", writeLink(setup));
  byId("notice").textContent = "";
  byId("stage").classList.add("stale");
  return setup;
}

function preview(setup: Setup): void {
  if (modeOf(setup) !== "indexed" || Number(setup.n) <= LARGEST_LIVE) run(setup, "solve");
  else check(setup);
}

function openLink(): void {
  const read = location.hash.length > 1 ? readLink(location.hash) : setupOf(PRESETS[0]);
  const setup = typeof read === "string" ? setupOf(PRESETS[0]) : read;
  holdTable();
  writeForm(setup);
  drawSliders(setup.parameters);
  byId("notice").textContent = typeof read === "string" ? read : "";
  run(setup, "solve");
}

async function copyLink(): Promise<void> {
  const setup = readForm();
  history.replaceState(null, "", writeLink(setup));
  const lacksTable = modeOf(setup) === "fit" && (heldTable() || (setup.data && !location.hash.includes("&data=")));
  const caveat = lacksTable ? " It leaves out the table, so send that with it." : "";
  try {
    await navigator.clipboard.writeText(location.href);
    byId("notice").textContent = `The link is copied.${caveat}`;
  } catch {
    byId("notice").textContent = `Copy the link from the address bar.${caveat}`;
  }
}

function onEdit({ target }: Event): void {
  if (target === byId("file")) return;
  if (target === field("problem") || target === field("data")) holdTable();
  if (target === field("problem")) {
    run(adopt(setupOf(presetOf(field("problem").value) ?? PRESETS[0])), "solve");
    return;
  }
  if (target === field("formula")) {
    field("problem").value = { indexed: OWN_FORMULA, named: OWN_MODEL, fit: FIT }[modeOf(readForm())];
    showFault();
  }
  clearTimeout(typing);
  typing = window.setTimeout(() => preview(adopt(readForm())), TYPING_PAUSE_MS);
}

function onSlide({ target }: Event): void {
  field("parameters").value = redeclare(field("parameters").value, readSlider(target as HTMLInputElement));
  slide(readForm());
}

function startAt(setup: Setup, point: number[]): Setup {
  if (modeOf(setup) !== "named") return { ...setup, start: point.join(", ") };
  const moved = declared(setup.variables).map((each, i) => ({ ...each, value: point[i] ?? each.value ?? 0 }));
  return { ...setup, variables: moved.reduce(redeclare, setup.variables) };
}

buildForm();
listenForTables((data) => {
  const setup = readForm();
  run(adopt({ ...(modeOf(setup) === "fit" ? setup : setupOf(presetOf(FIT) ?? PRESETS[0])), data }), "solve");
});
byId("sliders").addEventListener("input", onSlide);
// Browsers limit how often the address may change, so it waits until the slider is let go.
byId("sliders").addEventListener("change", () => history.replaceState(null, "", writeLink(readForm())));
byId("setup").addEventListener("input", onEdit);
byId("setup").addEventListener("submit", (event) => {
  event.preventDefault();
  const isRace = event.submitter?.id === "start-race";
  // Both backends take the same steps, so only time tells their curves apart.
  if (isRace) byId<HTMLSelectElement>("across").value = "timeMs";
  run(adopt(readForm()), isRace ? "race" : "solve");
  // On a phone the results lie under the form.
  if (matchMedia("(max-width: 52rem)").matches) byId("actions").scrollIntoView();
});
byId("stop").addEventListener("click", stop);
byId("copy").addEventListener("click", copyLink);
byId("across").addEventListener("change", draw);
byId("map").addEventListener("click", (event) => {
  const view = viewOnMap();
  if (view) run(adopt(startAt(readForm(), pointAt(event, view))), "solve");
});
addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  if (key === "Escape") stop();
  if (key === "Enter" && (ctrlKey || metaKey)) byId<HTMLFormElement>("setup").requestSubmit();
});
addEventListener("hashchange", openLink);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
openLink();
