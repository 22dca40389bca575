import { spawnSync } from "node:child_process";
import type { Contender } from "../harness.js";

const SCRIPT = "bench/peers/native.py";

const { OPENBLAS_CORETYPE: _kernel, OPENBLAS_L2_SIZE: _cache, ...inherited } = process.env;

/** One thread, OpenBLAS's own choice of kernel, and no page faults from freeing large temporaries. */
const env = {
  ...inherited,
  OPENBLAS_NUM_THREADS: "1",
  OMP_NUM_THREADS: "1",
  OMP_THREAD_LIMIT: "1",
  MALLOC_MMAP_THRESHOLD_: "1000000000",
  MALLOC_TRIM_THRESHOLD_: "1000000000",
};

const pythonWith = (modules: string): string | undefined =>
  [process.env.PYTHON, "python3", "/usr/bin/python3"].find(
    (command) => command && spawnSync(command, ["-c", `import ${modules}`], { env }).status === 0,
  );

const python = pythonWith("scipy");

if (!python) {
  console.log("SciPy was not found, so its rows are skipped. Install python3-scipy and libopenblas0, or set PYTHON.");
}

/** A task of native.py. Arrays travel as raw doubles, so both sides get the same bits. */
export interface NativeTask {
  task: string;
  inputs: Float64Array[];
  check(answer: Float64Array): void;
  target?: number;
}

export function native(name: string, { task, inputs, check, target }: NativeTask): Contender | undefined {
  if (!python) return undefined;
  const input = Buffer.concat(inputs.map((array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength)));
  const lengths = inputs.map((array) => String(array.length));
  const measure = (): number => {
    const child = spawnSync(python, [SCRIPT, task, ...lengths], { env, input, maxBuffer: 2 ** 30 });
    if (child.status !== 0) throw new Error(`${name} failed: ${child.stderr}`);
    const output = new Float64Array(Uint8Array.from(child.stdout).buffer);
    check(output.subarray(1));
    return output[0];
  };
  return { name, measure, target };
}

const missed = new Set<string>();

/** Runs a script of this folder from JSON to JSON. Undefined if Python lacks one of the `modules`. */
export function runPython<T>(script: string, modules: string, input: unknown): T | undefined {
  const command = pythonWith(modules);
  if (!command) {
    if (!missed.has(modules))
      console.log(`Python lacks ${modules}, so ${script} is skipped. Install it, or set PYTHON.`);
    missed.add(modules);
    return undefined;
  }
  const child = spawnSync(command, [`bench/peers/${script}`], {
    env,
    input: JSON.stringify(input),
    maxBuffer: 2 ** 30,
  });
  if (child.status !== 0) throw new Error(`${script} failed: ${child.stderr}`);
  return JSON.parse(String(child.stdout));
}
