export { type FitPlotOptions, fitPlot } from "./fit-plot.js";
export { type Cell, formatTable, type Table, type TableFormat } from "./format.js";
export {
  type ConvergenceOptions,
  type Costs,
  convergencePlot,
  dataProfile,
  type PlotOptions,
  type Profile,
  performanceProfile,
  scalingPlot,
} from "./plots.js";
export type { Runs } from "./runs.js";
export { comparisonTable, iterationLog, resultTable, traceTable } from "./tables.js";
