import { readFileSync, statSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { ThalwegError } from "../error.js";
import { decode } from "../formats/decode.js";

const MOST_BYTES = 256 * 2 ** 20;

const tooLarge = (file: string): ThalwegError =>
  new ThalwegError(file, `is larger than ${MOST_BYTES / 2 ** 20} MiB. Build the problem in a program instead.`);

function readBytes(file: string): Buffer {
  try {
    if (statSync(file).size <= MOST_BYTES) return readFileSync(file);
  } catch (cause) {
    throw new ThalwegError(file, `cannot be read (${(cause as NodeJS.ErrnoException).code}). Check the path.`, {
      cause,
    });
  }
  throw tooLarge(file);
}

function unzip(file: string, bytes: Buffer): Buffer {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  try {
    return gunzipSync(bytes, { maxOutputLength: MOST_BYTES });
  } catch (cause) {
    if (cause instanceof RangeError) throw tooLarge(file);
    throw new ThalwegError(file, "is a damaged gzip file. Check that it is whole.", { cause });
  }
}

/** Reads UTF-8 or UTF-16, gzipped or not. Other bytes are taken for Windows-1252 if `isOld` says so of that text. */
export function readTextFile(file: string, isOld?: (text: string) => boolean): string {
  return decode(unzip(file, readBytes(file)), file, isOld);
}
