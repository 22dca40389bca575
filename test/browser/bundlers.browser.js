import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import webpack from "webpack";
import { launch, serve } from "../../scripts/chromium.js";
import { probe } from "./probe.js";
import { threaded } from "./threaded.js";

const root = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "thalweg-")));
const at = (...path) => join(root, ...path);
const pageWith = (script, head = "") => `<!doctype html>${head}<script type="module" src="${script}"></script>`;
const SOURCES = {
  "probe.js": fs.readFileSync(new URL("probe.js", import.meta.url), "utf8"),
  "threaded.js": fs.readFileSync(new URL("threaded.js", import.meta.url), "utf8"),
  "worker.js": `import { probe } from "./probe.js"; import { threaded } from "./threaded.js";
    threaded().then((threads) => postMessage({ ...probe(), threads }));`,
  "main.js": `import { probe } from "./probe.js"; import { threaded } from "./threaded.js";
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    worker.onmessage = async ({ data }) => { window.results = { main: { ...probe(), threads: await threaded() }, worker: data }; };`,
  "index.html": pageWith("./main.js"),
};

function write(folder, files) {
  fs.mkdirSync(at(folder), { recursive: true });
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(at(folder, name), text);
}

/** Each fills the folder of its name, and is told only where its input and output go. */
const BUILDS = {
  vite: () => vite.build({ root: at("src"), base: "./", logLevel: "error", build: { outDir: at("vite") } }),
  async esbuild() {
    const entryPoints = [at("src/main.js"), at("src/worker.js")];
    await esbuild.build({ entryPoints, bundle: true, format: "esm", outdir: at("esbuild") });
    write("esbuild", { "index.html": pageWith("main.js") });
  },
  async webpack() {
    const stats = await promisify(webpack)({ entry: at("src/main.js"), output: { path: at("webpack") } });
    expect(stats.compilation.errors).toEqual([]);
    write("webpack", { "index.html": '<!doctype html><script src="main.js"></script>' });
  },
  plain() {
    const pathOf = (entry) => (entry === "/js" ? "./dist/js.js" : `./dist${entry}/index.js`);
    const byPath = (source) => source.replace(/"thalweg(.*)"/g, (_, entry) => `"${pathOf(entry)}"`);
    write("plain", Object.fromEntries(Object.entries(SOURCES).map(([name, source]) => [name, byPath(source)])));
    fs.cpSync("dist", at("plain/dist"), { recursive: true });
  },
};

const ISOLATING = { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" };
let [browser, site, isolated] = [];
beforeAll(async () => {
  write("src", SOURCES);
  for (const path of ["package.json", "dist"]) fs.cpSync(path, at("node_modules/thalweg", path), { recursive: true });
  [browser, site, isolated] = await Promise.all([launch(), serve(root), serve(root, ISOLATING)]);
});
afterAll(async () => {
  await Promise.all([browser?.close(), site?.close(), isolated?.close()]);
  fs.rmSync(root, { recursive: true });
});

async function resultsOf(path, { url } = site) {
  const page = await browser.newPage();
  page.on("pageerror", console.error);
  await page.goto(url + path);
  return (await page.waitForFunction(() => window.results)).jsonValue();
}

const inNode = { ...probe(), threads: await threaded() };

test.each(Object.keys(BUILDS))("%s: the main thread and a worker get Node's bits", async (name) => {
  await BUILDS[name]();
  const { main, worker } = await resultsOf(`${name}/index.html`, isolated);
  expect(inNode.threads.converged).toBe(true);
  expect(worker.threads).toEqual(inNode.threads);
  expect(main.threads.error).toMatch(/dedicated worker/);
  expect(inNode.wasm.converged).toBe(true);
  for (const { factors, wasm, js, methods } of [main, worker]) {
    expect(factors).toBe(5000);
    expect(wasm).toEqual(inNode.wasm);
    expect(methods).toEqual(inNode.methods);
    expect(js.f).toBeCloseTo(wasm.f, 9);
  }
});

test("where a policy forbids Wasm, the error names the backend that works", async () => {
  BUILDS.plain();
  const policy = `<meta http-equiv="Content-Security-Policy" content="default-src 'self'">`;
  write("plain", { "strict.html": pageWith("main.js", policy) });
  const { wasm, js, threads } = (await resultsOf("plain/strict.html")).main;
  expect(wasm.error).toContain('"thalweg/js"');
  expect(threads.error).toContain("Cross-Origin-Opener-Policy");
  expect(js.converged).toBe(true);
  expect(js.f).toBeCloseTo(inNode.wasm.f, 9);
});
