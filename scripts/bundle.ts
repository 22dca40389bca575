// Bundles the entries into a few files, which load several times faster than one for each module.
import * as fs from "node:fs";
import { basename, join, resolve } from "node:path";
import { build, type Metafile, type Plugin, transformSync } from "esbuild";
import { minify } from "terser";
import { innerNames } from "./inner-names.js";
import { kernelNames, withKernelNames } from "./kernel-names.js";

const ENTRIES = [
  "index",
  "js",
  "catalog/index",
  "formats/index",
  "linalg/index",
  "model/index",
  "parallel/index",
  "parallel/thread",
  "report/index",
  "threads/index",
  "cli/main",
];
/**
 * These are bundled as if they were entries, which puts what they need in chunks of its own. A user's bundler can then
 * leave out the other chunks whole, tables of methods and all.
 */
const SEPARABLE = ["api/solve-program", "api/curve-fit"];
/** These run in Node alone, which finds its packages by itself. */
const NODE_ONLY = ["parallel/thread.js", "cli/main.js"];

/** What browsers need is bundled, so that a page can import the files as they are. */
function writeLicences({ inputs }: Metafile): void {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, license } = JSON.parse(fs.readFileSync(join(folder, "package.json"), "utf8"));
    const file = fs.readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
    // The loader's licence is that of the compiler, and ships with it.
    return `${name} (${license})\n\n${fs.readFileSync(file ? join(folder, file) : "node_modules/assemblyscript/LICENSE", "utf8")}`;
  });
  fs.writeFileSync("dist/THIRD-PARTY.txt", notices.join(`\n${"-".repeat(80)}\n\n`));
}

/** Also writes its map, which leads through the module's own to the source. */
function asCommonJs(source: string, file: string): string {
  const twin = `require("node:url").pathToFileURL(__dirname + "/../../${file}").href`;
  const ownMap = `data:application/json;base64,${fs.readFileSync(join("dist", `${file}.map`), "base64")}`;
  const input = source.replace("import.meta.url", twin).replace(/(?<=\/\/# sourceMappingURL=).*/, ownMap);
  const options = { format: "cjs", platform: "node", charset: "utf8", sourcemap: true, sourcesContent: false } as const;
  const { code, map } = transformSync(input, { ...options, sourceRoot: "../" });
  fs.writeFileSync(join("dist/cjs", `${file}.map`), map);
  return `${code}//# sourceMappingURL=${basename(file)}.map\n`;
}

/** For tools that cannot `require` a module. Node 20.19 and later load the module itself. */
function writeCommonJs(): void {
  const files = fs.readdirSync("dist", { recursive: true, encoding: "utf8" }).map((file) => file.replaceAll("\\", "/"));
  for (const file of files.filter((each) => /\.(js|d\.ts)$/.test(each) && !NODE_ONLY.includes(each))) {
    const [source, target] = [fs.readFileSync(join("dist", file), "utf8"), join("dist/cjs", file)];
    fs.mkdirSync(join(target, ".."), { recursive: true });
    fs.writeFileSync(target, file.endsWith(".js") ? asCommonJs(source, file) : source);
  }
  fs.writeFileSync("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');
}

/** Entries that are used beside the main one import all of it, or its code would be cut into a dozen shared files. */
const withMain: Plugin = {
  name: "with-main",
  setup(bundler) {
    for (const entry of ENTRIES.filter((each) => !["index", "formats/index", "linalg/index"].includes(each))) {
      bundler.onLoad({ filter: new RegExp(`src.${entry.replace("/", ".")}\\.ts$`) }, ({ path }) => ({
        contents: `${fs.readFileSync(path, "utf8")}\nimport ${JSON.stringify(resolve("src/index.ts"))};`,
        loader: "ts",
      }));
    }
  },
};

/** No file has side effects, so an import that takes no name would only load code in vain. Blanks keep the maps true. */
function dropBareImports(files: string[]): void {
  const blank = (text: string): string => text.replace(/\S/g, " ");
  for (const file of files)
    fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(/\bimport\s*"\.[^"]+";/g, blank));
}

/** Terser's rewriting saves another hundredth. It inlines no function, so that stack traces keep their frames. */
async function compress(file: string): Promise<void> {
  const { code = "", map = "" } = await minify(fs.readFileSync(file, "utf8"), {
    module: true,
    mangle: false,
    compress: { inline: false, reduce_funcs: false },
    format: { max_line_len: 500 },
    sourceMap: { content: fs.readFileSync(`${file}.map`, "utf8"), url: `${basename(file)}.map` },
  });
  fs.writeFileSync(file, code);
  fs.writeFileSync(`${file}.map`, String(map));
}

export async function bundle(): Promise<void> {
  const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync("package.json", "utf8"));
  const isInner = innerNames();
  const kernels = kernelNames(isInner);
  const { metafile } = await build({
    plugins: [withMain, withKernelNames(kernels)],
    ignoreAnnotations: true,
    entryPoints: [...ENTRIES, ...SEPARABLE].map((entry) => `src/${entry}.ts`),
    outdir: "dist",
    chunkNames: "chunks/[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    target: "es2022",
    minify: true,
    mangleProps: isInner,
    mangleCache: kernels,
    sourcemap: true,
    outbase: "src",
    lineLimit: 500,
    external: ["node:*", ...Object.keys({ ...dependencies, ...peerDependencies })],
    metafile: true,
  });
  const files = Object.keys(metafile.outputs).filter((file) => file.endsWith(".js"));
  dropBareImports(files);
  for (const file of files.filter((each) => each.includes("chunks"))) await compress(file);
  for (const name of SEPARABLE) for (const end of ["js", "js.map"]) fs.rmSync(`dist/${name}.${end}`);
  writeLicences(metafile);
  writeCommonJs();
  fs.chmodSync("dist/cli/main.js", 0o755);
}
