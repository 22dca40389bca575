// How a formula's names find their columns.
import { describe } from "../../error.js";
import { fail } from "./text.js";

const asName = (text: string): string =>
  (text.normalize("NFC").match(/[\p{L}\d_]+/gu) ?? []).join("_").replace(/^\d/, "_$&");

/** "Flow rate (m/s)" is Flow_rate_m_s in full, and Flow_rate for short. */
const fullName = asName;
const shortName = (header: string): string => asName(header.split(/[([{,/]/)[0]) || asName(header);

const folded = (name: string): string => name.toLowerCase().replaceAll("_", "");

/** The names that a formula can use for these headers, for a message. */
export function listNames(headers: string[]): string {
  const short = headers.slice(0, 30).map(shortName);
  const names = short.map((name, k) => (short.indexOf(name) === short.lastIndexOf(name) ? name : fullName(headers[k])));
  const shown = names.filter(Boolean).map((name) => name.slice(0, 60));
  return shown.join(", ") + (headers.length > short.length ? ", …" : "");
}

/**
 * The columns that each name may stand for; the first name is the response. Case is ignored only as a last resort,
 * and seldom for one letter, since a model may well have a parameter T beside a column t.
 */
export function matchNames(headers: string[], names: string[]): Map<string, number[]> {
  const found = new Map<string, number[]>();
  const match = (spellings: string[], spell: (name: string) => string, wanted: string[]): void => {
    const taken = new Set([...found.values()].flat());
    for (const name of wanted.filter((each) => !found.has(each))) {
      const spelled = spell(name);
      const columns = [...spellings.keys()].filter((k) => spellings[k] === spelled && !taken.has(k));
      if (columns.length > 0) found.set(name, columns);
    }
  };
  const spellings = [headers.map(fullName), headers.map(shortName)];
  for (const each of spellings) match(each, asName, names);
  const hasInput = found.has(names[0]) && found.size > 1;
  const loose = hasInput ? names.filter((name) => name.length > 1) : names;
  for (const each of spellings) match(each.map(folded), folded, loose);
  return found;
}

export function onlyColumn(name: string, columns: number[], headers: string[]): number {
  if (columns.length === 1) return columns[0];
  const [first, second] = columns.map((k) => headers[k]);
  const remedy = fullName(first) === fullName(second) ? "" : `, or write ${fullName(first)} or ${fullName(second)}`;
  return fail(
    `has two columns that ${name} could mean, ${describe(first)} and ${describe(second)}. Rename one${remedy}.`,
  );
}
