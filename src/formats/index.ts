// thalweg/formats: readers for tables of data, and for the files of other optimizers.

export { type FitData, type FitDataOptions, readFitData } from "./csv/fit-data.js";
export type { MpsOptions, MpsProgram } from "./mps/builder.js";
export { readMps } from "./mps/read.js";
