import { namesOf } from "../presets.ts";
import type { Lane, Session } from "../session.ts";
import { byId, html } from "./dom.ts";
import { formatCount, formatTime, formatValue } from "./format.ts";

function cardOf(
  { name, method, status, message, samples }: Lane,
  lane: number,
  { setup, timing }: Session,
): HTMLElement {
  const last = samples.at(-1);
  const [names, head] = [namesOf(setup), last?.head.map((value) => formatValue(value, 4)) ?? []];
  const figures = last && [
    ["f", formatValue(last.f)],
    ...(names.length > 0
      ? names.map((variable, i) => [variable, head[i]])
      : [["x", head.join(", ") + (Number(setup.n) > head.length ? ", …" : "")]]),
    ["iterations", formatCount(last.iteration)],
    ["evaluations", formatCount(last.evaluations)],
    ["time", formatTime(timing?.timesMs[lane] ?? last.timeMs)],
  ];
  const entries = (figures ?? []).flatMap(([term, value]) => [
    html("dt", {}, term),
    html("dd", { "data-figure": term }, value),
  ]);
  return html(
    "li",
    { class: `card result lane-${lane}` },
    html(
      "header",
      {},
      html("h3", { class: "keyed" }, method && method !== name ? `${name}: ${method}` : name),
      html("span", { class: "status", "data-status": status }, status),
    ),
    html("dl", {}, ...entries),
    html("p", { class: "note" }, message),
  );
}

export function drawResults(session: Session): void {
  byId("results").replaceChildren(...session.lanes.map((each, lane) => cardOf(each, lane, session)));
}
