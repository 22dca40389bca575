// thalweg/formats: readers for the files of other optimizers.

export type { MpsOptions, MpsProgram } from "./mps/builder.js";
export { readMps } from "./mps/read.js";
