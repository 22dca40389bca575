import { scaleLinear, scaleLog } from "d3-scale";
import { curveLinear, curveStepAfter, line } from "d3-shape";
import { escapeMarkup, formatNumber } from "./text.js";

export type Point = readonly [x: number, y: number];

export interface Axis {
  label: string;
  isLog?: boolean;
  /** Counts are marked at whole numbers alone. */
  isWhole?: boolean;
  domain?: [number, number];
}

export interface Chart {
  title: string;
  x: Axis;
  y: Axis;
  series: readonly (readonly [name: string, points: readonly Point[]])[];
  mark?: "steps" | "dots";
}

/** After Okabe and Ito, for readers with any colour vision. Further series repeat them with dashes. */
export const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
const DASHES = ["none", "6 3", "2 3"];
const WIDTH = 640;
const [LEFT, RIGHT, TOP, BOTTOM] = [68, 620, 40, 320];
const LEGEND_LINE = 20;
/** Roughly, at the legend's size. */
const CHARACTER_WIDTH = 7;

const fits = (value: number, { isLog }: Axis): boolean => Number.isFinite(value) && (!isLog || value > 0);

export function scaleFor(axis: Axis, values: number[], range: [number, number], count = 6) {
  let [low, high] = axis.domain ?? [
    values.reduce((a, b) => Math.min(a, b), values[0] ?? 1),
    values.reduce((a, b) => Math.max(a, b), values[0] ?? 1),
  ];
  if (low === high)
    [low, high] = axis.isLog ? [low / 2, high * 2] : [low - (Math.abs(low) || 1), high + (Math.abs(high) || 1)];
  const scale = (axis.isLog ? scaleLog() : scaleLinear()).domain([low, high]).range(range);
  const isLabelled = scale.tickFormat(count);
  const ticks = scale.ticks(count).filter((tick) => isLabelled(tick) !== "" && !(axis.isWhole && tick % 1));
  return { at: (value: number): number => Number(scale(value).toFixed(1)), ticks };
}

export const text = (x: number, y: number, content: string, attributes = 'text-anchor="middle"'): string =>
  `<text x="${x}" y="${y}" ${attributes}>${escapeMarkup(content)}</text>`;

/** A self-contained SVG. Points that an axis cannot show are left out. */
export function drawChart({ title, x, y, series, mark }: Chart): string {
  const shown = series.map(([, points]) => points.filter((point) => fits(point[0], x) && fits(point[1], y)));
  const across = scaleFor(
    x,
    shown.flat().map((point) => point[0]),
    [LEFT + 6, RIGHT - 6],
  );
  const up = scaleFor(
    y,
    shown.flat().map((point) => point[1]),
    [BOTTOM - 6, TOP + 6],
  );
  const path = line().curve(mark === "steps" ? curveStepAfter : curveLinear);
  const parts = [
    text(LEFT, 24, title, 'font-size="15" font-weight="600"'),
    ...across.ticks.map(
      (tick) =>
        `<path d="M${across.at(tick)},${TOP}V${BOTTOM}" stroke="#e6e6e6"/>${text(across.at(tick), BOTTOM + 17, formatNumber(tick))}`,
    ),
    ...up.ticks.map(
      (tick) =>
        `<path d="M${LEFT},${up.at(tick)}H${RIGHT}" stroke="#e6e6e6"/>${text(LEFT - 6, up.at(tick) + 4, formatNumber(tick), 'text-anchor="end"')}`,
    ),
    text((LEFT + RIGHT) / 2, BOTTOM + 36, x.label),
    text(-(TOP + BOTTOM) / 2, 14, y.label, 'text-anchor="middle" transform="rotate(-90)"'),
  ];

  let [left, top] = [LEFT, BOTTOM + 58];
  for (const [k, [name]] of series.entries()) {
    const colour = COLOURS[k % COLOURS.length];
    const stroke = `fill="none" stroke="${colour}" stroke-width="2" stroke-dasharray="${DASHES[Math.floor(k / COLOURS.length) % DASHES.length]}"`;
    // A long run has many points to a pixel.
    const pixels = shown[k]
      .map(([a, b]): [number, number] => [across.at(a), up.at(b)])
      .filter(([a, b], j, all) => j === 0 || a !== all[j - 1][0] || b !== all[j - 1][1]);
    parts.push(`<path d="${path(pixels) ?? ""}" ${stroke}/>`);
    if (mark === "dots" || pixels.length === 1)
      parts.push(pixels.map(([a, b]) => `<circle cx="${a}" cy="${b}" r="3" fill="${colour}"/>`).join(""));
    const width = 42 + CHARACTER_WIDTH * name.length;
    if (left > LEFT && left + width > WIDTH) [left, top] = [LEFT, top + LEGEND_LINE];
    parts.push(`<path d="M${left},${top - 4}h20" ${stroke}/>`, text(left + 26, top, name, ""));
    left += width;
  }
  return svgOf(title, WIDTH, top + 14, parts);
}

export function svgOf(title: string, width: number, height: number, parts: string[]): string {
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}" height="${height}" role="img" font-family="system-ui, sans-serif" font-size="12" fill="#222">
<title>${escapeMarkup(title)}</title>
<rect width="${width}" height="${height}" fill="#fff"/>
${parts.join("\n")}
</svg>
`;
}
