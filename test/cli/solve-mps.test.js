import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { ProgressLine } from "../../src/cli/progress-line.js";
import { thalweg } from "./thalweg.js";

const folder = mkdtempSync(join(tmpdir(), "thalweg-"));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.restoreAllMocks());
const bakery = readFileSync("test/formats/bakery.mps", "utf8");

function solve(name, content, ...flags) {
  writeFileSync(join(folder, name), content);
  return thalweg("solve", join(folder, name), ...flags);
}

test("a gzipped file in an old encoding, with no suffix, is solved with its names", () => {
  const { status, stdout, stderr } = solve(
    "plan",
    gzipSync(Buffer.from(bakery.replaceAll("RYE", "BLÉ"), "latin1")),
    "--json",
  );
  expect([status, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout)).toMatchObject({ f: 290, columnNames: ["BLÉ LOAF", "CAKE", "BUY IN"] });
});

test("integers need --relax, and names cannot steer the terminal", () => {
  const text = bakery.replace(" UP LIMIT     CAKE", " UI LIMIT     CAKE").replaceAll("BUY IN", "\u001b[2JIN");
  expect(solve("plan.mps", text)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/plan.mps: line 22 .*--relax/),
  });
  const { status, stdout, stderr } = solve("plan.mps", text, "--relax");
  expect([status, stderr]).toEqual([0, expect.stringMatching(/^warning: .*"CAKE"/)]);
  expect(stdout).toMatch(/RYE LOAF = /);
  expect(stdout).not.toContain("\u001b");
});

test("a cut gzip file is refused", () => {
  expect(solve("plan.mps.gz", gzipSync(bakery).subarray(0, 90)).stderr).toMatch(/damaged gzip/);
});

test.each([true, false])("progress is shown, and then cleared, only on a terminal: %s", (isTTY) => {
  const written = [];
  const stderr = { isTTY, columns: 80, write: (text) => written.push(text), cursorTo() {}, clearLine() {} };
  vi.spyOn(process, "stderr", "get").mockReturnValue(stderr);
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const line = new ProgressLine();
  line.during(() => {
    for (const [iteration, ms] of [100, 300, 350].entries()) {
      clock.mockReturnValue(ms);
      line.show(iteration, { error: 0.5, f: undefined });
    }
  });
  expect(written).toEqual(isTTY ? ["0.3 s   iteration 1   error 0.5", ""] : []);
});
