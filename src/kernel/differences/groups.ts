import type { Workspace } from "../runtime/workspace.js";
import type { Indices } from "../vector/vector.js";

/** Lists of integers laid end to end: list k is items[starts[k] .. starts[k + 1]). */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

// A fresh process compiles a running loop only for the function that it is in, so each long loop has its own.

function countKeys(keys: ArrayLike<number>, starts: Int32Array): void {
  for (let k = 0; k < keys.length; k++) if (keys[k] >= 0) starts[keys[k] + 1]++;
}

function accumulate(starts: Int32Array): void {
  for (let key = 1; key < starts.length; key++) starts[key] += starts[key - 1];
}

function distribute(keys: ArrayLike<number>, next: Int32Array, items: Int32Array): void {
  for (let k = 0; k < keys.length; k++) if (keys[k] >= 0) items[next[keys[k]]++] = k;
}

/** For each key below `count`, the values paired with it, in order. Negative keys are left out. */
export function listByKey(count: number, keys: ArrayLike<number>, values?: ArrayLike<number>): Lists {
  const starts = new Int32Array(count + 1);
  countKeys(keys, starts);
  accumulate(starts);
  const items = new Int32Array(starts[count]);
  distribute(keys, starts.slice(0, count), items);
  for (let p = 0; values && p < items.length; p++) items[p] = values[items[p]];
  return { starts, items };
}

/** For each item below `count`, the lists that hold it. */
export function transpose(count: number, { starts, items }: Lists): Lists {
  const owners = new Int32Array(items.length);
  for (let list = 0; list + 1 < starts.length; list++) {
    for (let p = starts[list]; p < starts[list + 1]; p++) owners[p] = list;
  }
  return listByKey(count, items, owners);
}

/** Sets of variables that one finite-difference probe moves together. */
export class Groups {
  readonly count: number;
  private readonly starts: Int32Array;
  private readonly members: Indices;
  private readonly firsts: Int32Array;

  /** Variables of one colour form a group; those with a negative colour are never moved. */
  constructor(workspace: Workspace, colours: Int32Array) {
    let colourCount = 0;
    for (let i = 0; i < colours.length; i++) colourCount = Math.max(colourCount, colours[i] + 1);
    const { starts, items } = listByKey(colourCount, colours);
    this.starts = starts.filter((start, k) => k === 0 || start > starts[k - 1]);
    this.count = this.starts.length - 1;
    this.firsts = this.starts.subarray(0, this.count).map((start) => items[start]);
    this.members = workspace.indicesOf(items);
  }

  size(group: number): number {
    return this.starts[group + 1] - this.starts[group];
  }

  /** The lowest variable of a group. */
  first(group: number): number {
    return this.firsts[group];
  }

  membersOf(group: number): Int32Array {
    return this.members.data.subarray(this.starts[group], this.starts[group + 1]);
  }

  addressOf(group: number): number {
    return this.members.address + 4 * this.starts[group];
  }
}
