/** The threads of a workspace whose memory is shared. */
export interface Crew {
  /** Compiles a module so that it can import that memory. */
  compile(binary: Uint8Array<ArrayBuffer>): WebAssembly.Module;
  /** `run` is the export of that name of this thread's instance, and `math` the module that it imports from, if any. */
  enlist(module: WebAssembly.Module, run: (argument: number) => void, math?: WebAssembly.Module): SharedRun;
}

/** Calls `run(first + k·stride)` for each k below `chunks`, in any order and on any thread, and waits for them all. */
export type SharedRun = (first: number, stride: number, chunks: number) => void;
