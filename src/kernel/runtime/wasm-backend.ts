import { instantiateSync } from "@assemblyscript/loader";
import { ThalwegError } from "../../error.js";
import type { Kernels } from "../generated/kernels.js";
import { simdBinary } from "../generated/simd.js";
import { decode } from "./embedded.js";
import { WorkspacePool } from "./pool.js";
import { type Machine, PAGE } from "./workspace.js";

let compiled: WebAssembly.Module | undefined;

export function compileEmbedded(text: string): WebAssembly.Module {
  const binary = decode(text);
  try {
    return new WebAssembly.Module(binary);
  } catch (cause) {
    throw new ThalwegError(
      "options.backend",
      'needs WebAssembly with SIMD, which is missing or forbidden here. Pass `backend: jsBackend` from "thalweg/js".',
      { cause },
    );
  }
}

let isRefused = false;

export function isWasmAvailable(): boolean {
  try {
    if (!isRefused) compiled ??= compileEmbedded(simdBinary);
  } catch {
    isRefused = true;
  }
  return !isRefused;
}

function reserve(bytes: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE) });
  } catch {
    // A device short of address space can still run what it has room for, by growing.
    return new WebAssembly.Memory({ initial: 1 });
  }
}

export const mainBinary = (): Uint8Array<ArrayBuffer> => decode(simdBinary);

/** See assembly/runtime/share.ts for `shareChunks`, which is called only once a crew is enlisted. */
export function instantiateOn(
  module: WebAssembly.Module,
  memory: WebAssembly.Memory,
  shareChunks = (_chunks: number): void => undefined,
): Kernels {
  const imports = { env: { memory }, share: { shareChunks } };
  // The raw exports: the loader's own wrappers add a rest-argument call to every kernel.
  return instantiateSync(module, imports).instance.exports as unknown as Kernels;
}

function instantiate(bytes: number): Machine {
  compiled ??= compileEmbedded(simdBinary);
  return { kernels: instantiateOn(compiled, reserve(bytes)) };
}

/** 32-bit addresses, less a margin so that no loop's end address wraps around. */
const MEMORY_LIMIT = 2 ** 32 - 2 ** 24;

export const wasmBackend = new WorkspacePool("wasm", MEMORY_LIMIT, instantiate);
