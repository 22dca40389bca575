import { readLink, writeLink } from "./link.ts";
import { PRESETS, presetOf, setupOf } from "./presets.ts";
import { OWN_FORMULA, type Setup } from "./setup.ts";
import { check, draw, run, stop, viewOnMap } from "./stage.ts";
import { byId } from "./views/dom.ts";
import { buildForm, field, readForm, showFault, writeForm } from "./views/form.ts";
import { pointAt } from "./views/map.ts";

const TYPING_PAUSE_MS = 250;
/** Up to this size, each edit is solved at once. */
const LARGEST_LIVE = 10;
let typing = 0;

/** Puts the set-up in the form and the address. */
function adopt(setup: Setup): Setup {
  clearTimeout(typing);
  writeForm(setup);
  history.replaceState(null, "", writeLink(setup));
  byId("notice").textContent = "";
  byId("stage").classList.add("stale");
  return setup;
}

function preview(setup: Setup): void {
  if (Number(setup.n) <= LARGEST_LIVE) run(setup, "solve");
  else check(setup);
}

function openLink(): void {
  const read = location.hash.length > 1 ? readLink(location.hash) : setupOf(PRESETS[0]);
  const setup = typeof read === "string" ? setupOf(PRESETS[0]) : read;
  writeForm(setup);
  byId("notice").textContent = typeof read === "string" ? read : "";
  run(setup, "solve");
}

async function copyLink(): Promise<void> {
  history.replaceState(null, "", writeLink(readForm()));
  try {
    await navigator.clipboard.writeText(location.href);
    byId("notice").textContent = "The link is copied.";
  } catch {
    byId("notice").textContent = "Copy the link from the address bar.";
  }
}

function onEdit({ target }: Event): void {
  if (target === field("problem")) {
    run(adopt(setupOf(presetOf(field("problem").value) ?? PRESETS[0])), "solve");
    return;
  }
  if (target === field("formula")) {
    field("problem").value = OWN_FORMULA;
    showFault();
  }
  clearTimeout(typing);
  typing = window.setTimeout(() => preview(adopt(readForm())), TYPING_PAUSE_MS);
}

buildForm();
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
  if (view) run(adopt({ ...readForm(), start: pointAt(event, view).join(", ") }), "solve");
});
addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  if (key === "Escape") stop();
  if (key === "Enter" && (ctrlKey || metaKey)) byId<HTMLFormElement>("setup").requestSubmit();
});
addEventListener("hashchange", openLink);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
openLink();
