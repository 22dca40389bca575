import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { expectClose } from "../helpers.js";
import { thalweg } from "./thalweg.js";

const folder = mkdtempSync(join(tmpdir(), "thalweg-"));
afterAll(() => rmSync(folder, { recursive: true }));

function solve(content, ...flags) {
  const file = join(folder, "model.json");
  writeFileSync(file, content);
  return thalweg("solve", file, ...flags);
}

const text = JSON.stringify(
  { x0: [0, 0], objective: "(x[0] - θ)^4 + (x[1] - 1)^2", data: { θ: 3 }, upper: [2, null] },
  null,
  2,
);
const utf16 = (string) => Buffer.from(string, "utf16le");

test.each([
  ["UTF-8", text],
  ["a byte-order mark and CRLF", `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16LE", utf16(`\ufeff${text}`)],
  ["UTF-16BE", utf16(`\ufeff${text}`).swap16()],
  ["UTF-16 without a mark", utf16(text)],
])("a model in %s reads the same", (_, content) => {
  const { status, stdout } = solve(content, "--json");
  expect(status).toBe(0);
  expectClose(JSON.parse(stdout).x, [2, 1], 1e-9);
});

test("a model with names, comments and trailing commas prints its values by name", () => {
  const { status, stdout } = solve(`// The nearest point of a half-space.
  {
    "variables": { "a": {}, "__proto__": { "size": [2, "N",], /* rows */ }, },
    "data": { "N": 12, "w": [[1], [2, 3,],], },
    "objective": "(a − w[1][1])² + sum(0, N, j => __proto__[0][j]^2 + __proto__[1][j]^2) // not a comment of the file",
    "constraints": { "cap": "a <= 1" }, // last
  }`);
  expect(status).toBe(0);
  expectClose(
    ["a", "cap"].map((name) => Number(stdout.match(`\n  ${name} = (.*)`)[1])),
    [1, 4],
    1e-6,
  );
  expect(stdout).toMatch(/__proto__ = \[\[.*… \(12 in all\)\], … \(2 in all\)\]/);
});

test("a file of residuals is fitted", () => {
  const { stdout } = solve('{ "variables": { "a": {} }, "residuals": ["a - 1", "a - 3"] }', "--json");
  expectClose(JSON.parse(stdout).values.a, 2, 1e-7);
});

test("flags reach the solver, and a run that does not converge exits with 2", () => {
  const { status, stdout } = solve(text, "--method", "nelder-mead", "--max-iterations", "3", "--backend", "js");
  expect(status).toBe(2);
  expect(stdout).toMatch(/status +max-iterations\nmethod +nelder-mead/);
});

test.each([
  ['{\n  "x0": [1],\n  "objective": "x[0]",\n,}', /not valid JSON.*line 4/],
  ['{\r\n"x0": [1]\r\n"objective": ""}', /comma expected at line 3/],
  ['{"x0": [1],\n"x0": [2]}', /repeats the key "x0" at line 2/],
  ["", /not valid JSON/],
  ["[".repeat(1e5), /nested more than/],
  [Buffer.from('{\n"é": 1}', "latin1"), /not valid UTF-8 at line 2/],
  ['{"x0": [1], "objective": "x[1]"}', /index of x/],
  ["[]", /model must be an object/],
])("fault %# gets a message and no stack", (content, message) => {
  const { status, stderr } = solve(content);
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain("    at ");
});

test("a missing file is named", () => {
  expect(thalweg("solve", join(folder, "none.json")).stderr).toMatch(/none\.json cannot be read/);
});
