import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { thalweg } from "./thalweg.js";

const folder = mkdtempSync(join(tmpdir(), "thalweg-"));
afterAll(() => rmSync(folder, { recursive: true }));

function fit(content, ...args) {
  writeFileSync(join(folder, "data.csv"), content);
  return thalweg("fit", join(folder, "data.csv"), ...args);
}

// The line is 1 + 2t, and the residuals ±0.5 are orthogonal to it. So s² = 1/2, and the slope's error is √(s²/5).
const LINE = "t (s);y (<b>\u001b);sd\n0;1,5;1\n1;2,5;1\n2;4,5;1\n3;7,5;1\n4;;1\n";
const DECAY = `t,y\n${Array.from({ length: 12 }, (_, t) => `${t},${3 * Math.exp(-t / 4) + 1}`).join("\n")}`;

test("the table has values, errors and intervals, and the plot keeps headers as text", () => {
  const plot = join(folder, "fit.svg");
  const { status, stdout, stderr } = fit(LINE, "y = a + slope * t", "--plot", plot);
  expect(status).toBe(0);
  // Student's t for two degrees of freedom is 4.30265.
  expect(stdout).toMatch(/slope +2 +0\.316 +0\.63938\d +3\.36062/);
  expect(stdout).toContain("4 used, 1 dropped");
  expect(stdout).not.toContain("\u001b");
  expect(stderr).toMatch(/Dropped 1 row.*row 6/);
  expect(readFileSync(plot, "utf8")).toContain("y (&lt;b&gt; )");
});

test("a decay needs no starts", () => {
  const { values } = JSON.parse(fit(DECAY, "y = a * exp(-t / tau) + c", "--json").stdout);
  expect(values).toEqual({ a: expect.closeTo(3, 6), tau: expect.closeTo(4, 6), c: expect.closeTo(1, 6) });
});

test("flags fix, bound and weigh", () => {
  const flags = ["--fix", "c=0", "--upper", "k=1", "--start", "a=5", "--sigma", "sd", "--absolute-sigma", "--json"];
  expect(JSON.parse(fit(LINE, "y = a + k * t + c * t^2", ...flags).stdout)).toMatchObject({
    values: { a: expect.closeTo(2.5, 6), k: 1, c: 0 },
    atBound: ["k"],
    rows: 4,
    dropped: 1,
  });
});

test("parameters that only count as a sum are marked", () => {
  expect(fit(LINE, "y = k * t + c + d").stdout.match(/^\w+(?= .*do not determine)/gm)).toEqual(["c", "d"]);
});

test("an unfinished fit exits with 2", () => {
  expect(fit(DECAY, "y = a * exp(-t / tau)", "--start", "a=90,tau=1", "--max-iterations", "1").status).toBe(2);
});

test.each([
  ["t;y\n1;1,234", [], /data\.csv has.*Set --decimal to/],
  [DECAY, ["--start", "q=1"], /--start q is not a parameter/],
  [DECAY, ["--plot", "data.csv"], /--plot writes SVG/],
])("bad input exits with 1, in the user's words (%#)", (content, flags, message) => {
  const { status, stderr } = fit(content, "y = a * t", ...flags);
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
});
