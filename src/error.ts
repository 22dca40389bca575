/** Misuse of the library. A run that merely fails returns a `Result` instead. */
export class ThalwegError extends Error {
  override readonly name = "ThalwegError";
  /** The input at fault, such as `x0[3]` or `options.method`. */
  readonly field: string;

  /** For a fault in a formula: its offset in the text. */
  readonly position: number | undefined;

  constructor(field: string, complaint: string, options?: { cause?: unknown; position?: number }) {
    super(`${field} ${complaint}`, options);
    this.field = field;
    this.position = options?.position;
  }
}

/** Always in this form: webpack's minifier has been seen to turn its negation inside out. */
export const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** A short description of a value that a user passed, for an error message. */
export function describe(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (!isObject(value)) return String(value);
  if ("then" in value) return "a promise";
  if ("length" in value) return `an array of length ${String(value.length)}`;
  return "an object";
}

/** Three significant digits, for messages. */
export function brief(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const isPlain = value === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e6);
  return isPlain ? String(rounded) : rounded.toExponential();
}
