import { indexAt, setIndex, takeScratch } from "../runtime/memory";

/** An array of integers at an address. Nothing is checked. */
@unmanaged
export class Ints {
  static take(count: i32, value: i32): Ints {
    const ints = changetype<Ints>(takeScratch((count + 1) >> 1));
    for (let i = 0; i < count; i++) ints[i] = value;
    return ints;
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
