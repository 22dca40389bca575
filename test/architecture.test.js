// The rules of docs/architecture.md. The linter forbids import cycles.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A file may import from its own folder and from earlier layers. */
const LAYERS = [
  ["error.ts", "math.ts"],
  ["kernel"],
  ["problem"],
  ["run", "model"],
  ["steps", "catalog", "formats", "linalg", "report", "threads"],
  ["verdict"],
  ["methods"],
  ["api"],
  ["ask-tell", "parallel"],
  ["index.ts", "js.ts"],
  ["cli"],
];

const sources = readdirSync("src", { recursive: true })
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => path.endsWith(".ts") && !path.includes("generated"))
  .map((path) => ({ path, text: readFileSync(`src/${path}`, "utf8") }));

const partOf = (path) => path.split("/")[0];
const familyOf = (path) => path.match(/^methods\/([^/]+)\//)?.[1];
const layerOf = (path) => LAYERS.findIndex((layer) => layer.includes(partOf(path)));
const filesWith = (pattern) => sources.filter(({ text }) => pattern.test(text)).map(({ path }) => path);

const imports = sources.flatMap(({ path, text }) =>
  [...text.matchAll(/(?:from |import\()"(\.[^"]*)\.js"/g)].map(([, target]) => [
    path,
    posix.join(path, "..", `${target}.ts`),
  ]),
);

/** The families, and the other parts, that reach a file directly or through other shared steps. */
function usersOf(file) {
  const direct = imports.filter(([, to]) => to === file).map(([from]) => from);
  return new Set(
    direct.flatMap((from) => (partOf(from) === "steps" ? [...usersOf(from)] : [familyOf(from) ?? partOf(from)])),
  );
}

test("imports point one way", () => {
  expect(imports.length).toBeGreaterThan(sources.length);
  expect(sources.filter(({ path }) => layerOf(path) < 0)).toEqual([]);
  expect(imports.filter(([from, to]) => partOf(from) !== partOf(to) && layerOf(to) >= layerOf(from))).toEqual([]);
});

test("a family is entered only through its index", () => {
  const entries = imports.filter(([from, to]) => familyOf(to) && familyOf(to) !== familyOf(from));
  expect(new Set(entries.map(([, to]) => to.split("/").slice(2).join("/")))).toEqual(new Set(["index.ts"]));
});

test("methods see kernels only through their index", () => {
  const seen = imports.filter(([from, to]) => /^(methods|steps|verdict)\//.test(from) && partOf(to) === "kernel");
  expect(new Set(seen.map(([, to]) => to))).toEqual(new Set(["kernel/index.ts"]));
});

test("a shared step has a folder, and several users", () => {
  const steps = sources.map(({ path }) => path).filter((path) => partOf(path) === "steps");
  expect(steps.length).toBeGreaterThan(0);
  expect(steps.filter((path) => path.split("/").length !== 3 || usersOf(path).size < 2)).toEqual([]);
});

test("kernels and their wrappers have the same folders", () => {
  const foldersIn = (root) => readdirSync(root).filter((name) => !/\.|lanes|generated/.test(name));
  expect(foldersIn("src/kernel")).toEqual(foldersIn("assembly"));
});

test("addresses and raw kernels stay in src/kernel", () => {
  const outside = filesWith(/(?<!this)\.address\b|\.kernels\b/).filter((path) => partOf(path) !== "kernel");
  expect(outside).toEqual([]);
});

test("only the verdict says converged", () => {
  const saying = filesWith(/(?<![=!]== |\| |\* .*|\/\/ .*)"converged"(?! \|)|Converged:/);
  expect(saying).toEqual(["verdict/judge.ts"]);
});

test("no method's steps depend on the engine's mathematics", () => {
  const dependent = filesWith(/Math\.(exp|log|pow|sin|cos|tan|hypot|cbrt|random)/);
  expect(dependent.filter((path) => /^(kernel|problem|run|steps|verdict|methods)\//.test(path))).toEqual([]);
});
