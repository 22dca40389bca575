import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import type { Lane, Session } from "../session.ts";
import { byId } from "./dom.ts";

type Across = "iteration" | "evaluations" | "timeMs";

const colour = (name: string): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const power = (exponent: number): string =>
  `10${[...String(exponent)].map((sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(sign)])).join("")}`;

/** Both axes carry logarithms, and are marked at whole ones. */
function axis(label: (exponent: number) => string, size: number): uPlot.Axis {
  return {
    size,
    stroke: () => colour("muted"),
    font: "13px system-ui, sans-serif",
    grid: { stroke: () => colour("line"), width: 1 },
    ticks: { show: false },
    incrs: [1, 2, 4, 5, 10, 20, 50, 100],
    values: (_, exponents) => exponents.map(label),
  };
}

let plot: uPlot | undefined;

function create(count: number): uPlot {
  const holder = byId("curves");
  const range: uPlot.Range.Function = (_, low, high) => [
    Math.floor(low),
    Math.max(Math.ceil(high), Math.floor(low) + 1),
  ];
  const series = Array.from({ length: count }, (_, lane) => ({
    stroke: () => colour(`lane-${lane}`),
    width: 2.25,
    spanGaps: true,
    points: { show: false },
  }));
  const options: uPlot.Options = {
    width: holder.clientWidth,
    height: holder.clientHeight,
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range }, y: { range } },
    axes: [
      axis((exponent) => (Math.abs(exponent) < 4 ? String(10 ** exponent) : power(exponent)), 30),
      axis(power, 48),
    ],
    series: [{}, ...series],
  };
  return new uPlot(options, [[], ...series.map(() => [])], holder);
}

new ResizeObserver(([{ contentRect }]) => plot?.setSize(contentRect)).observe(byId("curves"));

export function drawCurves({ lanes, minimum, setup }: Session): void {
  const across = byId<HTMLSelectElement>("across").value as Across;
  const values = lanes.flatMap(({ samples }) => samples.map(({ f }) => f)).filter(Number.isFinite);
  // A point that breaks a constraint may lie below the answer, so there only the ends count.
  const ends = lanes.map(({ samples }) => samples.at(-1)?.f ?? NaN).filter(Number.isFinite);
  const lowest = (setup.constraints ? ends : values).reduce(
    (a, b) => Math.min(a, b),
    Number.isNaN(minimum) ? Infinity : minimum,
  );
  const gapOf = (f: number): number => (setup.constraints ? Math.abs(f - lowest) : f - lowest);
  // The run that sets the lowest value would end at log 0, so it ends a decade under the smallest gap.
  const floor = values.reduce((least, f) => (gapOf(f) > 0 ? Math.min(least, gapOf(f)) : least), 10) / 10;
  const curveOf = ({ samples }: Lane): uPlot.AlignedData => {
    const shown = samples.filter((sample) => sample[across] > 0 && Number.isFinite(sample.f));
    return [shown.map((each) => Math.log10(each[across])), shown.map(({ f }) => Math.log10(Math.max(gapOf(f), floor)))];
  };
  if (plot?.series.length !== lanes.length + 1) {
    plot?.destroy();
    plot = create(lanes.length);
  }
  plot.setData(uPlot.join(lanes.map(curveOf)));
  byId("curves-note").textContent = setup.constraints
    ? "How far f is from the lowest answer"
    : `How far f is above ${lowest === minimum ? "the known minimum" : "the lowest value found"}`;
}
