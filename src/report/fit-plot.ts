import { area, line } from "d3-shape";
import {
  callback,
  checkLength,
  checkObject,
  isArrayLike,
  numberRule,
  refuse,
  rule,
  settings,
} from "../problem/rules.js";
import { COLOURS, scaleFor, svgOf, text } from "./chart.js";
import type { PlotOptions } from "./plots.js";
import { formatNumber } from "./text.js";
import { thin } from "./thin.js";

export interface FitPlotOptions extends PlotOptions {
  xLabel?: string;
  yLabel?: string;
  /** In pixels. Default 640. */
  width?: number;
}

interface Prediction {
  y: number;
  lower: number;
  upper: number;
}

interface Observations<T> {
  t: ArrayLike<T>;
  y: ArrayLike<number>;
  sigma?: number | ArrayLike<number>;
}

type Scale = ReturnType<typeof scaleFor>;

const LEFT = 68;
const PANELS = { data: [40, 300], residuals: [316, 396] } as const;
const HEIGHT = 462;
const CURVE_POINTS = 600;
/** More error bars than this would hide the data. */
const MOST_BARS = 200;

const label = rule("a string", (value) => typeof value === "string");
const checkOptions = settings(
  { title: label, xLabel: label, yLabel: label, width: numberRule("from 240 to 4000", (v) => v >= 240 && v <= 4000) },
  "option",
);

const shortened = (words: string, most: number): string =>
  words.length > most ? `${words.slice(0, most - 1)}…` : words;

function grid(across: Scale, up: Scale, [top, bottom]: readonly number[], right: number, name: string): string[] {
  return [
    ...across.ticks.map((tick) => `<path class="grid" d="M${across.at(tick)},${top}V${bottom}" stroke="#e6e6e6"/>`),
    ...up.ticks.map((tick) => `<path class="grid" d="M${LEFT},${up.at(tick)}H${right}" stroke="#e6e6e6"/>`),
    ...up.ticks.map((tick) => text(LEFT - 6, up.at(tick) + 4, formatNumber(tick, 12), 'text-anchor="end"')),
    text(-(top + bottom) / 2, 14, shortened(name, 44), 'text-anchor="middle" transform="rotate(-90)"'),
  ];
}

/** An SVG of the data, the curve with its band, and the residuals. With several inputs, y is drawn against the fit. */
export function fitPlot<T extends number | ArrayLike<number>>(
  fit: { predict(t: T): Prediction },
  data: Observations<T>,
  options: FitPlotOptions = {},
): string {
  checkObject(fit, "fit");
  callback(fit.predict, "fit.predict");
  checkObject(data, "data");
  const { t, y, sigma } = data as Observations<T>;
  if (!isArrayLike(y)) refuse("data.y", "an array of numbers", y);
  checkLength(t, "data.t", y.length, "one for each y");
  checkOptions(options, "options");
  const { title = "Fit", xLabel = "t", yLabel = "y", width = 640 } = options;
  const isCurve = !isArrayLike(t[0]);

  const points = thin((i) => (isCurve ? ((t[i] ?? NaN) as number) : i), y).flatMap((i) => {
    const fitted = isCurve || Array.from(t[i] as ArrayLike<number>).every(Number.isFinite) ? fit.predict(t[i]).y : NaN;
    const bar = y.length > MOST_BARS ? 0 : ((typeof sigma === "number" ? sigma : sigma?.[i]) ?? 0);
    return Number.isFinite(fitted)
      ? { x: isCurve ? (t[i] as number) : fitted, y: y[i], residual: y[i] - fitted, bar }
      : [];
  });
  const xs = points.map(({ x }) => x);
  const [from, to] = xs.length > 0 ? [Math.min(...xs), Math.max(...xs)] : [0, 1];
  const curve = Array.from({ length: CURVE_POINTS + 1 }, (_, k) => {
    const x = from + ((to - from) * k) / CURVE_POINTS;
    return { x, ...(isCurve ? fit.predict(x as T) : { y: x, lower: NaN, upper: NaN }) };
  });

  // A pole or a very wide band is cut off, so that the data keep a good part of the height.
  const ys = points.flatMap((point) => [point.y - point.bar, point.y + point.bar]).filter(Number.isFinite);
  const [low, high] = ys.length > 0 ? [Math.min(...ys), Math.max(...ys)] : [0, 1];
  const margin = (high - low) / 4;
  const cut = (value: number): number => Math.max(low - margin, Math.min(high + margin, value));
  const reach = curve.flatMap((each) => [each.y, each.lower, each.upper].filter(Number.isFinite).map(cut));
  const largest = Math.max(0, ...points.map(({ residual }) => Math.abs(residual)));
  const right = width - 20;
  const across = scaleFor({ label: xLabel }, [from, to], [LEFT + 6, right - 6], Math.min(6, width / 110));
  const up = scaleFor({ label: yLabel }, [low, high, ...reach], [PANELS.data[1] - 6, PANELS.data[0] + 6]);
  const off = scaleFor({ label: "" }, [-largest, largest], [PANELS.residuals[1] - 6, PANELS.residuals[0] + 6], 3);

  type Sample = (typeof curve)[number];
  const band = area<Sample>(
    ({ x }) => across.at(x),
    ({ lower }) => up.at(cut(lower)),
    ({ upper }) => up.at(cut(upper)),
  ).defined(({ lower, upper }) => Number.isFinite(upper - lower))(curve);
  const path = line<Sample>(
    ({ x }) => across.at(x),
    (each) => up.at(cut(each.y)),
  ).defined((each) => Number.isFinite(each.y))(curve);
  const dots = (name: string, heightOf: (point: (typeof points)[number]) => number): string => {
    const radius = points.length > MOST_BARS ? 1.4 : 2.6;
    const circles = points.map((point) => `<circle cx="${across.at(point.x)}" cy="${heightOf(point)}" r="${radius}"/>`);
    return `<g class="${name}" fill="${COLOURS[0]}" fill-opacity="0.8">${circles.join("")}</g>`;
  };
  const bars = points
    .filter(({ bar }) => bar > 0)
    .map((point) => `M${across.at(point.x)},${up.at(point.y - point.bar)}V${up.at(point.y + point.bar)}`);
  const count = points.length < y.length ? `${points.length} of ${y.length} points` : `${y.length} points`;
  const bottom = PANELS.residuals[1];
  return svgOf(title, width, HEIGHT, [
    text(LEFT, 24, shortened(title, Math.floor((width - LEFT) / 9)), 'font-size="15" font-weight="600"'),
    ...grid(across, up, PANELS.data, right, yLabel),
    ...grid(across, off, PANELS.residuals, right, "residual"),
    ...across.ticks.map((tick) => text(across.at(tick), bottom + 17, formatNumber(tick, 12))),
    text((LEFT + right) / 2, bottom + 36, shortened(isCurve ? xLabel : `fitted ${yLabel}`, Math.floor(width / 8))),
    `<path class="interval" d="${band ?? ""}" fill="${COLOURS[1]}" fill-opacity="0.22"/>`,
    `<path class="bars" d="${bars.join("")}" stroke="${COLOURS[0]}" stroke-opacity="0.6"/>`,
    dots("data", (point) => up.at(point.y)),
    `<path class="curve" d="${path ?? ""}" fill="none" stroke="${COLOURS[1]}" stroke-width="2"/>`,
    `<path class="zero" d="M${LEFT},${off.at(0)}H${right}" stroke="${COLOURS[1]}"/>`,
    dots("residuals", ({ residual }) => off.at(residual)),
    text(
      right,
      HEIGHT - 8,
      band ? `${count}; confidence band` : count,
      'text-anchor="end" font-size="11" opacity="0.7"',
    ),
  ]);
}
