// `npm run bench` runs every section; `npm run bench -- banded newton` runs those named.
// It runs compiled, from the repository's root: a TypeScript loader would detach an ArrayBuffer, which
// slows every typed array in the process (see src/kernel/runtime/pool.ts).

import { cpus } from "node:os";
import { constrained, programs } from "./constrained.js";
import { simplex, threads } from "./derivative-free.js";
import { fit } from "./fit.js";
import { factoring, large } from "./large.js";
import { limits } from "./limits.js";
import { banded, dense } from "./linalg.js";
import { compiling, models, sparse } from "./models.js";
import { lbfgs, newton, scaling } from "./newton.js";
import { denoise, nonsmooth, qp, structured } from "./nonsmooth.js";
import { resolves } from "./resolves.js";
import { startup } from "./startup.js";
import { table } from "./table.js";
import { shared } from "./threads.js";

const SECTIONS = new Map(
  Object.entries({
    banded,
    dense,
    newton,
    lbfgs,
    fit,
    table,
    resolves,
    scaling,
    models,
    compiling,
    sparse,
    nonsmooth,
    structured,
    qp,
    denoise,
    programs,
    constrained,
    large,
    factoring,
    simplex,
    threads,
    shared,
    limits,
    startup,
  }),
);

const names = process.argv.length > 2 ? process.argv.slice(2) : [...SECTIONS.keys()];
const unknown = names.find((name) => !SECTIONS.has(name));
if (unknown) {
  console.error(`There is no section "${unknown}". Choose from: ${[...SECTIONS.keys()].join(", ")}.`);
  process.exit(1);
}

console.log(`Node ${process.version} on ${cpus()[0]?.model}. Best warm times on one core; every answer is checked.`);
for (const name of names) await SECTIONS.get(name)?.();
