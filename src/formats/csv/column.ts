// Gathers one column's numbers. What a doubtful mark means is settled at the end, by the cells that leave no doubt.
import { describe } from "../../error.js";
import type { Cell, Form } from "./cells.js";
import { fail } from "./text.js";

export type Mark = "point" | "comma";

const DAY_MS = 864e5;

export class Column {
  private values = new Float64Array(1024);
  private length = 0;
  private readonly doubts: Record<Mark, number[]> = { point: [], comma: [] };
  /** The first cell of each form, for messages. */
  private readonly examples = new Map<Form, string>();
  /** Of a column of dates: the earliest, from which its days are counted. */
  origin: string | undefined;

  constructor(readonly header: string) {}

  add({ value, form }: Cell, text: string, row: number): void {
    if (!this.examples.has(form)) this.examples.set(form, `${describe(text)} in row ${row}`);
    if (form === "point?") this.doubts.point.push(this.length);
    if (form === "comma?") this.doubts.comma.push(this.length);
    if (this.length === this.values.length) {
      const longer = new Float64Array(2 * this.length);
      longer.set(this.values);
      this.values = longer;
    }
    this.values[this.length++] = value;
  }

  /** The decimal mark that its cells show. */
  get mark(): Mark | undefined {
    return (["point", "comma"] as const).find((mark) => this.examples.has(mark));
  }

  /** `usual` is the mark of the rest of the table, if that is known. */
  finish(stated: Mark | undefined, usual: Mark | undefined, delimiter: string): Float64Array {
    const values = this.values.slice(0, this.length);
    if (this.examples.has("date")) return this.asDays(values);
    const [point, comma] = [this.examples.get("point"), this.examples.get("comma")];
    if (point && comma) this.fail(`both ${point} and ${comma}`, "Use one decimal mark throughout.");
    if (stated && this.mark && stated !== this.mark)
      this.fail(`${point ?? comma}`, `Its decimal mark is not a ${stated}, so leave that option out.`);
    // Points set off thousands only where commas are decimal, and such tables have semicolons or show it elsewhere.
    const isPlain = delimiter !== ";" && !this.examples.has("comma?");
    const mark = stated ?? this.mark ?? usual ?? (isPlain ? "point" : undefined);
    const doubt = this.examples.get("comma?") ?? this.examples.get("point?");
    if (!mark && doubt)
      this.fail(doubt, 'Its mark may be decimal or set off thousands. Set the option decimal to "point" or "comma".');
    for (const i of this.doubts[mark === "point" ? "comma" : "point"]) values[i] = Math.round(1000 * values[i]);
    return values;
  }

  private asDays(times: Float64Array): Float64Array {
    if (this.examples.size > 1)
      this.fail(`both dates and numbers: ${[...this.examples.values()].join(", ")}`, "Keep to one of the two.");
    const earliest = times.reduce((a, b) => Math.min(a, b));
    this.origin = new Date(earliest).toISOString().replace(/T00:00:00\.000Z|\.000(?=Z)/, "");
    return times.map((time) => (time - earliest) / DAY_MS);
  }

  private fail(what: string, remedy: string): never {
    return fail(`has, under ${describe(this.header)}, ${what}. ${remedy}`);
  }
}
