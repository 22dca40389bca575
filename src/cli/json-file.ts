import { printParseErrorCode, visit } from "jsonc-parser";
import { ThalwegError } from "../error.js";
import { readTextFile } from "./text-file.js";

const MOST_NESTING = 32;

/**
 * The text without its comments and trailing commas. JSON.parse gives no line for a fault, and lets a repeated key
 * silently replace the first, so both are found here.
 */
function strictJson(file: string, text: string): string {
  const cuts: [offset: number, length: number][] = [];
  /** The offset of a comma that no value has followed yet. */
  let comma: number | undefined;
  const open: Set<string>[] = [];
  const fail = (complaint: string, line: number, column: number, remedy: string): never => {
    throw new ThalwegError(file, `${complaint} at line ${line + 1}, column ${column + 1}. ${remedy}`);
  };
  const enter = (_offset: number, _length: number, line: number, column: number): void => {
    comma = undefined;
    if (open.push(new Set()) > MOST_NESTING)
      fail(`is nested more than ${MOST_NESTING} deep`, line, column, "Flatten it.");
  };
  const leave = (): void => {
    if (comma !== undefined) cuts.push([comma, 1]);
    comma = undefined;
    open.pop();
  };
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onComment: (offset, length) => void cuts.push([offset, length]),
      onSeparator(character, offset) {
        if (character === ",") comma = offset;
      },
      onLiteralValue() {
        comma = undefined;
      },
      onObjectProperty(key, _offset, _length, line, column) {
        if (open.at(-1)?.has(key)) fail(`repeats the key ${JSON.stringify(key)}`, line, column, "Keep one of them.");
        open.at(-1)?.add(key);
      },
      onError(code, _offset, _length, line, column) {
        const reason = printParseErrorCode(code)
          .replace(/(?<=.)[A-Z]/g, " $&")
          .toLowerCase();
        fail(`is not valid JSON: ${reason}`, line, column, "Use double quotes, and null for a missing bound.");
      },
    },
    { allowTrailingComma: true },
  );
  cuts.sort(([a], [b]) => a - b);
  const starts = [0, ...cuts.map(([offset, length]) => offset + length)];
  return starts.map((start, k) => text.slice(start, cuts[k]?.[0])).join("");
}

export function readJsonFile(file: string, text = readTextFile(file)): unknown {
  return JSON.parse(strictJson(file, text));
}
