// The rules of docs/architecture.md. The linter forbids import cycles.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";

/** A file may import from its own folder and from earlier layers. "." stands for the entry points at the top. */
const LAYERS = [
  ["error.ts", "math.ts"],
  ["kernel"],
  ["problem"],
  ["run", "model"],
  ["steps", "catalog", "linalg", "report"],
  ["verdict"],
  ["methods"],
  ["."],
  ["ask-tell", "parallel"],
  ["index.ts"],
  ["cli"],
];

const sources = readdirSync("src", { recursive: true })
  .map((path) => path.replaceAll("\\", "/"))
  .filter((path) => path.endsWith(".ts") && !path.includes("generated"))
  .map((path) => ({ path, text: readFileSync(`src/${path}`, "utf8") }));

function partOf(path) {
  const [first] = path.replace(/\.js$/, ".ts").split("/");
  return first.endsWith(".ts") && !LAYERS.flat().includes(first) ? "." : first;
}
const layerOf = (path) => LAYERS.findIndex((layer) => layer.includes(partOf(path)));
const filesWith = (pattern) => sources.filter(({ text }) => pattern.test(text)).map(({ path }) => path);

test("imports point one way", () => {
  const imports = sources.flatMap(({ path, text }) =>
    [...text.matchAll(/(?:from |import\()"(\.[^"]*)"/g)].map(([, target]) => [path, posix.join(path, "..", target)]),
  );
  expect(imports.length).toBeGreaterThan(sources.length);
  expect(sources.filter(({ path }) => layerOf(path) < 0)).toEqual([]);
  expect(imports.filter(([from, to]) => partOf(from) !== partOf(to) && layerOf(to) >= layerOf(from))).toEqual([]);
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
