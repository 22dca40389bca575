// The contour map of a function of two variables, and the paths across it.
import { contours } from "d3-contour";
import { type ScaleLinear, scaleLinear } from "d3-scale";
import { line } from "d3-shape";
import { declared } from "../declarations.ts";
import { namesOf, presetOf, type View } from "../presets.ts";
import type { Lane, Session } from "../session.ts";
import { numberOf, type Setup, wordsOf } from "../setup.ts";
import type { Survey } from "../solver/messages.ts";
import { byId, svg } from "./dom.ts";
import { formatValue } from "./format.ts";

/** As in the page's viewBox. */
const [WIDTH, HEIGHT] = [500, 420];
const LEVELS = 18;
const MOST_DOTS = 150;
/** A run that leaves for infinity does not take the map with it. */
const FARTHEST = 1e12;

type Scales = [ScaleLinear<number, number>, ScaleLinear<number, number>];
type Point = [number, number];

const scalesOf = ([across, up]: View): Scales => [scaleLinear(across, [0, WIDTH]), scaleLinear(up, [HEIGHT, 0])];
const pathOf = (points: Point[]): string => line().digits(1)(points) ?? "";

/** The first of the views that shows every start and answer, or else one that fits them. */
export function chooseView({ lanes, setup }: Session, current?: View): View {
  const ends = lanes
    .flatMap(({ samples }) => [...samples.slice(0, 1), ...samples.slice(-1)])
    .map(({ head }) => head)
    .filter((point) => point.every((value) => Math.abs(value) < FARTHEST));
  const showsAll = (view?: View): boolean =>
    view?.every(([from, to], i) => ends.every((point) => point[i] >= from && point[i] <= to)) ?? false;
  const around = (i: number): Point => {
    const values = ends.length > 0 ? ends.map((point) => point[i]) : [0];
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = Math.max(0.4 * (high - low), 1e-3 * Math.abs(high), 1);
    return [low - margin, high + margin];
  };
  return [presetOf(setup.problem)?.view, current].find(showsAll) ?? [around(0), around(1)];
}

export function clearTerrain(): void {
  for (const layer of ["terrain", "limits"]) byId(layer).replaceChildren();
}

export function drawTerrain({ view, side, heights, limits }: Survey): void {
  // Levels at quantiles suit any range of f. They crowd toward the low ground, where the runs end.
  const sorted = heights.filter(Number.isFinite).sort();
  const levels = Array.from({ length: LEVELS }, (_, k) => sorted[Math.floor(sorted.length * (k / LEVELS) ** 1.8)] ?? 0);
  const values = Array.from(heights);
  const tracer = contours().size([side, side]);
  // An outline also follows the edge of the map. It is moved out of sight there, lest it pass for a constraint.
  const share = (place: number): number => (place <= 0 ? -0.01 : place >= side ? 1.01 : place / side);
  const above = (field: number[], level: number): string =>
    tracer
      .contour(field, level)
      .coordinates.flat()
      .map((ring) => `${pathOf(ring.map(([i, j]) => [WIDTH * share(i), HEIGHT * (1 - share(j))]))}Z`)
      .join("");
  const bands = levels.map((level, k) => {
    const band = svg("path", { class: "band", d: above(values, level) });
    band.style.setProperty("--height", `${(100 * k) / (LEVELS - 1)}%`);
    return band;
  });
  const [across, up] = scalesOf(view);
  const inner = (scale: Scales[0], size: number): number[] =>
    scale.ticks(5).filter((tick) => scale(tick) > 24 && scale(tick) < size - 24);
  byId("terrain").replaceChildren(...bands);
  byId("limits").replaceChildren(
    ...limits.map(({ isEquality, excess }) =>
      svg("path", { class: isEquality ? "limit equality" : "limit", d: above(Array.from(excess), 0) }),
    ),
  );
  byId("ticks").replaceChildren(
    ...inner(across, WIDTH).map((t) => svg("text", { x: across(t), y: HEIGHT - 7, class: "centred" }, formatValue(t))),
    ...inner(up, HEIGHT).map((t) => svg("text", { x: 7, y: up(t) + 4 }, formatValue(t))),
  );
}

/** Shades what the bounds rule out. */
function fenceOf({ lower, upper, variables }: Setup, view: View): SVGElement {
  const [low, high] = [lower, upper].map((list, side) => {
    const named = declared(variables).map((each) => (side === 0 ? each.lower : each.upper) ?? NaN);
    const numbers = named.length > 0 ? named : wordsOf(list).map(numberOf);
    return scalesOf(view).map((scale, i) => {
      const bound = numbers[i % numbers.length];
      return scale.clamp(true)(Number.isFinite(bound) ? bound : view[i][side]);
    });
  });
  const outside = `M0,0H${WIDTH}V${HEIGHT}H0ZM${low}H${high[0]}V${high[1]}H${low[0]}Z`;
  return svg("path", { class: "fence", d: outside });
}

export function drawPaths({ lanes, setup }: Session, view: View): void {
  const [across, up] = scalesOf(view);
  const within = (place: number): number => Math.max(-1e5, Math.min(1e5, place));
  const pointsOf = ({ samples }: Lane): Point[] =>
    samples
      .map(({ head }): Point => [within(across(head[0])), within(up(head[1]))])
      .filter(([x, y]) => !Number.isNaN(x + y));
  const dot = ([cx, cy]: Point, r: number, kind: string): SVGElement => svg("circle", { cx, cy, r, class: kind });
  const all = lanes.map(pointsOf);
  const trails = all.map((points, lane) =>
    svg(
      "g",
      { class: `trail lane-${lane}` },
      svg("path", { d: pathOf(points) }),
      ...points.slice(1, MOST_DOTS).map((point) => dot(point, 2.4, "step")),
      ...points.slice(-1).map((point) => dot(point, 6, "end")),
    ),
  );
  const start = all.flat().slice(0, 1);
  byId("paths").replaceChildren(
    fenceOf(setup, view),
    ...trails.reverse(),
    ...start.map((point) => dot(point, 6, "start")),
    ...namesOf(setup).map((name, i) =>
      svg(
        "text",
        i === 0 ? { x: WIDTH - 8, y: HEIGHT - 24, class: "axis across" } : { x: 8, y: 18, class: "axis" },
        name,
      ),
    ),
  );
}

/** The point under the pointer. */
export function pointAt(event: MouseEvent, view: View): number[] {
  const { left, top, width, height } = byId("map").getBoundingClientRect();
  const place = [((event.clientX - left) * WIDTH) / width, ((event.clientY - top) * HEIGHT) / height];
  return scalesOf(view).map((scale, i) => Number(scale.invert(place[i]).toPrecision(4)));
}
