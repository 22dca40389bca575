import { createHash, type Hash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { isObject } from "../error.js";
import { PROBLEM_KEYS } from "../problem/fields.js";
import { isArrayLike } from "../problem/rules.js";

/** The start is left out, since every job brings its own point. */
const FIELDS = [...PROBLEM_KEYS, "problemId"].filter((key) => key !== "x0");
const MOST_DEPTH = 5;

function digest(hash: Hash, value: unknown, depth: number): void {
  // A function's source depends on the loader, so the module's text stands for it.
  if (!isObject(value)) hash.update(`${typeof value === "function" ? "function" : String(value)},`);
  else if (ArrayBuffer.isView(value)) hash.update(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  else if (depth < MOST_DEPTH) {
    const parts = isArrayLike(value) ? Array.from(value) : FIELDS.map((key) => (value as Record<string, unknown>)[key]);
    for (const part of parts) digest(hash, part, depth + 1);
  }
}

/** The same for two copies of a module, and otherwise not: it covers the text, the query, and the problem's fields. */
export async function fingerprintOf(module: string, problem: object): Promise<string> {
  const url = new URL(module);
  const text = url.protocol === "file:" ? await readFile(url, "utf8") : module;
  // A checkout may have either kind of line end.
  const hash = createHash("sha256").update(text.replaceAll("\r\n", "\n") + url.search);
  digest(hash, problem, 0);
  return hash.digest("base64");
}
