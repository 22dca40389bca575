import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { thalweg } from "./thalweg.js";

const casesOf = (...flags) => JSON.parse(thalweg("experiment", "--json", ...flags).stdout).cases;

test("the whole protocol", () => {
  const cases = casesOf();
  const runsOf = (method) => cases.filter((each) => each.method === method).flatMap((each) => each.runs);
  expect(runsOf("nelder-mead")).toHaveLength(99);
  expect(runsOf("newton")).toHaveLength(99);
  for (const run of runsOf("newton")) {
    expect(run.success).toBe(true);
    expect(run.gradientNorm).toBeLessThanOrEqual(1e-6);
    expect(run.iterations).toBeLessThanOrEqual(50);
  }
});

test("flags choose the problem, sizes, starts, seed and backend", () => {
  const flags = ["--problem", "broyden", "--method", "newton", "--sizes", "10,1e2", "--starts", "1", "--backend", "js"];
  const cases = casesOf(...flags);
  expect(cases.map(({ problem, n, runs }) => [problem, n, runs.length])).toEqual([
    ["broyden", 10, 2],
    ["broyden", 100, 2],
  ]);
  expect(casesOf(...flags, "--seed", "2")[0].runs[1].f).not.toBe(cases[0].runs[1].f);
});

test("the sweep covers six steps, fixed and scaled", () => {
  const { stdout, stderr } = thalweg(
    "experiment",
    "--exact-hessian",
    "--problem",
    "rosenbrock",
    "--sizes",
    "10",
    "--starts",
    "0",
  );
  expect(stdout).toMatch(/ 1e-2 .* 0\/1 /);
  expect(stdout).toMatch(/1e-12·\|x\| .* 1\/1 /);
  expect(stdout).toContain("8 of 12 runs succeeded");
  expect(stderr).toBe("");
});

test.each([
  [["--sizes", "ten"], /--sizes.*whole number/],
  [["--sizes", "25"], /multiple of 2/],
  [["--problem", "himmelblau"], /rosenbrock, broyden/],
])("%j fails with a message and no stack", (flags, message) => {
  const { status, stderr } = thalweg("experiment", ...flags);
  expect(status).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain("    at ");
});

test("--html writes one page that loads nothing", () => {
  const file = join(mkdtempSync(join(tmpdir(), "thalweg-")), "study.html");
  const flags = ["--sizes", "10,100", "--simplex-sizes", "4,6", "--starts", "1"];
  expect(thalweg("experiment", ...flags, "--html", file).status).toBe(0);
  const page = readFileSync(file, "utf8");
  rmSync(dirname(file), { recursive: true });
  expect([page.match(/<table>/g).length, page.match(/<svg /g).length]).toEqual([2, 8]);
  expect(page).not.toMatch(/<script|<link|src=|href=|NaN/);
  expect(thalweg("experiment", ...flags, "--html", file).stderr).toContain("--html cannot write");
});
