// `npm run bench:suite -- FILE [METHOD]` scores a JSON array of problems beside the `peers` recorded in it.
import { resolve } from "node:path";
import { methods, ThalwegError } from "thalweg";
import { readJsonFile } from "../src/cli/json-file.js";
import { reportDerivativeFree } from "./suites/derivative-free.js";
import { reportFits } from "./suites/fits.js";
import { reportModels } from "./suites/models.js";
import { reportRobustFits } from "./suites/robust-fits.js";

function report(file: string | undefined, method: string | undefined): void {
  if (!file) throw new ThalwegError("FILE", "is missing. Run npm run bench:suite -- FILE [METHOD].");
  const read = readJsonFile(resolve(process.env.INIT_CWD ?? ".", file));
  const entries = Array.isArray(read) && read.length > 0 ? read : [{}];
  if (entries.every((entry) => typeof entry?.best === "number")) {
    const isFree = entries.every((entry) => !entry.constraints?.length);
    if (isFree && method && methods.some(({ name, family }) => name === method && family === "derivative-free"))
      reportDerivativeFree(entries, method);
    else reportModels(entries, method);
  } else if (entries.every((entry) => Array.isArray(entry?.starts) && Array.isArray(entry.certified))) {
    if (method === "manifold-sampling") reportRobustFits(entries);
    else reportFits(entries, method);
  } else {
    throw new ThalwegError(
      file,
      "must be an array of models with a number `best`, or of fits with `starts` and `certified`.",
    );
  }
}

try {
  report(process.argv[2], process.argv[3]);
} catch (error) {
  // The file reader is compiled apart from the package, and so has an error class of its own.
  if (!(error instanceof Error && error.name === "ThalwegError")) throw error;
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
}
