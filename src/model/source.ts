import { ThalwegError } from "../error.js";

/** Characters shown on each side of a fault. */
const CONTEXT = 40;

/** A formula, and the field of the model that holds it. */
export class Source {
  constructor(
    readonly field: string,
    readonly text: string,
  ) {}

  /** Throws an error that shows the formula with a caret under position `at`. */
  fail(at: number, complaint: string, remedy: string): never {
    const lines = this.text.slice(0, at).split("\n");
    const before = lines[lines.length - 1];
    const place = `${lines.length > 1 ? `line ${lines.length}, ` : ""}column ${before.length + 1}`;
    const after = this.text.slice(at, at + CONTEXT).split("\n")[0];
    const head = before.length > CONTEXT ? `…${before.slice(-CONTEXT)}` : before;
    const excerpt = (head + after).replace(/[\p{Cc}\p{Cf}]/gu, " ");
    throw new ThalwegError(
      this.field,
      `${complaint} at ${place}. ${remedy}\n  ${excerpt}\n  ${" ".repeat(head.length)}^`,
      { position: at },
    );
  }
}
