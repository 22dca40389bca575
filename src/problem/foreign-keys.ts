// Fields of other optimizers, and options put on the problem. Ignoring one would silently solve a different problem.
// Any other key is the user's own.

import { ThalwegError } from "../error.js";
import { isArrayLike } from "./rules.js";

/** Keys, in lower case and without underscores, and what to do about them. */
type Refusals = readonly (readonly [keys: string, complaint: string])[];

const use = (remedy: string): string => `is not a known field. Use ${remedy}.`;
const OPTION = "is an option, and has no effect on the problem. Pass options as the second argument.";

const BOUNDS: Refusals = [
  ["bounds bound bnds limits", use('"lower" and "upper"')],
  ["lb lbx lowerbound lowerbounds lowerlimit lowerlimits minvalues xmin xl xlow xlower min mins", use('"lower"')],
  ["ub ubx upperbound upperbounds upperlimit upperlimits maxvalues xmax xu xupp xupper max maxs", use('"upper"')],
];

const COMMON: Refusals = [
  ...BOUNDS,
  ["nonnegative nonneg", use("lower: 0")],
  ["fixed fix frozen vary", use('equal "lower" and "upper" bounds to fix a variable')],
  ["maximise optype direction optimize", use("maximize: true")],
  [
    "integer integers integrality ints intcon binary binaries",
    'asks for integer variables, which thalweg does not have. Use the "highs" package, or leave it out for real ones.',
  ],
  ["options method maxiterations maxiter maxevaluations maxtimems signal oniteration starts", OPTION],
  ["gradienttolerance constrainttolerance targetvalue", OPTION],
];

const SMOOTH: Refusals = [
  ["grad jac", use('"gradient"')],
  ["hess", use('"hessian"')],
  ["constraint subjectto equalities inequalities nonlcon aeq aub", use('"constraints"')],
];

const WEIGHTS = "weight weights sampleweight sampleweights";

const FIT: Refusals = [
  ...COMMON,
  ...SMOOTH,
  ["loss lossscale fscale absolutesigma", OPTION],
  ["regularizer", "cannot be handled in a fit. Add residuals for a ridge penalty, or call minimize."],
];

function tableOf(refusals: Refusals): Map<string, string> {
  return new Map(refusals.flatMap(([keys, complaint]) => keys.split(" ").map((key) => [key, complaint] as const)));
}

const KINDS = {
  objective: [...COMMON, ...SMOOTH],
  components: [...COMMON, ...SMOOTH, [`${WEIGHTS} regularizer`, "is not a known field. Work it into the components."]],
  residuals: [...FIT, [`${WEIGHTS} sigma`, "is not a known field. Weigh the residuals themselves."]],
  curve: [
    ...FIT,
    [`${WEIGHTS} w`, use('"sigma": 1/√weight for each point, and leave out the points of weight 0')],
    ["errors yerr yerror yerrors dy stdev stddev variance variances", use('"sigma", the standard deviation of each y')],
  ],
  program: [
    ...COMMON,
    ["b beq bub aeq aub g h constraints", use("A with rowLower and rowUpper, and lower and upper")],
    ["p hessian", use('"Q", with solveQP')],
  ],
  constraint: [
    ...BOUNDS,
    ["type sense equal equals eq rhs", use('"lower" and "upper", which are equal for an equality')],
  ],
} satisfies Record<string, Refusals>;

const tables = new Map<keyof typeof KINDS, Map<string, string>>();

/** Such as `integer: false` or `integrality: [0, 0]`. An empty request is met already. */
function asksNothing(key: string, value: unknown): boolean {
  if (value === undefined || value === null) return true;
  if (/^(direction|optype)$/.test(key)) return !/^max/i.test(String(value));
  if (!/^(int|bin|fix|frozen|non|maximise)/.test(key)) return false;
  // A list of numbers may hold indices, and 0 is one, except in SciPy's mask.
  const isOff = (entry: unknown): boolean => entry === false || (entry === 0 && key === "integrality");
  return isArrayLike(value) ? Array.prototype.every.call(value, isOff) : isOff(value);
}

export function checkNoForeignKeys(given: Record<string, unknown>, kind: keyof typeof KINDS, prefix = ""): void {
  const table = tables.get(kind) ?? tableOf(KINDS[kind]);
  tables.set(kind, table);
  for (const key in given) {
    const plain = key.toLowerCase().replaceAll("_", "");
    const complaint = table.get(plain);
    if (complaint && !asksNothing(plain, given[key])) throw new ThalwegError(prefix + key, complaint);
  }
}
