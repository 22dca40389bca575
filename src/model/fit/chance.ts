/** The same numbers every time, by xorshift (Marsaglia 2003). */
export class Chance {
  private state = 2463534242 | 0;

  uniform(): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return (this.state >>> 0) / 2 ** 32;
  }

  happens(probability: number): boolean {
    return this.uniform() < probability;
  }

  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Uniform in the logarithm. */
  size(low: number, high: number): number {
    return low * (high / low) ** this.uniform();
  }

  sign(): number {
    return this.happens(0.5) ? 1 : -1;
  }
}
