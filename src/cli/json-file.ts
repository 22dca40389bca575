import { printParseErrorCode, visit } from "jsonc-parser";
import { ThalwegError } from "../error.js";
import { readTextFile } from "./text-file.js";

const MOST_NESTING = 32;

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

export function readJsonFile(file: string, text = readTextFile(file)): unknown {
  checkJson(file, text);
  return JSON.parse(text);
}
