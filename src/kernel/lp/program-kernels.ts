import type { Kernels, ProgramKernels } from "../generated/kernels.js";
import { programsBinary } from "../generated/programs.js";
import { decode } from "../runtime/embedded.js";
import { compileEmbedded } from "../runtime/wasm-backend.js";
import type { Workspace } from "../runtime/workspace.js";

/** For ordinary memory, and for shared memory. */
const modules: (WebAssembly.Module | undefined)[] = [];
const instances = new WeakMap<Kernels, ProgramKernels>();

/** Those of assembly/programs.ts, on a workspace's memory. The JavaScript backend has them among its own. */
export function programKernelsOf({ kernels, crew }: Workspace): ProgramKernels {
  if ("runSimplex" in kernels) return kernels as Kernels & ProgramKernels;
  let own = instances.get(kernels);
  if (!own) {
    const kind = Number(crew !== undefined);
    const compiled = modules[kind] ?? crew?.compile(decode(programsBinary)) ?? compileEmbedded(programsBinary);
    modules[kind] = compiled;
    own = new WebAssembly.Instance(compiled, { env: { memory: kernels.memory } }).exports as unknown as ProgramKernels;
    instances.set(kernels, own);
  }
  return own;
}
