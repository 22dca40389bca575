import type { Problem } from "thalweg";
import * as catalog from "thalweg/catalog";
import { declared } from "./declarations.ts";
import { AUTOMATIC, FIT, type Mode, OWN_FORMULA, OWN_MODEL, type Setup } from "./setup.ts";

/** The ranges of x[0] and x[1] on the map. */
export type View = [[number, number], [number, number]];

export interface Preset extends Partial<Setup> {
  /** Links hold this name, so it never changes. */
  problem: string;
  title: string;
  group: string;
  about: string;
  /** Default "indexed". */
  mode?: Mode;
  view?: View;
  /** Of catalog problems, which have no formula to edit. */
  make?(n: number, compiled: boolean): Problem & { minimum: number };
  isPicture?: boolean;
}

export const PICTURE = { width: 200, height: 150 };
export const picture = (): ReturnType<typeof catalog.testImage> => catalog.testImage(PICTURE.width, PICTURE.height);

const view = (left: number, right: number, bottom: number, top: number): View => [
  [left, right],
  [bottom, top],
];

const LANDSCAPES: Omit<Preset, "group">[] = [
  {
    problem: "rosenbrock",
    title: "Rosenbrock’s valley",
    about: "The floor of the valley is easy to find, and hard to follow.",
    formula: "100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2",
    start: "-1.2, 1",
    methods: "newton,lbfgs,nelder-mead",
    view: view(-2, 2, -1.2, 2.4),
  },
  {
    problem: "himmelblau",
    title: "Himmelblau’s four minima",
    about: "Which minimum a method finds depends on where it starts.",
    formula: "(x[0]^2 + x[1] - 11)^2 + (x[0] + x[1]^2 - 7)^2",
    start: "-0.4, -0.6",
    methods: "trust-region,cg,nelder-mead",
    view: view(-5.5, 5.5, -5, 5),
  },
  {
    problem: "beale",
    title: "Beale’s function, in a box",
    about: "The bounds cut the minimum off, so the answer lies on an edge.",
    formula: "sum(1, 4, k => (3 * (1 - 0.5^k) - x[0] * (1 - x[1]^k))^2)",
    start: "0.5, -1.2",
    lower: "-1, -1.5",
    upper: "2.5, 1.5",
    methods: "newton,lbfgs,quadratic-model",
    view: view(-1.5, 3.5, -2, 2),
  },
  {
    problem: "kinked-valley",
    title: "A kinked valley",
    about: "Steepest descent stalls on the kink, and says so.",
    formula: "8 * abs(x[0]^2 - x[1]) + (1 - x[0])^2",
    start: "-1.2, 0.4",
    methods: "bundle,nelder-mead,steepest-descent",
    view: view(-2, 2, -1.2, 2.4),
  },
  {
    problem: "rastrigin",
    title: "Rastrigin’s egg box",
    about: "A local method takes the nearest dip. DIRECT searches the whole box.",
    formula: "sum(0, n, i => x[i]^2 + 10 - 10 * cos(2 * pi * x[i]))",
    start: "2.2, -1.8",
    lower: "-2.5",
    upper: "3.3",
    methods: "direct,lbfgs",
    view: view(-3, 3.8, -2.8, 3.6),
  },
];

const NAMED: Omit<Preset, "group">[] = [
  {
    problem: "can",
    title: "The can with the least metal",
    about: "It is as tall as it is wide, until the shelf gets in the way. Move the sliders.",
    formula: "2 * pi * r^2 + 2 * pi * r * h",
    variables: "r = 6.5 in 0.5..\nh = 12 in 0.5..",
    parameters: "volume = 330 in 100..1000\nshelf = 14 in 4..16",
    constraints: "pi * r^2 * h >= volume\nh <= shelf",
    methods: "sqp,interior-point",
    view: view(0, 10, 0, 17),
  },
  {
    problem: OWN_MODEL,
    title: "Your own model, with names",
    about: "Each parameter gets a slider. With two variables, the map shows the constraints.",
    formula: "(x - a)^2 + 2 * (y - 1)^2",
    variables: "x = -1\ny = -0.5",
    parameters: "a = 2 in -2.5..2.5\nradius = 1.5 in 0.5..2",
    constraints: "x^2 + y^2 <= radius^2\nx + 2 * y <= 2",
    view: view(-3, 3, -2.52, 2.52),
  },
];

const LARGE = [
  ["extended-rosenbrock", "Extended Rosenbrock", "tridiagonal", catalog.extendedRosenbrock],
  ["broyden-tridiagonal", "Broyden tridiagonal", "pentadiagonal", catalog.broydenTridiagonal],
  ["banded-trigonometric", "Banded trigonometric", "diagonal", catalog.bandedTrigonometric],
] as const;

const REGULARIZERS = ["absolute", "logarithmic", "fractional", "hard-threshold"] as const;

export const PRESETS: Preset[] = [
  ...LANDSCAPES.map((preset) => ({ ...preset, group: "Two variables", n: "2" })),
  ...NAMED.map((preset): Preset => ({ ...preset, group: "Names and constraints", mode: "named" })),
  {
    problem: FIT,
    title: "Fit a curve to a table",
    group: "Data",
    mode: "fit",
    about: "Names that are headers are data, and the others are fitted. Nothing is uploaded.",
    formula: "temp = room + rise * exp(-time / tau)",
    data: "time (min),temp (°C)\n0,85.1\n2,77.6\n4,68.3\n6,63.8\n8,59.6\n10,53.7\n13,50.3\n16,40.1\n20,37.2\n25,31.0\n30,27.7\n36,26.4\n42,25.6\n50,24.7",
  },
  {
    problem: OWN_FORMULA,
    title: "Your own formula",
    group: "Any size",
    about: "Use x[i], n, ^, functions such as sin and abs, and sum(from, to, i => …).",
    formula: "sum(0, n - 1, i => (x[i+1] - x[i])^2)\n+ sum(0, n, i => cosh(x[i] - sin(i)))",
    n: "10000",
    start: "0",
    methods: "newton,lbfgs",
  },
  ...LARGE.map(
    ([problem, title, band, make]): Preset => ({
      problem,
      title,
      group: "Large and smooth",
      about: `Its Hessian is ${band}, so a Newton step takes time in proportion to n.`,
      n: "100000",
      methods: "newton,lbfgs,cg",
      make: (n, compiled) => make(n, { compiled }),
    }),
  ),
  ...REGULARIZERS.map(
    (regularizer): Preset => ({
      problem: `denoising-${regularizer}`,
      title: `Denoising, ${regularizer} penalty`,
      group: "A picture",
      about: "Each pixel is a variable. Stay near the noisy picture, and pay for each jump between neighbours.",
      n: String(PICTURE.width * PICTURE.height),
      isPicture: true,
      make: () => catalog.denoising(picture(), { regularizer }),
    }),
  ),
  ...catalog.nonsmoothProblemNames.map(
    (name): Preset => ({
      problem: name,
      title: name,
      group: "Nonsmooth",
      about: "A standard test for large nonsmooth solvers. Any multiple of 10 suits as n.",
      n: "200",
      methods: "bundle,nonsmooth-bfgs",
      make: (n) => catalog.nonsmoothProblem(name, n),
    }),
  ),
];

export const presetOf = (name: string): Preset | undefined => PRESETS.find(({ problem }) => problem === name);

export function setupOf(preset: Preset): Setup {
  const { problem, formula = "", n = "", start = "", lower = "", upper = "", methods = AUTOMATIC } = preset;
  const { variables = "", parameters = "", constraints = "", data = "", sigma = "", decimal = "" } = preset;
  return {
    problem,
    formula,
    n,
    start,
    lower,
    upper,
    methods,
    variables,
    parameters,
    constraints,
    data,
    sigma,
    decimal,
  };
}

export const modeOf = ({ problem }: Setup): Mode => presetOf(problem)?.mode ?? "indexed";

export const namesOf = (setup: Setup): string[] => declared(setup.variables).map(({ name }) => name);

export const sizeOf = (setup: Setup): number => (modeOf(setup) === "named" ? namesOf(setup).length : Number(setup.n));
