// Runs a set-up, and keeps the views in step with it.
import type { View } from "./presets.ts";
import { Session } from "./session.ts";
import type { Setup } from "./setup.ts";
import { Solver } from "./solver/solver.ts";
import { drawCurves } from "./views/curves.ts";
import { byId } from "./views/dom.ts";
import { showFault } from "./views/form.ts";
import { chooseView, drawPaths, drawTerrain } from "./views/map.ts";
import { drawPictures } from "./views/picture.ts";
import { drawRace } from "./views/race.ts";
import { drawResults } from "./views/results.ts";

const solver = new Solver();
/** Surveys have their own worker, so that the map appears while a run goes on. */
const surveyor = new Solver();
let session: Session | undefined;
let map: { landscape: string; view: View } | undefined;
let frame = 0;

export const viewOnMap = (): View | undefined => map?.view;

function drawMap(shown: Session): void {
  const { setup } = shown;
  byId("map-card").hidden = Number(setup.n) !== 2;
  if (byId("map-card").hidden) return;
  const landscape = `${setup.problem} ${setup.formula}`;
  const isSame = map?.landscape === landscape;
  const view = map && isSame && solver.isBusy ? map.view : chooseView(shown, isSame ? map?.view : undefined);
  if (!isSame || view !== map?.view) {
    map = { landscape, view };
    byId("terrain").replaceChildren();
    surveyor.start({ kind: "survey", setup, view }, (report) => report.kind === "survey" && drawTerrain(report.survey));
  }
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

/** The views keep the last run until the new one has a problem to solve. */
export function run(setup: Setup, kind: "solve" | "race"): void {
  stop();
  showFault();
  const next = new Session(setup, kind === "race");
  solver.start({ kind, setup }, (report) => {
    next.take(report);
    if (report.kind === "problem") {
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
  draw();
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
