// A Wasm binary as text, which compresses as well as the binary does; hexadecimal is a ninth worse, and base64 a third.
// Bytes are ranked by how often they occur. A common one takes one letter, and a rare one a prefix too. The text starts
// with the bytes in their order of rank, each written as if its value were its rank.

const FIRST_LETTER = 35;
const LETTERS = 88;
const FIRST_PREFIX = FIRST_LETTER + LETTERS;
const VALUES = 256;

function spell(rank: number): string {
  const letter = String.fromCharCode(FIRST_LETTER + (rank % LETTERS));
  return rank < LETTERS ? letter : String.fromCharCode(FIRST_PREFIX + Math.floor(rank / LETTERS) - 1) + letter;
}

export function encode(binary: Uint8Array): string {
  const counts = new Array<number>(VALUES).fill(0);
  for (const byte of binary) counts[byte]++;
  const byRank = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
  return [...byRank, ...binary.map((byte) => byRank.indexOf(byte))].map(spell).join("");
}

export function decode(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new TextEncoder().encode(text);
  let count = 0;
  for (let at = 0; at < bytes.length; at++, count++) {
    const code = bytes[at];
    const rank =
      code < FIRST_PREFIX ? code - FIRST_LETTER : (code - FIRST_PREFIX + 1) * LETTERS + bytes[++at] - FIRST_LETTER;
    bytes[count] = count < VALUES ? rank : bytes[rank];
  }
  return bytes.subarray(VALUES, count);
}
