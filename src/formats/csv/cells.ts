// What one cell holds.

/** Which decimal mark a number shows. In "1.234" and "1,234" the mark may instead set off thousands. */
export type Form = "whole" | "point" | "comma" | "point?" | "comma?" | "date";

export interface Cell {
  /** A doubtful mark is read as the decimal one. A date is in milliseconds. */
  value: number;
  form: Form;
}

const LONGEST = 64;
const PLAIN = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?$/;
const DOUBTFUL = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
/** Thousands, or the lakhs of India, and then a fraction after another mark. */
const GROUPED = /^([-+]?[1-9]\d{0,2}([.,'’\s])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d*))?$/;
const DATE =
  /^(\d{4})([-/])(\d\d?)(?:\2(\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?)?)?$/;

function readNumber(text: string): Cell | undefined {
  if (PLAIN.test(text)) {
    if (text.includes(","))
      return { value: Number(text.replace(",", ".")), form: DOUBTFUL.test(text) ? "comma?" : "comma" };
    return { value: Number(text), form: DOUBTFUL.test(text) ? "point?" : text.includes(".") ? "point" : "whole" };
  }
  const [, whole, group, mark, fraction = ""] = GROUPED.exec(text) ?? [];
  if (!whole) return undefined;
  const form = mark === "." || group === "," ? "point" : mark === "," || group === "." ? "comma" : "whole";
  return { value: Number(`${whole.replaceAll(group, "")}.${fraction}`), form };
}

/** By hand, since `Date.parse` takes a time without a zone as local, and 30 February as a day in March. */
function readDate(text: string): Cell | undefined {
  const [, year, , month, day = "1", hour = "0", minute = "0", second = "0", sign, zoneHours = "0", zoneMinutes = "0"] =
    DATE.exec(text) ?? [];
  const midnight = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  const seconds = Number(second.replace(",", "."));
  if (midnight.getUTCMonth() !== Number(month) - 1 || Number(hour) > 24 || Number(minute) > 59 || seconds >= 61)
    return undefined;
  const zone = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return {
    value: midnight.getTime() + 6e4 * (60 * Number(hour) + Number(minute) - zone) + 1000 * seconds,
    form: "date",
  };
}

/** Undoes what typesetting, Fortran, and a spreadsheet's guards for text do to a number. */
const tidy = (text: string): string =>
  text
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "")
    .trim()
    .replace(/^="(.*)"$|^'(.*)/, "$1$2")
    .replace(/[−–]/g, "-")
    .replace(/(?<=\d)[dD](?=[-+]\d)/, "e");

export function readCell(text: string): Cell | undefined {
  if (text.length > LONGEST) return text.trim().length > LONGEST ? undefined : readCell(text.trim());
  // Normalizing would turn 10² into 102.
  const cell = readNumber(text) ?? readDate(text) ?? (/\p{No}/u.test(text) ? undefined : readTidied(text));
  return cell && Number.isFinite(cell.value) ? cell : undefined;
}

function readTidied(text: string): Cell | undefined {
  const tidied = tidy(text);
  return readNumber(tidied) ?? readDate(tidied);
}

/** Text with no digit, or a spreadsheet's error such as #DIV/0!, stands for no value. Other text is a misspelt one. */
export const isGap = (text: string): boolean => !/\d/.test(text) || text.trimStart().startsWith("#");

export function remedyFor(text: string): string {
  if (/^\s*\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}\b|^\s*\p{L}{3,9}\.? \d\d?,? \d{4}/u.test(text.slice(0, LONGEST)))
    return "Write dates as year-month-day, such as 2024-01-31, which leaves no doubt about their order.";
  return "Give a plain number, with any unit in the header, or leave the cell empty.";
}
