import type { View } from "../presets.ts";
import type { Setup } from "../setup.ts";

export type Task = { kind: "check" | "solve" | "race"; setup: Setup } | { kind: "survey"; setup: Setup; view: View };

/** The state of a run after one iteration. */
export interface Sample {
  iteration: number;
  evaluations: number;
  timeMs: number;
  f: number;
  /** The first few variables. */
  head: number[];
}

/** The values of f at the centres of side × side cells, from the bottom row up. */
export interface Survey {
  view: View;
  side: number;
  heights: Float64Array;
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
  | { kind: "finished" };

export type Send = (report: Report) => void;
