import { mathBinary } from "../generated/math.js";
import type { Indices, Vector } from "../vector/vector.js";
import { compileEmbedded } from "./wasm-backend.js";
import type { Workspace } from "./workspace.js";

let math: WebAssembly.Exports | undefined;

/** A module emitted at run time. It works on a workspace's own memory, and calls only assembly/math.ts. */
export class LinkedModule {
  private readonly module: WebAssembly.Module;
  private readonly instances = new WeakMap<Workspace, (table: number) => void>();

  constructor(binary: Uint8Array<ArrayBuffer>) {
    this.module = new WebAssembly.Module(binary);
  }

  static canRunOn({ kernels }: Workspace): boolean {
    return typeof WebAssembly === "object" && kernels.memory instanceof WebAssembly.Memory;
  }

  /** Calls its `run` with the addresses of `vectors`, for which `table` has room. */
  run(table: Indices, vectors: readonly (Vector | undefined)[]): void {
    const { workspace, data: addresses } = table;
    let run = this.instances.get(workspace);
    if (!run) {
      const needsMath = WebAssembly.Module.imports(this.module).length > 1;
      if (needsMath) math ??= new WebAssembly.Instance(compileEmbedded(mathBinary)).exports;
      const { exports } = new WebAssembly.Instance(this.module, {
        env: { memory: workspace.kernels.memory },
        math: math ?? {},
      });
      run = exports.run as (table: number) => void;
      this.instances.set(workspace, run);
    }
    for (let k = 0; k < vectors.length; k++) addresses[k] = vectors[k]?.address ?? 0;
    run(table.address);
  }
}
