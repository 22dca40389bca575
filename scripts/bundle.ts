// Bundles the entries into a few files, which load several times faster than one for each module.
import * as fs from "node:fs";
import { join, resolve } from "node:path";
import { build, type Metafile, type Plugin, transformSync } from "esbuild";

const ENTRIES = [
  "index",
  "js",
  "catalog/index",
  "linalg/index",
  "model/index",
  "parallel/index",
  "parallel/thread",
  "report/index",
  "cli/main",
];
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

/** For tools that cannot `require` a module. Node 20.19 and later load the module itself. */
function writeCommonJs(): void {
  const files = fs.readdirSync("dist", { recursive: true, encoding: "utf8" }).map((file) => file.replaceAll("\\", "/"));
  for (const file of files.filter((each) => /\.(js|d\.ts)$/.test(each) && !NODE_ONLY.includes(each))) {
    const [source, target] = [fs.readFileSync(join("dist", file), "utf8"), join("dist/cjs", file)];
    const twin = `require("node:url").pathToFileURL(__dirname + "/../../${file}").href`;
    const commonJs = (): string =>
      transformSync(source.replace("import.meta.url", twin), { format: "cjs", platform: "node", charset: "utf8" }).code;
    fs.mkdirSync(join(target, ".."), { recursive: true });
    fs.writeFileSync(target, file.endsWith(".js") ? commonJs() : source);
  }
  fs.writeFileSync("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');
}

/** Entries that are used beside the main one import all of it, or its code would be cut into a dozen shared files. */
const withMain: Plugin = {
  name: "with-main",
  setup(bundler) {
    for (const entry of ENTRIES.filter((each) => each !== "index" && each !== "linalg/index")) {
      bundler.onLoad({ filter: new RegExp(`src.${entry.replace("/", ".")}\\.ts$`) }, ({ path }) => ({
        contents: `${fs.readFileSync(path, "utf8")}\nimport ${JSON.stringify(resolve("src/index.ts"))};`,
        loader: "ts",
      }));
    }
  },
};

/** No file has side effects, so an import that takes no name would only load code in vain. */
function dropBareImports(files: string[]): void {
  for (const file of files) fs.writeFileSync(file, fs.readFileSync(file, "utf8").replace(/\bimport\s*"\.[^"]+";/g, ""));
}

/** Names in camel case that the source uses only for private members. Nothing outside can know them. */
function privateNames(): RegExp {
  const files = fs.readdirSync("src", { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".ts"));
  const source = files.map((file) => fs.readFileSync(join("src", file), "utf8")).join("\n");
  const declaration = /\bprivate (?:readonly |get |\*)?([a-z]+[A-Z]\w+)/g;
  const otherWords = new Set(
    source
      .replace(declaration, "")
      .replace(/\bthis\.\w+/g, "")
      .match(/\w+/g),
  );
  const names = [...source.matchAll(declaration)].map(([, name]) => name).filter((name) => !otherWords.has(name));
  return new RegExp(`^(${names.join("|")})$`);
}

export async function bundle(): Promise<void> {
  const { dependencies, peerDependencies } = JSON.parse(fs.readFileSync("package.json", "utf8"));
  const { metafile } = await build({
    plugins: [withMain],
    ignoreAnnotations: true,
    entryPoints: ENTRIES.map((entry) => `src/${entry}.ts`),
    outdir: "dist",
    chunkNames: "chunks/[hash]",
    bundle: true,
    splitting: true,
    format: "esm",
    target: "es2022",
    minify: true,
    mangleProps: privateNames(),
    lineLimit: 500,
    external: ["node:*", ...Object.keys({ ...dependencies, ...peerDependencies })],
    metafile: true,
  });
  dropBareImports(Object.keys(metafile.outputs));
  writeLicences(metafile);
  writeCommonJs();
  fs.chmodSync("dist/cli/main.js", 0o755);
}
