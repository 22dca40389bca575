import type { QpSolver } from "../../../kernel/index.js";
import { flag, fraction, numberRule, oneOf, positive, type Rules, wholeNumber } from "../../../problem/rules.js";
import { type DifferenceSettings, differenceRule } from "../../../steps/derivatives/settings.js";

/** The settings of every nonsmooth method. */
export interface NonsmoothSettings {
  /** How long to persist, and how small a gap to certify. Default "speed". */
  priority?: "speed" | "accuracy";
  differences?: DifferenceSettings;
}

/** Of the methods that solve a subproblem over a set of points. */
export interface PointSetSettings {
  /** The most gradients kept. */
  maxPoints?: number;
  /** Default "active-set". "auto" is that for up to 25 gradients, and "interior-point" for more. */
  qpSolver?: QpSolver["method"];
  /** Stops each subproblem once it has half of the decrease that is possible. Default false. */
  inexact?: boolean;
}

/** Of the methods that shrink a radius ε around the iterate. */
export interface RadiusSettings {
  initialRadius?: number;
  /** The factor by which ε shrinks. */
  radiusFactor?: number;
}

/** Of the presets on NonOpt's iteration. */
export interface QuasiNewtonSettings {
  /** Pairs kept, or "dense" for a full matrix. By default a large problem starts with pairs, and changes if that pays. */
  memory?: number | "dense";
  /** Default "bfgs". "dfp" needs a dense matrix. */
  update?: "bfgs" | "dfp";
  /** Damping keeps each pair's curvature within this factor of the initial one. Default 1e14. */
  dampingLimit?: number;
  /** Default "weak-wolfe". */
  lineSearch?: "weak-wolfe" | "backtracking";
  /** ε shrinks when the "direction" is short, or every ten iterations when the nearby gradients' "hull" nears zero. */
  stoppingTest?: "direction" | "hull";
}

/** Of NonOpt's inner loop. */
export interface InnerLoopSettings {
  /** Replaces the old gradients by their weighted mean after each solve. Default false. */
  aggregation?: boolean;
  /** Bounds the max norm of the first directions, and shrinks with ε. Off by default. */
  trustRadius?: number;
  /** When a short step tests the direction −W·g before any QP. Default "adaptive": only where it is likely to fail. */
  gradientProbe?: "adaptive" | "always";
}

export const NONSMOOTH_RULES: Rules<NonsmoothSettings> = {
  priority: oneOf("speed", "accuracy"),
  differences: differenceRule,
};

export const POINT_SET_RULES: Rules<PointSetSettings> = {
  maxPoints: wholeNumber(4),
  qpSolver: oneOf("active-set", "interior-point", "auto"),
  inexact: flag,
};

export const RADIUS_RULES: Rules<RadiusSettings> = { initialRadius: positive, radiusFactor: fraction };

const pairs = numberRule('a whole number, or "dense"', (value) => Number.isInteger(value) && value >= 0);

export const QUASI_NEWTON_RULES: Rules<QuasiNewtonSettings> = {
  memory: (value, field) => value === "dense" || pairs(value, field),
  update: oneOf("bfgs", "dfp"),
  dampingLimit: numberRule("a finite number, 1 or more", (value) => value >= 1 && value < Infinity),
  lineSearch: oneOf("weak-wolfe", "backtracking"),
  stoppingTest: oneOf("direction", "hull"),
};

export const INNER_LOOP_RULES: Rules<InnerLoopSettings> = {
  aggregation: flag,
  trustRadius: positive,
  gradientProbe: oneOf("adaptive", "always"),
};

export interface Persistence {
  /** An iteration is idle if it lowers f by at most this share of its size. */
  readonly idleDecrease: number;
  /** Idle iterations, less the others, before progress counts as stagnant. */
  readonly patience: number;
  /** The gap that a certificate allows, as a share of the size of f. */
  readonly gap: number;
  /** Below this ε, a certificate is sought. */
  readonly finalRadius: number;
  /** Level steps that one target is worth, as a multiple of n. */
  readonly sweeps: number;
  /** The most variables for which a full metric is worth its work: about 4n iterations of 4n² operations. */
  readonly mostPursued: number;
}

// The first two are NonOpt's (Curtis and Zebiane 2025, sections 6.2 and 6.3).
const PERSISTENCE: Record<"speed" | "accuracy", Persistence> = {
  speed: { idleDecrease: 1e-5, patience: 10, gap: 1e-5, finalRadius: 1e-4, sweeps: 8, mostPursued: 1500 },
  accuracy: { idleDecrease: 1e-8, patience: 20, gap: 1e-7, finalRadius: 1e-6, sweeps: 50, mostPursued: 4000 },
};

/** A small problem is cheap to iterate on and within reach of a certificate, so it is always pursued. */
export const SMALL_SIZE = 100;

export function persistenceOf({ priority = "speed" }: NonsmoothSettings, n: number): Persistence {
  const chosen = PERSISTENCE[priority];
  return n > SMALL_SIZE
    ? chosen
    : { ...PERSISTENCE.accuracy, idleDecrease: chosen.idleDecrease / 1e4, gap: chosen.gap };
}

export function qpSolverOf({ qpSolver: method = "active-set", inexact }: PointSetSettings): QpSolver {
  return { method, tolerance: inexact ? 0.25 : 1e-10, maxIterations: method === "interior-point" ? 200 : 1000 };
}
