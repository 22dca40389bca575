// Runs a set-up, and keeps the views in step with it.
import { modeOf, namesOf, sizeOf, type View } from "./presets.ts";
import { Session } from "./session.ts";
import type { Setup } from "./setup.ts";
import { Solver } from "./solver/solver.ts";
import { heldTable } from "./table.ts";
import { drawCurves } from "./views/curves.ts";
import { byId } from "./views/dom.ts";
import { drawFit } from "./views/fit.ts";
import { showFault } from "./views/form.ts";
import { chooseView, clearTerrain, drawPaths, drawTerrain } from "./views/map.ts";
import { drawPictures } from "./views/picture.ts";
import { drawRace } from "./views/race.ts";
import { drawResults } from "./views/results.ts";

const solver = new Solver();
/** Surveys have their own worker, so that the map appears while a run goes on. */
const surveyor = new Solver();
let session: Session | undefined;
let map: { landscape: string; parameters: string; view: View } | undefined;
let frame = 0;

export const viewOnMap = (): View | undefined => map?.view;

function drawMap(shown: Session): void {
  const { setup } = shown;
  byId("map-card").hidden = sizeOf(setup) !== 2;
  if (byId("map-card").hidden) return;
  const landscape = JSON.stringify([setup.problem, setup.formula, setup.constraints, namesOf(setup)]);
  const isSame = map?.landscape === landscape;
  const view = map && isSame && shown.isRunning ? map.view : chooseView(shown, isSame ? map?.view : undefined);
  const survey = (): void =>
    surveyor.start({ kind: "survey", setup, view }, (report) => report.kind === "survey" && drawTerrain(report.survey));
  if (!isSame || view !== map?.view) {
    clearTerrain();
    survey();
  } else if (setup.parameters !== map.parameters) surveyor.whenFree(survey);
  map = { landscape, parameters: setup.parameters, view };
  drawPaths(shown, view);
}

export function draw(): void {
  cancelAnimationFrame(frame);
  byId("stage").setAttribute("aria-busy", String(solver.isBusy));
  byId("stop").setAttribute("aria-disabled", String(!solver.isBusy));
  if (!session) return;
  for (const drawView of [drawResults, drawRace, drawPictures, drawMap, drawCurves]) drawView(session);
  const endings = session.lanes.map(({ name, status }) => `${name}: ${status}.`);
  byId("announcement").textContent = solver.isBusy ? "Solving." : endings.join(" ");
}

function fit(setup: Setup): void {
  session = undefined;
  byId("results").replaceChildren();
  for (const id of ["race", "pictures"]) byId(id).hidden = true;
  const width = Math.max(240, Math.min(900, byId("fit-plot").clientWidth));
  solver.start({ kind: "fit", setup, file: heldTable(), width }, (report) => {
    if (report.kind === "fit") drawFit(report);
    if (report.kind === "fault") showFault(report);
    if (report.kind !== "finished") byId("stage").classList.toggle("stale", report.kind === "fault");
    draw();
  });
}

/** The views keep the last run until the new one has a problem to solve, or for a slider until it has an answer. */
function solve(setup: Setup, kind: "solve" | "race", starts?: (number[] | undefined)[]): void {
  byId("fit-status").replaceChildren();
  const next = new Session(setup, kind === "race");
  solver.start({ kind, setup, starts }, (report) => {
    next.take(report);
    if (report.kind === (starts ? "finished" : "problem")) {
      session = next;
      byId("stage").classList.remove("stale");
    }
    if (report.kind === "fault") {
      next.stop();
      showFault(report);
    }
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  });
}

export function run(setup: Setup, kind: "solve" | "race"): void {
  stop();
  showFault();
  if (modeOf(setup) === "fit") fit(setup);
  else solve(setup, kind);
  draw();
}

/** Solves for new parameters, from where each method last converged. */
export function slide(setup: Setup): void {
  solver.whenFree(() => {
    const lanes = session?.setup.variables === setup.variables ? session.lanes : [];
    showFault();
    solve(
      setup,
      "solve",
      lanes.map(({ status, samples }) => (status === "converged" ? samples.at(-1)?.head : undefined)),
    );
  });
}

export function stop(): void {
  solver.stop();
  session?.stop();
  draw();
}

/** Checks a set-up that is too large to solve unasked. */
export function check(setup: Setup): void {
  stop();
  showFault();
  surveyor.start({ kind: "check", setup }, (report) => report.kind === "fault" && showFault(report));
  map = undefined;
}
