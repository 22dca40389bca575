// Installs the package as its users do. It needs the npm registry.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SAFE_EXIT } from "../helpers.js";

const root = fs.mkdtempSync(join(tmpdir(), "thalweg-"));
afterAll(() => fs.rmSync(root, { recursive: true }));
const runIn = (cwd, program, ...words) => execFileSync(program, words, { cwd, encoding: "utf8", stdio: "pipe" });

let tarball;
beforeAll(() => {
  runIn(".", "npm", "pack", "--pack-destination", root);
  tarball = join(
    root,
    fs.readdirSync(root).find((name) => name.endsWith(".tgz")),
  );
});

/** A repository of the working tree, with its uncommitted changes. */
function repository() {
  const folder = join(root, "repository");
  const sources = fs.readdirSync(".").filter((name) => ![".git", "node_modules", "build", "dist"].includes(name));
  for (const name of sources) fs.cpSync(name, join(folder, name), { recursive: true });
  runIn(folder, "git", "init");
  runIn(folder, "git", "add", ".");
  runIn(
    folder,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@localhost",
    "commit",
    "--no-gpg-sign",
    "-m",
    "Test",
  );
  return `git+${pathToFileURL(folder)}`;
}

const SOLVE = `const { converged, x } = minimize(extendedRosenbrock(1e5));
  console.log(converged, x.length, x.every((each) => Math.abs(each - 1) < 1e-6));`;
const IMPORT = `import { minimize } from "thalweg"; import { extendedRosenbrock } from "thalweg/catalog"; ${SOLVE}`;
const REQUIRE = `const { minimize } = require("thalweg"); const { extendedRosenbrock } = require("thalweg/catalog"); ${SOLVE}`;
/** As in Node before 20.19, where `require` cannot load a module. */
const OLD_REQUIRE = process.features.require_module ? ["--no-experimental-require-module"] : [];

describe.each([
  ["a tarball", () => tarball],
  ["git", repository],
])("installed from %s", (_, source) => {
  const folder = fs.mkdtempSync(join(root, "user-"));
  const run = (...words) => runIn(folder, ...words);
  beforeAll(() => {
    fs.writeFileSync(join(folder, "package.json"), "{}");
    run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source());
  });

  test.each([
    ["import", ["--input-type=module", "-e", IMPORT]],
    ["require", ["-e", REQUIRE]],
    ["require of CommonJS", [...OLD_REQUIRE, "-e", REQUIRE]],
  ])("%s solves n = 1e5", (_, words) => {
    expect(run("node", SAFE_EXIT, ...words)).toBe("true 100000 true\n");
  });

  test("npx thalweg solves a model", () => {
    fs.writeFileSync(join(folder, "model.json"), '{ "x0": [0], "objective": "(x[0] - 3)^2" }');
    expect(JSON.parse(run("npx", "--no", "--", "thalweg", "solve", "model.json", "--json")).x[0]).toBeCloseTo(3, 9);
  });
});

test("publint and are-the-types-wrong find no fault", () => {
  expect(runIn(".", "npx", "publint", "run", "--strict", tarball)).toContain("All good");
  expect(runIn(".", "npx", "attw", tarball)).toContain("No problems found");
});

test.each([
  ["{ curveFit }", 75],
  ["{ solveLP }", 85],
  ["*", 200],
])("importing %s costs at most %d kB, minified and gzipped", (names, kilobytes) => {
  const stdin = { contents: `export ${names} from "thalweg";`, resolveDir: "." };
  const [bundled] = buildSync({ stdin, bundle: true, minify: true, format: "esm", write: false }).outputFiles;
  expect(gzipSync(bundled.contents, { level: 9 }).length).toBeLessThanOrEqual(1000 * kilobytes);
});

test("what is left after shaking still solves", () => {
  const contents = `import { curveFit, solveLP } from "thalweg";
    const fit = curveFit({ model: (t, [a]) => a * t, t: [1, 2], y: [3, 6], x0: [1] });
    console.log(fit.x[0].toFixed(6), solveLP({ c: [1], lower: 2 }).f);`;
  const [bundled] = buildSync({ stdin: { contents, resolveDir: "." }, bundle: true, write: false }).outputFiles;
  expect(execFileSync("node", [SAFE_EXIT], { input: bundled.text, encoding: "utf8" })).toBe("3.000000 2\n");
});

test.each(["./dist/index.js", "./dist/cjs/index.js"])("a stack trace from %s has the source's names", (entry) => {
  const script = `import("${entry}").then(({ minimize }) => minimize({})).catch((error) => console.log(error.stack));`;
  expect(runIn(".", "node", "--enable-source-maps", "-e", script)).toMatch(
    /at checkVariables .*(?<!dist).src.problem.validate\.ts:\d+/,
  );
});
