// Builds the kernels for both backends, then the package. A stage whose inputs are unchanged is skipped.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { encode } from "../src/kernel/runtime/embedded.js";
import { bundle } from "./bundle.js";
import { inlineAccessors, rewritten } from "./wasm.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const GENERATED = "src/kernel/generated";
const TOOLING = ["package-lock.json", "scripts/build.ts", "scripts/wasm.ts"];

function runTool(script: string, ...args: string[]): void {
  // Without the flag, Node 20 can hang at exit while V8 optimizes code in the background.
  execFileSync(process.execPath, ["--no-concurrent-recompilation", join("node_modules", script), ...args], {
    stdio: ["ignore", 2, 2],
  });
}

function fingerprint(paths: string[]): string {
  const hash = createHash("sha256");
  const visit = (path: string): void => {
    if (fs.statSync(path).isFile()) hash.update(path).update(fs.readFileSync(path));
    else for (const entry of fs.readdirSync(path).sort()) visit(join(path, entry));
  };
  paths.forEach(visit);
  return hash.digest("hex");
}

async function stage(name: string, inputs: string[], output: string, build: () => unknown): Promise<void> {
  const stamp = `build/${name}.stamp`;
  const current = fingerprint([...TOOLING, ...inputs]);
  const previous = fs.existsSync(stamp) && fs.readFileSync(stamp, "utf8");
  if (previous === current && fs.existsSync(output)) return;
  console.error(`Building the ${name}...`);
  for (const stale of [stamp, output]) fs.rmSync(stale, { recursive: true, force: true });
  for (const folder of ["build", output]) fs.mkdirSync(folder, { recursive: true });
  await build();
  fs.writeFileSync(stamp, current);
}

function generate(name: string, source: string): void {
  fs.writeFileSync(join(GENERATED, name), source);
}

/** The kernels' signatures as an interface, so that TypeScript checks every call. */
function kernelInterface(name: string, target: string): string {
  const declarations = fs.readFileSync(`build/${target}.d.ts`, "utf8");
  const members = [...declarations.matchAll(/^\s*export function (\w+\(.*\)): (\w+);$/gm)].map(
    // Without the generated bindings a `bool` arrives as 0 or 1.
    ([, head, result]) => `  ${head}: ${result === "boolean" ? "0 | 1" : result};`,
  );
  return `export interface ${name} {\n  memory: WebAssembly.Memory;\n${members.join("\n")}\n}\n`;
}

/** wasm2js instantiates on import; the pool needs a factory instead. */
function javascriptFactory(): string {
  runTool(
    "binaryen/bin/wasm2js",
    "build/scalar.wasm",
    "-O2",
    "--enable-bulk-memory",
    "--enable-sign-ext",
    "--enable-mutable-globals",
    "--emscripten",
    "-o",
    "build/scalar.js",
  );
  return `${fs.readFileSync("build/scalar.js", "utf8")}\nexport const instantiateScalar = () => instantiate({});\n`;
}

const KERNEL_INPUTS = ["assembly", "asconfig.json", "src/kernel/runtime/embedded.ts", "src/model/special.ts"];

await stage("kernels", KERNEL_INPUTS, GENERATED, () => {
  const targets = { simd: ["index"], programs: ["programs"], scalar: ["index", "programs"], math: ["math"] };
  for (const [target, entries] of Object.entries(targets)) {
    runTool("assemblyscript/bin/asc.js", ...entries.map((entry) => `assembly/${entry}.ts`), "--target", target);
  }
  for (const target of ["simd", "programs", "math"]) {
    const compiled = fs.readFileSync(`build/${target}.wasm`);
    const binary = JSON.stringify(encode(target === "math" ? compiled : rewritten(compiled, inlineAccessors)));
    generate(`${target}.ts`, `export const ${target}Binary: string = ${binary};\n`);
  }
  generate("kernels.ts", kernelInterface("Kernels", "simd") + kernelInterface("ProgramKernels", "programs"));
  // As TypeScript, some of its comparisons would read as type arguments.
  generate("scalar.js", javascriptFactory());
  generate("scalar.d.ts", 'export function instantiateScalar(): import("./kernels.js").Kernels;\n');
});

await stage("package", ["src", "tsconfig.json", "package.json", "scripts"], "dist", () => {
  runTool("typescript/bin/tsc", "--emitDeclarationOnly");
  return bundle();
});
