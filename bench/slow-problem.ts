export const x0 = new Array(8).fill(0);

export function objective(x: Float64Array): number {
  for (const end = performance.now() + 20; performance.now() < end; );
  return x.reduce((sum, value, i) => sum + (1 + i / 8) * (value - 1) ** 2, 0);
}
