const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

/** Control characters could drive a terminal, and most are illegal in XML. */
export const oneLine = (text: string): string => text.replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]/gu, " ");

/** For HTML and SVG, in content and in quoted attributes. */
export const escapeMarkup = (text: string): string =>
  oneLine(text).replace(/[&<>"']/g, (character) => ENTITIES[character]);

export function formatNumber(value: number, digits = 6): string {
  if (Number.isSafeInteger(value) && Math.abs(value) < 1e9) return String(value);
  const rounded = Number(value.toPrecision(digits));
  return Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7 ? String(rounded) : rounded.toExponential();
}
