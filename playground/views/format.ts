export function formatValue(value: number, digits = 6): string {
  const rounded = Number(value.toPrecision(digits));
  const isPlain = rounded === 0 || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e7);
  return (isPlain ? String(rounded) : rounded.toExponential(2)).replaceAll("-", "−");
}

export function formatTime(ms: number): string {
  if (ms >= 1000) return `${formatValue(ms / 1000, 3)} s`;
  return ms >= 1 || ms === 0 ? `${formatValue(ms, 3)} ms` : `${formatValue(ms * 1000, 2)} µs`;
}

export const formatCount = (count: number): string => count.toLocaleString("en");
