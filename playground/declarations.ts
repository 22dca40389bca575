// The lines in which a visitor declares names: "r", "r = 2", "r = 2 in 0..10", "r in 0..".
import { numberOf } from "./setup.ts";

export interface Declaration {
  name: string;
  value?: number;
  lower?: number;
  upper?: number;
}

export const MOST_NAMES = 24;
const LONGEST_LINE = 200;
const LINE = /^([\p{L}_][\p{L}\d_]*)(?:\s*=\s*(\S+?))?(?:,?\s+in\s*(\S*?)\s*\.\.\s*(\S*))?$/u;

export const linesOf = (text: string): string[] =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

function readLine(line: string): Declaration | undefined {
  const [, name, ...words] = (line.length <= LONGEST_LINE && LINE.exec(line)) || [];
  const [value, lower, upper] = words.map((word) => (word ? numberOf(word) : undefined));
  const isSound = name && Number.isFinite(value ?? 0) && !Number.isNaN(lower) && !Number.isNaN(upper);
  return isSound ? { name, value, lower, upper } : undefined;
}

/** The declarations, or what is wrong with them. */
export function readDeclarations(text: string): Declaration[] | string {
  const lines = linesOf(text);
  if (lines.length > MOST_NAMES) return `has over ${MOST_NAMES} lines. Remove some.`;
  const all: Declaration[] = [];
  for (const line of lines) {
    const read = readLine(line);
    if (!read) return `has “${line.slice(0, 40)}”. Write a line for each name, such as r = 2 or r = 2 in 0..10.`;
    if (all.some(({ name }) => name === read.name)) return `has ${read.name} twice. Keep one of them.`;
    if ((read.lower ?? -Infinity) > (read.upper ?? Infinity))
      return `has the range of ${read.name} backwards. Put the lower end first.`;
    all.push(read);
  }
  return all;
}

/** None, while the text has a fault. */
export function declared(text: string): Declaration[] {
  const read = readDeclarations(text);
  return typeof read === "string" ? [] : read;
}

/** Rewrites the line of one name. */
export function redeclare(text: string, changed: Declaration): string {
  const { name, value, lower, upper } = changed;
  const range = lower === undefined && upper === undefined ? "" : ` in ${lower ?? ""}..${upper ?? ""}`;
  return linesOf(text)
    .map((line) => (readLine(line)?.name === name ? `${name} = ${value}${range}` : line))
    .join("\n");
}
