// The parts of the WebAssembly binary format that a model's module needs.

export const I32 = 0x7f;
export const V128 = 0x7b;

export const OP = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  call: 0x10,
  get: 0x20,
  set: 0x21,
  tee: 0x22,
  getGlobal: 0x23,
  setGlobal: 0x24,
  loadI32: 0x28,
  loadF64: 0x2b,
  storeF64: 0x39,
  i32: 0x41,
  lessI32: 0x48,
  atLeastI32: 0x4e,
  addI32: 0x6a,
  multiplyI32: 0x6c,
  shiftI32: 0x74,
  addF64: 0xa0,
  toF64: 0xb7,
  /** The type of a block without results. */
  empty: 0x40,
} as const;

/** Each follows the prefix 0xfd. */
export const SIMD = {
  load: 0x00,
  loadSplat: 0x0a,
  store: 0x0b,
  constant: 0x0c,
  shuffle: 0x0d,
  splat: 0x14,
  lane: 0x21,
  equal: 0x47,
  less: 0x49,
  atMost: 0x4b,
  not: 0x4d,
  and: 0x4e,
  or: 0x50,
  bitselect: 0x52,
  loadLane: 0x57,
  loadZero: 0x5d,
  ceil: 0x74,
  floor: 0x75,
  trunc: 0x7a,
  abs: 0xec,
  negate: 0xed,
  sqrt: 0xef,
  add: 0xf0,
  subtract: 0xf1,
  multiply: 0xf2,
  divide: 0xf3,
  min: 0xf4,
  max: 0xf5,
} as const;

const LANE_BYTES = new DataView(new ArrayBuffer(16));

/** A growing list of bytes. */
export class Code {
  bytes: number[] = [];

  raw(...bytes: number[]): this {
    for (const byte of bytes) this.bytes.push(byte);
    return this;
  }

  unsigned(value: number): this {
    for (; value >= 0x80; value >>>= 7) this.bytes.push((value & 0x7f) | 0x80);
    return this.raw(value);
  }

  /** An instruction with one unsigned operand. */
  op(opcode: number, operand: number): this {
    return this.raw(opcode).unsigned(operand);
  }

  /** Pushes an integer, modulo 2³². */
  i32(number: number): this {
    this.raw(OP.i32);
    let value = number | 0;
    for (; value < -0x40 || value >= 0x40; value >>= 7) this.bytes.push((value & 0x7f) | 0x80);
    return this.raw(value & 0x7f);
  }

  simd(opcode: number): this {
    return this.op(0xfd, opcode);
  }

  /** The alignment and offset that follow a load or a store. */
  offset(bytes: number): this {
    return this.op(2, bytes);
  }

  pair(first: number, second = first): this {
    LANE_BYTES.setFloat64(0, first, true);
    LANE_BYTES.setFloat64(8, second, true);
    this.simd(SIMD.constant);
    for (let k = 0; k < 16; k++) this.bytes.push(LANE_BYTES.getUint8(k));
    return this;
  }

  /** Picks two of the four lanes of the top two vectors. */
  shuffle(first: number, second: number): this {
    this.simd(SIMD.shuffle);
    for (let k = 0; k < 16; k++) this.bytes.push(8 * (k < 8 ? first : second) + (k % 8));
    return this;
  }

  /** Turns a double into an integer, saturating. */
  toI32(): this {
    return this.op(0xfc, 2);
  }

  name(text: string): this {
    return this.unsigned(text.length).raw(...Array.from(text, (character) => character.charCodeAt(0)));
  }

  /** Appends other code, after its length. */
  sized({ bytes }: Code): this {
    this.unsigned(bytes.length);
    this.bytes = this.bytes.concat(bytes);
    return this;
  }
}

export interface FunctionBody {
  /** The type of each local after the one parameter. */
  readonly locals: readonly number[];
  readonly code: Code;
}

export interface Emitted {
  /** The functions that `run` calls in turn, with its own parameter. */
  readonly parts: readonly FunctionBody[];
  /** What the parts hand on to each other: an integer, and then vectors. */
  readonly globals: number;
  /** The functions of assembly/math.ts that it calls, in order, with the number of arguments of each. */
  readonly imports: ReadonlyMap<string, number>;
}

/** A module that imports `env.memory` and exports `run(address)`. */
export function encodeModule({ parts, globals, imports }: Emitted): Uint8Array<ArrayBuffer> {
  const FUNCTION_TYPE = 0x60;
  // Type k takes k vectors and returns one; type 0 is that of `run`.
  const types = new Code().raw(
    3,
    FUNCTION_TYPE,
    1,
    I32,
    0,
    FUNCTION_TYPE,
    1,
    V128,
    1,
    V128,
    FUNCTION_TYPE,
    2,
    V128,
    V128,
    1,
    V128,
  );
  const imported = new Code()
    .unsigned(imports.size + 1)
    .name("env")
    .name("memory")
    .raw(2, 0, 0);
  for (const [name, arity] of imports) imported.name("math").name(name).raw(0, arity);
  const run = new Code();
  for (let k = 0; k < parts.length; k++) run.op(OP.get, 0).op(OP.call, imports.size + 1 + k);
  const [functions, bodies] = [0, 1].map(() => new Code().unsigned(1 + parts.length));
  for (const { locals, code } of [{ locals: [], code: run }, ...parts]) {
    const body = new Code().unsigned(locals.length);
    for (const type of locals) body.raw(1, type);
    body.bytes = body.bytes.concat(code.bytes);
    functions.raw(0);
    bodies.sized(body.raw(OP.end));
  }
  const MUTABLE = 1;
  const variables = new Code().unsigned(globals).raw(I32, MUTABLE).i32(0).raw(OP.end);
  for (let k = 1; k < globals; k++) variables.raw(V128, MUTABLE).pair(0).raw(OP.end);

  const sections: [id: number, content: Code][] = [
    [1, types],
    [2, imported],
    [3, functions],
    [6, variables],
    [7, new Code().raw(1).name("run").op(0, imports.size)],
    [10, bodies],
  ];
  const module = new Code().raw(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  for (const [id, content] of sections) module.raw(id).sized(content);
  return new Uint8Array(module.bytes);
}
