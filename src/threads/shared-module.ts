// Rewrites a Wasm binary for a shared memory, so that the package need not hold each module twice.

const HEADER = 8;
const IMPORTS = 2;
/** The count of data segments, and the segments. */
const DATA = [12, 11];
export const MOST_PAGES = 65536;
/** env.memory, as an import of a memory with no maximum. Its least size follows. */
const MEMORY_IMPORT = "\x03env\x06memory\x02\x00";
const SHARED_WITH_MAXIMUM = 3;

function readNumber(bytes: Uint8Array, at: number): [value: number, next: number] {
  let value = 0;
  for (let shift = 0; ; shift += 7) {
    value |= (bytes[at] & 0x7f) << shift;
    if (bytes[at++] < 0x80) return [value, at];
  }
}

const writeNumber = (value: number): number[] =>
  value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...writeNumber(value >>> 7)];

function shareMemory(imports: Uint8Array): number[] {
  const flags = String.fromCharCode(...imports).indexOf(MEMORY_IMPORT) + MEMORY_IMPORT.length - 1;
  const [least, next] = readNumber(imports, flags + 1);
  const limits = [SHARED_WITH_MAXIMUM, ...writeNumber(least), ...writeNumber(MOST_PAGES)];
  return [...imports.subarray(0, flags), ...limits, ...imports.subarray(next)];
}

/** A helper's copy has no `data`, which would overwrite what the first instance keeps there. */
export function compileShared(binary: Uint8Array, data = true): WebAssembly.Module {
  const parts: ArrayLike<number>[] = [binary.subarray(0, HEADER)];
  for (let at = HEADER; at < binary.length; ) {
    const id = binary[at];
    const [length, first] = readNumber(binary, at + 1);
    at = first + length;
    const content = id === IMPORTS ? shareMemory(binary.subarray(first, at)) : binary.subarray(first, at);
    if (data || !DATA.includes(id)) parts.push([id, ...writeNumber(content.length)], content);
  }
  const joined = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let end = 0;
  for (const part of parts) {
    joined.set(part, end);
    end += part.length;
  }
  return new WebAssembly.Module(joined);
}
