import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** A module that lasts as long as the test. */
export function moduleWith(text, name = "problem.mjs") {
  const folder = mkdtempSync(join(tmpdir(), "thalweg-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}
