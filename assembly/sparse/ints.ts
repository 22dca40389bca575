import { indexAt, setIndex, takeScratch } from "../runtime/memory";

/** An array of integers at an address. Nothing is checked. */
@unmanaged
export class Ints {
  static at(address: usize): Ints {
    return changetype<Ints>(address);
  }

  /** From the scratch space, as it was left. */
  static reserve(count: i32): Ints {
    return Ints.at(takeScratch((count + 1) >> 1));
  }

  static take(count: i32, value: i32): Ints {
    const ints = Ints.reserve(count);
    ints.fill(count, value);
    return ints;
  }

  fill(count: i32, value: i32): void {
    if (value === 0 || value === -1) memory.fill(this.from(0), u8(value), usize(count) << 2);
    else for (let i = 0; i < count; i++) this[i] = value;
  }

  /** Adds 1 to an entry, and returns what it was. */
  advance(index: i32): i32 {
    const value = this[index];
    this[index] = value + 1;
    return value;
  }

  @operator("[]")
  get(index: i32): i32 {
    return indexAt(changetype<usize>(this), index);
  }

  @operator("[]=")
  set(index: i32, value: i32): void {
    setIndex(changetype<usize>(this), index, value);
  }

  from(index: i32): usize {
    return changetype<usize>(this) + (usize(index) << 2);
  }
}
