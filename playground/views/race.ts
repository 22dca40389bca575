import type { Session } from "../session.ts";
import { byId, html } from "./dom.ts";
import { formatTime } from "./format.ts";

export function drawRace({ isRace, lanes, timing }: Session): void {
  byId("race").hidden = !isRace;
  if (!isRace) return;
  const timesMs = timing?.timesMs ?? lanes.map(({ samples }) => samples.at(-1)?.timeMs ?? 0);
  const rows = lanes.flatMap(({ name }, lane) => {
    const bar = html("div", { class: `bar lane-${lane}` });
    bar.style.width = `${(100 * timesMs[lane]) / Math.max(...timesMs, Number.MIN_VALUE)}%`;
    return [html("span", {}, name), html("div", {}, bar), html("span", {}, formatTime(timesMs[lane]))];
  });
  byId("bars").replaceChildren(...rows);

  const ratio = timesMs[1] / timesMs[0];
  const [winner, margin] = ratio >= 1 ? [lanes[0].name, ratio] : [lanes[1].name, 1 / ratio];
  const verdict = [`${winner} is `, html("strong", {}, `${margin.toFixed(1)}×`), " as fast"];
  const isCutShort = lanes.some(({ status }) => status === "stopped" || status === "refused");
  byId("ratio").replaceChildren(...(timing ? verdict : [isCutShort ? "The race did not finish" : "Racing…"]));
  byId("race-note").textContent = timing?.isInterpreted
    ? "Best warm time of each. The JavaScript backend interprets a formula; catalog problems give it plain functions."
    : "Best warm time of each, taking turns on one thread.";
}
