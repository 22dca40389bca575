import type { Image } from "thalweg/catalog";

/**
 * A lower bound on min Σ (x − pixels)² + λ·Σ |differences|, by accelerated projected gradients on its
 * dual, max pᵀD·pixels − ‖Dᵀp‖²/4 over |p| ≤ λ. It is independent of the methods that it checks.
 */
export function totalVariationBound({ width, height, pixels }: Image, lambda: number, iterations: number): number {
  const n = width * height;
  const x = new Float64Array(n);
  const [p, ahead] = [new Float64Array(2 * n), new Float64Array(2 * n)];
  const forEachEdge = (visit: (edge: number, from: number, to: number) => void): void => {
    for (let row = 0; row + width < n; row += width) {
      for (let i = row; i + 1 < row + width; i++) {
        visit(2 * i, i, i + 1);
        visit(2 * i + 1, i, i + width);
      }
    }
  };
  const setPrimal = (dual: Float64Array): void => {
    x.set(pixels);
    forEachEdge((edge, from, to) => {
      x[from] += dual[edge] / 2;
      x[to] -= dual[edge] / 2;
    });
  };
  for (let k = 0; k < iterations; k++) {
    setPrimal(ahead);
    forEachEdge((edge, from, to) => {
      const next = Math.max(-lambda, Math.min(lambda, ahead[edge] + (x[to] - x[from]) / 4));
      ahead[edge] = next + (k / (k + 3)) * (next - p[edge]);
      p[edge] = next;
    });
  }
  setPrimal(p);
  return x.reduce((sum, value, i) => sum + pixels[i] ** 2 - value ** 2, 0);
}
