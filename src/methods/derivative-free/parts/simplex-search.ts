import { brief } from "../../../error.js";
import { Rows, type Vector } from "../../../kernel/index.js";
import {
  checkFinite,
  checkLength,
  checkUnused,
  isArrayLike,
  limit,
  nonNegative,
  oneOf,
  type Rules,
  rule,
  wholeNumber,
} from "../../../problem/rules.js";
import type { Outcome, Procedure, Run } from "../../../run/index.js";
import { FIRST_EDGE, firstEdges, STEP_RULES, type StepSettings } from "../../../steps/interpolation/edges.js";
import { Search } from "./search.js";
import { Simplex } from "./simplex.js";

const STOPPING_TESTS = ["size-and-spread", "size", "relative-size", "torczon", "spread", "variance"] as const;

export interface SimplexSettings extends StepSettings {
  /** Along the "axes" (default), "regular", or its vertices: one more than the free variables. */
  initialSimplex?: "axes" | "regular" | ArrayLike<ArrayLike<number>>;
  /** What ends a search. Rules on size use `stepTolerance`, and the others `valueTolerance`. Default "size-and-spread". */
  stoppingTest?: (typeof STOPPING_TESTS)[number];
  /** The default is relative to the size of f. */
  valueTolerance?: number;
  /** After a search: "rebuild" a small simplex (default), or start again if "oneill"'s probes find a lower point. */
  restart?: "rebuild" | "oneill";
  /** Default Infinity for "rebuild", and otherwise 3. With 0, the first search ends the run as "stalled". */
  maxRestarts?: number;
  /** Evaluations averaged at each point, against noise. Default 1. */
  samples?: number;
}

export const SIMPLEX_RULES: Rules<SimplexSettings> = {
  ...STEP_RULES,
  initialSimplex: rule(
    '"axes", "regular" or a list of vertices',
    (value) => value === "axes" || value === "regular" || isArrayLike(value),
  ),
  stoppingTest: oneOf(...STOPPING_TESTS),
  valueTolerance: nonNegative,
  restart: oneOf("rebuild", "oneill"),
  maxRestarts: limit(0),
  samples: wholeNumber(1),
};

const RELATIVE_SPREAD = 1e-10;
/** Vertices this close differ by little more than the rounding of the centroid. */
const LEAST_DIAMETER = 64 * Number.EPSILON;
/** A rebuilt simplex's edges, as a multiple of the step tolerance. */
const RESTART_GROWTH = 1e3;
/** O'Neill's probes, as a share of the first edges. */
const PROBE_SHARE = 1e-3;

type Shared = Omit<SimplexSettings, "restart"> & { restart?: string };

/** The start, stopping rules and restarts of a method that moves a simplex. */
export abstract class SimplexSearch<Settings extends Shared = SimplexSettings> extends Search {
  protected readonly simplex: Simplex;
  protected readonly edges: Vector;
  protected restarts = 0;
  private readonly given: Rows | undefined;
  private firstLength = NaN;

  constructor(
    run: Run,
    protected readonly settings: Settings,
    private readonly defaults: { shape?: "regular"; edge?: (x: number) => number } = {},
  ) {
    super(run, settings);
    this.simplex = new Simplex(run, settings.samples);
    this.edges = firstEdges(run, settings, defaults.edge);
    if (typeof settings.initialSimplex === "object" && run.restarts === 0)
      this.given = this.readVertices(settings.initialSimplex);
  }

  /** One iteration. */
  protected abstract iterate(): Procedure<Outcome | undefined>;

  protected get maxRestarts(): number {
    const { maxRestarts, restart = "rebuild" } = this.settings;
    return maxRestarts ?? (restart === "rebuild" ? Infinity : 3);
  }

  override *searchAndCertify(): Procedure<Outcome> {
    const { restart = "rebuild" } = this.settings;
    yield* this.descend();
    this.variation = Number.isFinite(this.simplex.spread) ? this.simplex.spread : 1;
    this.firstLength = this.simplex.longestEdge();
    let ending = yield* this.collapse();
    if (this.maxRestarts === 0) return ending ?? this.stall("no restart has confirmed it", "Raise maxRestarts.");
    while (!ending)
      ending = yield* restart === "rebuild" ? this.confirmByRebuilding() : this.confirmByProbes(restart === "oneill");
    return ending;
  }

  /** Builds the first simplex. */
  protected *descend(): Procedure {
    const { simplex, best, edges, given, restarts } = this;
    const { initialSimplex = this.defaults.shape } = this.settings;
    if (given && restarts === 0) yield* simplex.buildFrom(given);
    else if (initialSimplex === "regular") yield* simplex.buildRegular(best.x, best.f, edges);
    else yield* simplex.buildAround(best.x, best.f, (i) => edges.data[i]);
  }

  protected override describe(): string {
    const size = `${brief(this.best.optimality)} (stepTolerance ${brief(this.stepTolerance)})`;
    const spread = `${brief(this.simplex.spread)} (valueTolerance ${brief(this.valueTolerance)})`;
    return `the simplex has size ${size} and values within ${spread}`;
  }

  protected noteBest(): void {
    const { simplex, best } = this;
    best.x = simplex.best;
    best.f = simplex.values[0];
    // The diameter would cost O(n²).
    best.optimality = simplex.best.relativeDistance(simplex.worst);
  }

  private *confirmByRebuilding(): Procedure<Outcome | undefined> {
    const { simplex, best, run } = this;
    if (this.restarts++ >= this.maxRestarts) return this.stall("no restart has confirmed it", "Raise maxRestarts.");
    const before = best.f;
    const edge = Math.min(RESTART_GROWTH * Math.max(this.stepTolerance, 1e-8), FIRST_EDGE);
    yield* simplex.buildAround(best.x, best.f, (_, x) => run.random.sign() * edge * Math.max(Math.abs(x), 1));
    const ending = yield* this.collapse();
    if (ending || before - best.f > this.valueTolerance) return ending;
    return yield* this.certify(this.hasCollapsed(0));
  }

  private *confirmByProbes(usesProbes: boolean): Procedure<Outcome | undefined> {
    const { simplex, best, edges } = this;
    if (!usesProbes || !(yield* simplex.hasLowerNeighbour(edges, PROBE_SHARE))) {
      const outcome = yield* this.certify(false);
      return outcome && { ...outcome, isRequested: true };
    }
    if (this.restarts++ >= this.maxRestarts) return this.stall("a probe beside it is lower", "Raise maxRestarts.");
    best.x = simplex.best;
    yield* this.descend();
    return yield* this.collapse();
  }

  /** Iterates until the stopping rule holds, or the simplex can shrink no further. */
  private *collapse(): Procedure<Outcome | undefined> {
    this.noteBest();
    while (!this.hasCollapsed(LEAST_DIAMETER)) {
      this.run.beginIteration();
      const ending = yield* this.iterate();
      if (ending) return ending;
    }
    return undefined;
  }

  private hasCollapsed(leastDiameter: number): boolean {
    const { simplex, best, stepTolerance } = this;
    const { stoppingTest = "size-and-spread" } = this.settings;
    if (stoppingTest !== "size-and-spread" && this.holds(stoppingTest)) return true;
    const isFlat = stoppingTest === "size-and-spread" && simplex.spread <= this.valueTolerance;
    const enough = Math.max(isFlat ? stepTolerance : -1, leastDiameter || -1);
    if (best.optimality > enough) return false;
    best.optimality = simplex.measureDiameter();
    return best.optimality <= enough;
  }

  private holds(rule: (typeof STOPPING_TESTS)[number]): boolean {
    const { simplex } = this;
    if (rule === "spread") return simplex.spread <= this.valueTolerance;
    if (rule === "variance") return simplex.variance() <= (this.settings.valueTolerance ?? this.valueTolerance ** 2);
    const unit = rule === "size" ? 1 : rule === "torczon" ? Math.max(simplex.best.norm(), 1) : this.firstLength;
    return simplex.longestEdge() <= this.stepTolerance * unit;
  }

  private get valueTolerance(): number {
    return this.settings.valueTolerance ?? RELATIVE_SPREAD * this.range;
  }

  private readVertices(vertices: ArrayLike<ArrayLike<number>>): Rows {
    const { workspace, n, space } = this.run;
    checkUnused(this.settings, ["initialStep"], "has no effect on a list of vertices");
    checkLength(
      vertices,
      "options.initialSimplex",
      this.simplex.size + 1,
      "one more vertex than there are free variables",
    );
    const rows = new Rows(workspace, vertices.length, n);
    for (let k = 0; k < vertices.length; k++) {
      checkLength(vertices[k], `options.initialSimplex[${k}]`, n, "one entry for each variable");
      checkFinite(vertices[k], `options.initialSimplex[${k}]`);
      const vertex = space.fromUser(rows.row(k).load(vertices[k]));
      space.box?.clamp(vertex);
    }
    return rows;
  }
}
