// A linear-phase low-pass filter of 31 taps whose largest ripple is as small as possible.
import { minimizeComposite } from "thalweg";

const grid = (from, to) => Array.from({ length: 100 }, (_, k) => Math.PI * (from + ((to - from) * k) / 99));
const frequencies = [...grid(0, 0.3), ...grid(0.4, 1)];
const wanted = frequencies.map((w) => (w < 0.35 * Math.PI ? 1 : 0));
const cosines = frequencies.map((w) => Array.from({ length: 16 }, (_, k) => Math.cos(k * w)));

export const result = minimizeComposite({
  x0: new Float64Array(16),
  size: frequencies.length,
  components(a, errors) {
    for (const [i, row] of cosines.entries()) errors[i] = row.reduce((sum, c, k) => sum + c * a[k], -wanted[i]);
  },
  jacobian: { kind: "dense", evaluate: () => cosines },
  outer: "linf",
});

// Chebyshev's theorem: the best error reaches its largest size at least 17 times.
export const extremes = cosines.filter(
  (row, i) => Math.abs(row.reduce((sum, c, k) => sum + c * result.x[k], -wanted[i])) > 0.9999 * result.f,
).length;
console.log(`${result.status}: a ripple of ${result.f.toFixed(5)}, reached at ${extremes} frequencies`);
