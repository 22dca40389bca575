import { methodsOf, type Setup } from "./setup.ts";
import type { Report, Sample } from "./solver/messages.ts";

export interface Lane {
  name: string;
  /** A result's status, or "waiting", "running" or "refused". */
  status: string;
  message: string;
  method?: string;
  samples: Sample[];
  pixels?: Float64Array;
}

/** All that is known of one solve or race. */
export class Session {
  readonly lanes: Lane[];
  minimum = NaN;
  timing: Extract<Report, { kind: "timing" }> | undefined;

  constructor(
    readonly setup: Setup,
    readonly isRace: boolean,
  ) {
    const names = isRace ? ["WebAssembly", "JavaScript"] : methodsOf(setup);
    this.lanes = names.map((name) => ({ name, status: "waiting", message: "", samples: [] }));
  }

  get isRunning(): boolean {
    return this.lanes.some(({ status }) => status === "waiting" || status === "running");
  }

  take(report: Report): void {
    if (report.kind === "problem") this.minimum = report.minimum;
    if (report.kind === "timing") this.timing = report;
    if (report.kind === "clock")
      for (const sample of this.lanes[report.lane].samples) sample.timeMs = report.timesMs[sample.iteration] ?? 0;
    if (report.kind === "progress") {
      const lane = this.lanes[report.lane];
      lane.samples.push(...report.samples);
      lane.pixels = report.pixels;
      lane.status = "running";
    }
    if (report.kind === "ending") {
      const { status, message, method } = report;
      Object.assign(this.lanes[report.lane], { status, message, method });
    }
  }

  stop(): void {
    for (const lane of this.lanes) if (lane.status === "waiting" || lane.status === "running") lane.status = "stopped";
  }
}
