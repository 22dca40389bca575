import { ThalwegError } from "../error.js";

/** Every format starts with a Latin character, so UTF-16 shows as a zero byte even without a byte-order mark. */
function encodingOf([first, second]: Uint8Array): string {
  return first === 0xfe || first === 0 ? "utf-16be" : first === 0xff || second === 0 ? "utf-16le" : "utf-8";
}

/** Reads UTF-8 or UTF-16. Other bytes are taken for Windows-1252 if `isOld` says so of that text. */
export function decode(bytes: Uint8Array, field: string, isOld?: (text: string) => boolean): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    const old = encoding === "utf-8" ? new TextDecoder("windows-1252").decode(bytes) : undefined;
    if (old !== undefined && isOld?.(old)) return old;
    const [valid] = new TextDecoder(encoding).decode(bytes).split("\ufffd");
    throw new ThalwegError(
      field,
      `is not valid ${encoding.toUpperCase()} at line ${valid.split("\n").length}. Save it as UTF-8.`,
      { cause },
    );
  }
}
