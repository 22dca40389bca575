import { mathBinary } from "../generated/math.js";
import type { Vector } from "../vector/vector.js";
import type { SharedRun } from "./crew.js";
import { compileEmbedded } from "./wasm-backend.js";
import type { Workspace } from "./workspace.js";

let math: { module: WebAssembly.Module; exports: WebAssembly.Exports } | undefined;

function loadMath(): NonNullable<typeof math> {
  const module = compileEmbedded(mathBinary);
  return { module, exports: new WebAssembly.Instance(module).exports };
}

/** How a module's work is cut up: chunk k covers the range from `ends[k]` to `ends[k + 1]`. */
export interface Chunks {
  readonly ends: readonly number[];
  /** Whether neighbours write to the same entries, and so must not run at once. */
  readonly overlap: boolean;
  /** The place in the table of a chunk's own doubles: its two ends, and a sum that it may add to. */
  readonly own: number;
}

/** Takes the vectors for the module's table of addresses. Returns the total of the chunks' sums. */
export type LinkedRun = (vectors: readonly (Vector | undefined)[]) => number;

/** Each chunk's doubles fill a cache line. */
const OWN_DOUBLES = 8;

/** A module emitted at run time. It works on a workspace's own memory, and calls only assembly/math.ts. */
export class LinkedModule {
  /** For ordinary memory, and for shared memory. */
  private readonly modules: (WebAssembly.Module | undefined)[] = [];
  private readonly instances = new WeakMap<Workspace, SharedRun>();

  constructor(
    private readonly binary: Uint8Array<ArrayBuffer>,
    private readonly chunks?: Chunks,
  ) {}

  static canRunOn({ kernels }: Workspace): boolean {
    return typeof WebAssembly === "object" && kernels.memory instanceof WebAssembly.Memory;
  }

  /** For calls with so many vectors. */
  bind(workspace: Workspace, size: number): LinkedRun {
    const { ends = [0, 0], overlap = false, own = -1 } = this.chunks ?? {};
    const count = ends.length - 1;
    const [tables, doubles] = [workspace.indices(count * size), workspace.scratch(count * OWN_DOUBLES)];
    for (let k = 0; k < count; k++) doubles.data.set(ends.slice(k, k + 2), k * OWN_DOUBLES);
    const run = this.instanceOn(workspace);
    return (vectors) => {
      const addresses = tables.data;
      const { data } = doubles;
      for (let k = 0; k < count; k++) {
        for (let id = 0; id < size; id++)
          addresses[k * size + id] = id === own ? doubles.address + 8 * k * OWN_DOUBLES : (vectors[id]?.address ?? 0);
        data[k * OWN_DOUBLES + 2] = 0;
      }
      if (overlap) {
        run(tables.address, 8 * size, (count + 1) >> 1);
        run(tables.address + 4 * size, 8 * size, count >> 1);
      } else run(tables.address, 4 * size, count);
      let total = 0;
      for (let k = 0; k < count; k++) total += data[k * OWN_DOUBLES + 2];
      return total;
    };
  }

  private instanceOn(workspace: Workspace): SharedRun {
    const known = this.instances.get(workspace);
    if (known) return known;
    const { crew, kernels } = workspace;
    const kind = Number(crew !== undefined);
    const module = this.modules[kind] ?? crew?.compile(this.binary) ?? new WebAssembly.Module(this.binary);
    this.modules[kind] = module;
    const needsMath = WebAssembly.Module.imports(module).length > 1;
    if (needsMath) math ??= loadMath();
    const imports = { env: { memory: kernels.memory }, math: math?.exports ?? {} };
    const run = new WebAssembly.Instance(module, imports).exports.run as (table: number) => void;
    const alone: SharedRun = (first, stride, chunks) => {
      for (let k = 0; k < chunks; k++) run(first + k * stride);
    };
    const shared = crew && this.chunks ? crew.enlist(module, run, needsMath ? math?.module : undefined) : alone;
    this.instances.set(workspace, shared);
    return shared;
  }
}
