// The fields of a line of an MPS file, by its white space or by its columns.

import { describe } from "../../error.js";

/** What is wrong with the line being read. The reader adds its number. */
export class Fault {
  constructor(readonly complaint: string) {}
}

/** Fortran writes D for E, and leaves the letter out of a three-digit exponent. */
const NUMBER = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?$/i;
const INFINITY = /^([+-]?)inf(?:inity)?$/i;
/** Writers use this, or more, for no bound. */
const HUGE = 1e20;
/** Where the six fields of the fixed format begin and end. */
const COLUMNS = [
  [1, 3],
  [4, 12],
  [14, 22],
  [24, 36],
  [39, 47],
  [49, 61],
];

function numberOf(field: string): number {
  const [, digits, exponent, bareExponent] = NUMBER.exec(field) ?? [];
  if (digits !== undefined) return Number(`${digits}e${exponent ?? bareExponent ?? 0}`);
  const sign = INFINITY.exec(field)?.[1];
  if (sign !== undefined) return sign === "-" ? -Infinity : Infinity;
  const remedy = field.includes(",") ? "Use a decimal point, and no separators." : "Check that no field is missing.";
  throw new Fault(`has ${describe(field)} where a number belongs. ${remedy}`);
}

export function coefficientOf(field: string): number {
  const value = numberOf(field);
  if (!Number.isFinite(value)) throw new Fault(`has the coefficient ${describe(field)}. Give a finite number.`);
  return value;
}

export function boundOf(field: string): number {
  const value = numberOf(field);
  return Math.abs(value) >= HUGE ? value * Infinity : value;
}

export const freeFields = (line: string): string[] => line.trim().split(/\s+/);

/** Names may hold spaces here. Blank fields are left out, except for the first name, which is then "". */
export function fixedFields(line: string): string[] {
  const gaps = COLUMNS.map(([from], k) => line.slice(COLUMNS[k - 1]?.[1] ?? 0, from));
  if (gaps.join("").trim() !== "" || line.includes("\t") || line.slice(61, 62).trim() !== "")
    throw new Fault("does not keep to the columns of the fixed format. Line it up, or use names without spaces.");
  return COLUMNS.map(([from, to]) => line.slice(from, to).trim()).filter((field, k) => field !== "" || k === 1);
}
