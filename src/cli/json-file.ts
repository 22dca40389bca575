import { readFileSync, statSync } from "node:fs";
import { printParseErrorCode, visit } from "jsonc-parser";
import { ThalwegError } from "../error.js";

const MOST_BYTES = 256 * 2 ** 20;
const MOST_NESTING = 32;

function readBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= MOST_BYTES) return readFileSync(file);
  } catch (cause) {
    throw new ThalwegError(file, `cannot be read (${(cause as NodeJS.ErrnoException).code}). Check the path.`, {
      cause,
    });
  }
  throw new ThalwegError(file, `is larger than ${MOST_BYTES / 2 ** 20} MiB. Call compile from a program instead.`);
}

/** JSON starts with an ASCII character, so UTF-16 shows as a zero byte even without a byte-order mark. */
function decode(file: string, bytes: Buffer): string {
  const [first, second] = bytes;
  const encoding = first === 0xfe || first === 0 ? "utf-16be" : first === 0xff || second === 0 ? "utf-16le" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const [valid] = new TextDecoder(encoding).decode(bytes).split("\ufffd");
    throw new ThalwegError(
      file,
      `is not valid ${encoding.toUpperCase()} at line ${valid.split("\n").length}. Save it as UTF-8.`,
      { cause },
    );
  }
}

/** JSON.parse gives no line for a fault, and lets a repeated key silently replace the first. */
function checkJson(file: string, text: string): void {
  const open: Set<string>[] = [];
  const fail = (complaint: string, line: number, column: number, remedy: string): never => {
    throw new ThalwegError(file, `${complaint} at line ${line + 1}, column ${column + 1}. ${remedy}`);
  };
  const enter = (_offset: number, _length: number, line: number, column: number): void => {
    if (open.push(new Set()) > MOST_NESTING)
      fail(`is nested more than ${MOST_NESTING} deep`, line, column, "Flatten it.");
  };
  const leave = (): void => void open.pop();
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(key, _offset, _length, line, column) {
        if (open.at(-1)?.has(key)) fail(`repeats the key ${JSON.stringify(key)}`, line, column, "Keep one of them.");
        open.at(-1)?.add(key);
      },
      onError(code, _offset, _length, line, column) {
        const reason = printParseErrorCode(code)
          .replace(/(?<=.)[A-Z]/g, " $&")
          .toLowerCase();
        fail(
          `is not valid JSON: ${reason}`,
          line,
          column,
          "Use double quotes, null for a missing bound, and no comments or trailing commas.",
        );
      },
    },
    { disallowComments: true },
  );
}

/** Reads JSON in UTF-8 or UTF-16, with or without a byte-order mark. */
export function readJsonFile(file: string): unknown {
  const text = decode(file, readBytes(file));
  checkJson(file, text);
  return JSON.parse(text);
}
