import { entry, setEntry, takeScratch } from "./memory";

/** An array of doubles at an address. Nothing is checked. */
@unmanaged
export class Doubles {
  static at(address: usize): Doubles {
    return changetype<Doubles>(address);
  }

  static take(count: i32): Doubles {
    return Doubles.at(takeScratch(count));
  }

  @operator("[]")
  get(index: i32): f64 {
    return entry(changetype<usize>(this), index);
  }

  @operator("[]=")
  set(index: i32, value: f64): void {
    setEntry(changetype<usize>(this), index, value);
  }

  get address(): usize {
    return changetype<usize>(this);
  }

  from(index: i32): usize {
    return changetype<usize>(this) + (usize(index) << 3);
  }
}
