// Random problems whose only local minimum is known. Each is built in u = z − z*, from convex parts, and
// tilted so that u = 0 meets the optimality conditions. Then its variables and values get other units.
import { dot, maxNorm, randomVector, range } from "../helpers.js";

/** Each is strictly convex, with φ(0) = φ′(0) = 0, as [φ, φ′]. */
const BOWLS = [
  [(t) => t * t, (t) => 2 * t],
  [(t) => Math.expm1(t) - t, Math.expm1],
  [(t) => (t * t) / (1 + Math.hypot(1, t)), (t) => t / Math.hypot(1, t)],
  [(t) => t ** 4 + (t * t) / 10, (t) => 4 * t ** 3 + t / 5],
];

function addTo(sum, factor, row) {
  for (let i = 0; i < row.length; i++) sum[i] += factor * row[i];
}

class Draft {
  constructor(random, info) {
    this.random = random;
    this.info = info;
    this.n = info.name === "shubert" ? 1 : this.pick([1, 2, 2, 3, 3, 4, 6]);
    if (["smooth", "constrained"].includes(info.family) && this.chance(0.02)) this.n = 110;
    /** The gradient at u = 0, which whatever is active there must balance. */
    this.tilt = this.zeros();
    this.start = randomVector(random, this.n, this.pick([1e-3, 1, 1, 3]));
  }

  pick = (list) => list[Math.floor(this.random.uniform() * list.length)];
  chance = (share) => this.random.uniform() < share;
  zeros = () => range(this.n).map(() => 0);
  row = () => randomVector(this.random, this.n, Math.min(1, 3 / this.n));
  /** Sometimes zero, which makes the solution degenerate. */
  multiplier = () => this.pick([0, 1, 1, 1]) * this.random.between(0.1, 2);

  /** Σ w·φ(row·u), as a function that also adds to a gradient. */
  bowl() {
    const axes = range(this.n).map((k) => ({ axis: k, weight: 0.2 }));
    const ridges = range(this.pick([1, 3])).map(() => ({ row: this.row(), weight: this.pick([1, 1, 30, 1000]) }));
    const parts = [...axes, ...ridges].map((part) => ({ ...part, shape: this.pick(BOWLS) }));
    return (u, g) =>
      parts.reduce((sum, { row, axis, weight, shape: [value, slope] }) => {
        const t = row ? dot(row, u) : u[axis];
        if (g && row) addTo(g, weight * slope(t), row);
        else if (g) g[axis] += weight * slope(t);
        return sum + weight * value(t);
      }, 0);
  }

  /** Rows whose maximum has a kink at u = 0, with zero among its subgradients. */
  kink() {
    const rows = range(this.pick([1, 1, 2])).map(this.row);
    return [...rows, this.zeros().map((_, i) => -rows.reduce((sum, row) => sum + row[i], 0))];
  }

  /** For each variable, its [lower, upper]. */
  box() {
    const isClosed = this.info.family === "global" || this.info.name === "comirror";
    const isBoxed = isClosed || (this.info.bounds && this.chance(0.5));
    return range(this.n).map((i) => {
      const kind = isBoxed ? this.pick(["free", "loose", "lower", "upper", "fixed"]) : "free";
      const far = () =>
        kind === "loose" || isClosed || (kind !== "free" && this.chance(0.5)) ? this.random.between(0.5, 4) : Infinity;
      const [hasLower, hasUpper] = ["lower", "upper"].map((side) => kind === side || kind === "fixed");
      this.tilt[i] += (hasLower ? this.multiplier() : 0) - (hasUpper ? this.multiplier() : 0);
      const ends = [hasLower ? 0 : -far(), hasUpper ? 0 : far()];
      this.start[i] = Math.min(Math.max(this.start[i], ends[0]), ends[1]);
      return ends;
    });
  }

  /** Each is row·u + bend·‖u‖² − slack, either ≤ 0 or = 0. */
  constraints() {
    const { constraints, inequalities, equalities, name } = this.info;
    return range(constraints ? this.pick([0, 1, 1, 2, 3]) : 0).map(() => {
      const isEquality = equalities && (!inequalities || this.chance(0.3));
      const slack = isEquality ? 0 : this.pick([0, 0, 0.5]);
      const bend = isEquality ? 0 : this.pick([0, 0.3]);
      let row = this.row();
      // That method must start strictly inside.
      if (name === "feasible-bundle" && dot(row, this.start) > 0) row = row.map((entry) => -entry);
      if (slack === 0) addTo(this.tilt, -this.multiplier(), row);
      return { row, bend: name === "feasible-bundle" ? 0 : bend, slack, isEquality };
    });
  }

  /** Whether a point lies in a half-space that holds neither the start nor the solution. */
  hole() {
    const row = this.row();
    const edge = this.chance(0.3) ? Math.max(0, dot(row, this.start)) + this.pick([0.01, 0.3]) : Infinity;
    const value = this.pick([NaN, NaN, Infinity]);
    return (u) => (dot(row, u) > edge ? value : 0);
  }

  /** x = centre + size·u */
  units(mayShift) {
    const common = this.pick([1, 1, 1, 1e8, 1e-8, "mixed"]);
    const sizes = range(this.n).map(() => (common === "mixed" ? this.pick([1, 1e8, 1e-8]) : common));
    const shift = mayShift ? this.pick([0, 1, 1, 1e3, "start at 0"]) : 0;
    const centre = sizes.map(
      (size, i) => size * (shift === "start at 0" ? -this.start[i] : shift * this.random.between(-1, 1)),
    );
    return { sizes, centre, shift, isDeclared: common !== 1 && this.chance(0.6) };
  }
}

/** `gapAt(x)` is how far f is above its minimum, in its natural unit; `slopeAt(x)` is the projected gradient's norm. */
export function randomProblem(random, info) {
  const draft = new Draft(random, info);
  const { pick, chance, n, tilt } = draft;
  const { family } = info;
  const [box, constraints, bowl, hole] = [draft.box(), draft.constraints(), draft.bowl(), draft.hole()];
  const { sizes, centre, shift, isDeclared } = draft.units(family !== "sparse");
  const unit = pick([1, 1, 1e8, 1e-8]);
  const offset = pick([0, 0, 1, -100]);
  const toX = (u) => u.map((entry, i) => centre[i] + sizes[i] * entry);
  const toU = (x) => Array.from(x, (entry, i) => (entry - centre[i]) / sizes[i]);
  const [lower, upper] = [0, 1].map((side) => toX(box.map((ends) => ends[side])));

  const isKinked = /nonsmooth|composite/.test(family) || (/free|global/.test(family) && chance(0.3));
  const rows = isKinked ? draft.kink() : [draft.zeros()];
  const weights = range(n).map(() => (family === "sparse" ? maxNorm(tilt) + random.between(0.1, 1) : 0));
  if (family === "sparse") addTo(tilt, 0.1, draft.row());
  const piece = (row, u, g) => {
    for (const each of g ? [row, tilt] : []) addTo(g, 1, each);
    return bowl(u, g) + dot(tilt, u) + dot(row, u);
  };
  const largest = (u, g) =>
    piece(
      rows.reduce((a, b) => (dot(b, u) > dot(a, u) ? b : a)),
      u,
      g,
    );
  // An increasing function of a convex one has the same minimum, and no other.
  const isBent =
    constraints.length === 0 && !/sparse|composite/.test(family) && info.name !== "cutting-plane" && chance(0.25);
  const height = (u) => (isBent ? Math.log1p(largest(u)) : largest(u));
  const slope = (u) => {
    const g = draft.zeros();
    const value = largest(u, g);
    return isBent ? g.map((entry) => entry / (1 + value)) : g;
  };
  const inUnits = (factor, g) => g.map((entry, i) => (factor * entry) / sizes[i]);
  const isExact = chance(0.6) || n > 100;

  const problem = { x0: toX(draft.start), lower, upper, scale: isDeclared ? sizes : undefined };
  if (family === "composite") {
    const components = (x) => rows.map((row) => unit * (piece(row, toU(x)) + offset) + hole(toU(x)));
    Object.assign(problem, { size: rows.length, outer: "max", components });
  } else {
    problem.objective = (x) => unit * (height(toU(x)) + offset) + hole(toU(x));
    if (isExact) problem.gradient = (x) => inUnits(unit + hole(toU(x)), slope(toU(x)));
    if (isKinked) problem.smoothness = "nonsmooth";
  }
  if (family === "sparse") problem.regularizer = { weight: inUnits(unit, weights) };
  problem.constraints = constraints.map(({ row, bend, slack, isEquality }) => {
    const factor = pick([1, 1, 1, 1e8, 1e-8]);
    const value = (x) => factor * (dot(row, toU(x)) + bend * dot(toU(x), toU(x)) - slack);
    const gradient = (x) =>
      inUnits(
        factor,
        toU(x).map((u, i) => row[i] + 2 * bend * u),
      );
    return { value, gradient: isExact ? gradient : undefined, upper: 0, lower: isEquality ? 0 : undefined };
  });

  const penalty = (x) => dot(weights, toU(x).map(Math.abs));
  return {
    problem,
    about: JSON.stringify({
      n,
      sizes: [...new Set(sizes)],
      isDeclared,
      shift,
      unit,
      offset,
      isExact,
      isKinked,
      isBent,
      m: constraints.length,
    }),
    // The manual measures f against its own size, or its decrease counted up to 1.
    size: Math.max(1, Math.abs(offset), Math.min(height(draft.start), 1 / unit)),
    valueAt: (x) => (problem.objective ? problem.objective(x) + unit * penalty(x) : Math.max(...problem.components(x))),
    gapAt: (x) => height(toU(x)) + penalty(x),
    // Differences resolve a kink only to six digits of x.
    blurAt: (x) =>
      isKinked
        ? 3e-6 *
          dot(
            slope(toU(x)).map(Math.abs),
            sizes.map((size, i) => Math.abs(x[i]) / size),
          )
        : 0,
    slopeAt(x) {
      const u = toU(x);
      return maxNorm(slope(u).map((g, i) => Math.min(Math.abs(g), Math.abs(u[i] - box[i][g > 0 ? 0 : 1]))));
    },
  };
}

/** Residuals ψ(A·u) with increasing ψ, and others that no x changes. */
export function randomFit(random, info) {
  const draft = new Draft(random, info);
  const { pick, n } = draft;
  const [box, hole] = [draft.box(), draft.hole()];
  const { sizes, centre, shift, isDeclared } = draft.units(true);
  const [unit, rest] = [pick([1, 1, 1e8, 1e-8]), pick([0, 0, 1, 10])];
  const toX = (u) => u.map((entry, i) => centre[i] + sizes[i] * entry);
  const rows = [...range(n).map((k) => draft.zeros().with(k, 0.5)), ...range(3).map(draft.row)];
  const shapes = rows.map(() => pick([(t) => t, (t) => 30 * t, Math.sinh, Math.expm1, Math.asinh]));
  const toU = (x) => Array.from(x, (entry, i) => (entry - centre[i]) / sizes[i]);
  const misfits = (x) => rows.map((row, k) => shapes[k](dot(row, toU(x))));
  const residuals = (x) => [...misfits(x), rest].map((entry) => unit * entry + hole(toU(x)));
  const [lower, upper] = [0, 1].map((side) => toX(box.map((ends) => ends[side])));
  return {
    problem: {
      x0: toX(draft.start),
      lower,
      upper,
      scale: isDeclared ? sizes : undefined,
      size: rows.length + 1,
      residuals,
    },
    about: JSON.stringify({ n, sizes: [...new Set(sizes)], isDeclared, shift, unit, rest }),
    size: Math.max(1, rest ** 2),
    valueAt: (x) => dot(residuals(x), residuals(x)) / 2,
    gapAt: (x) => dot(misfits(x), misfits(x)) / 2,
  };
}
