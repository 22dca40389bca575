/** Beyond this many degrees of freedom, the quantile is linear in 1/ν to about six digits. */
const MANY = 2000;

/** The t for which |T| < t has this probability, in Student's distribution with ν degrees of freedom. */
export function studentQuantile(probability: number, nu: number): number {
  if (nu > MANY) {
    const near = studentQuantile(probability, MANY);
    return near + (near - studentQuantile(probability, MANY / 2)) * (1 - MANY / nu);
  }
  // Bisects in θ = atan(t/√ν), where the probability is a finite series (Abramowitz and Stegun 1964, 26.7.3–4).
  let angle = Math.PI / 4;
  for (let step = angle / 2; step > 1e-15; step /= 2) {
    const [cos, odd] = [Math.cos(angle), nu % 2];
    let [sum, term] = [(odd * 2 * angle) / Math.PI, Math.sin(angle) * (odd ? (2 * cos) / Math.PI : 1)];
    for (let k = 2 + odd; k <= nu; k += 2) {
      sum += term;
      term *= (cos * cos * (k - 1)) / k;
    }
    angle += sum < probability ? step : -step;
  }
  return nu > 0 ? Math.sqrt(nu) * Math.tan(angle) : NaN;
}
