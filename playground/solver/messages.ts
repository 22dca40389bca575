import type { CurveFitResult } from "thalweg";
import type { View } from "../presets.ts";
import type { Setup } from "../setup.ts";

export type Task =
  /** `starts` has a point for each lane, in place of the set-up's own. */
  | { kind: "check" | "solve" | "race"; setup: Setup; starts?: (number[] | undefined)[] }
  | { kind: "survey"; setup: Setup; view: View }
  /** `file` is a table that the set-up does not hold, and `width` that of the plot. */
  | { kind: "fit"; setup: Setup; file?: string | Uint8Array; width: number };

/** The state of a run after one iteration. */
export interface Sample {
  iteration: number;
  evaluations: number;
  timeMs: number;
  f: number;
  /** The first few variables, or all if they have names. */
  head: number[];
}

/** The values of f at the centres of side × side cells, from the bottom row up. */
export interface Survey {
  view: View;
  side: number;
  heights: Float64Array;
  limits: Limit[];
}

/** One side of a constraint, with the amount by which each cell breaks it. */
export interface Limit {
  isEquality: boolean;
  excess: Float64Array;
}

/** A lane is one of the runs that are shown side by side. */
export type Report =
  | { kind: "fault"; field: string; message: string; position?: number }
  | { kind: "survey"; survey: Survey }
  | { kind: "problem"; minimum: number }
  | { kind: "progress"; lane: number; samples: Sample[]; pixels?: Float64Array }
  | { kind: "ending"; lane: number; status: string; message: string; method?: string }
  | { kind: "clock"; lane: number; timesMs: number[] }
  | { kind: "timing"; timesMs: number[]; isInterpreted: boolean }
  | {
      kind: "fit";
      fit: Pick<CurveFitResult, "status" | "message" | "values" | "errors" | "intervals" | "atBound" | "rSquared">;
      /** Only with a column of standard deviations. */
      reducedChiSquared?: number;
      rows: number;
      warnings: string[];
      svg: string;
    }
  | { kind: "finished" };

export type Send = (report: Report) => void;
