// Shortens the kernels' names in the bundle. They stand both in the JavaScript and in the embedded binaries.
import * as fs from "node:fs";
import binaryen from "binaryen";
import type { Plugin } from "esbuild";
import { decode, encode } from "../src/kernel/runtime/embedded.js";
import { rewritten } from "./wasm.js";

const GENERATED = "src/kernel/generated";

/** By long name. */
export function kernelNames(isInner: RegExp): Record<string, string> {
  const names = fs.readFileSync(`${GENERATED}/kernels.ts`, "utf8").match(/(?<=^ {2})\w+/gm) ?? [];
  return Object.fromEntries(names.filter((name) => isInner.test(name)).map((name, k) => [name, `$${k.toString(36)}`]));
}

function rename(module: binaryen.Module, names: Record<string, string>): void {
  const exports = Array.from({ length: module.getNumExports() }, (_, k) => module.getExportByIndex(k));
  for (const { name, value } of exports.map(binaryen.getExportInfo)) {
    if (!Object.hasOwn(names, name)) continue;
    module.removeExport(name);
    module.addFunctionExport(value, names[name]);
  }
}

export const withKernelNames = (names: Record<string, string>): Plugin => ({
  name: "kernel-names",
  setup(bundler) {
    bundler.onLoad({ filter: /generated.(simd|programs)\.ts$/ }, ({ path }) => ({
      contents: fs
        .readFileSync(path, "utf8")
        .replace(/".*"/, (text) =>
          JSON.stringify(encode(rewritten(decode(JSON.parse(text)), (module) => rename(module, names)))),
        ),
      loader: "ts",
    }));
    bundler.onLoad({ filter: /generated.scalar\.js$/ }, ({ path }) => ({
      contents: fs
        .readFileSync(path, "utf8")
        .replace(/(?<=^ *")\w+(?=": )/gm, (name) => (Object.hasOwn(names, name) ? names[name] : name)),
    }));
  },
});
