// Splits an MPS file into sections and lines. It is read in the free format, and failing that in the fixed one.

import { describe, ThalwegError } from "../../error.js";
import { flag, refuse, settings } from "../../problem/rules.js";
import { type MpsOptions, type MpsProgram, ProgramBuilder } from "./builder.js";
import { Fault, fixedFields, freeFields } from "./fields.js";

const MOST_CHARACTERS = 2 ** 28;
const LONGEST_LINE = 10_000;

type LineReader = (builder: ProgramBuilder, fields: string[]) => void;

const sense: LineReader = (builder, fields) => builder.setSense(fields);
const triangle: LineReader = (builder, fields) => builder.addCurvature(true, fields);
const SECTIONS = new Map<string, LineReader>([
  ["NAME", (builder, fields) => builder.setName(fields.join(" "))],
  ["OBJSENSE", sense],
  ["OBJSENS", sense],
  ["OBJNAME", (builder, fields) => builder.chooseObjective(fields)],
  ["ROWS", (builder, fields) => builder.addRow(fields)],
  ["COLUMNS", (builder, fields) => builder.addEntries(fields)],
  ["RHS", (builder, fields) => builder.setSides("RHS", fields)],
  ["RANGES", (builder, fields) => builder.setSides("RANGES", fields)],
  ["BOUNDS", (builder, fields) => builder.setBound(fields)],
  ["QUADOBJ", triangle],
  ["QSECTION", triangle],
  ["QMATRIX", (builder, fields) => builder.addCurvature(false, fields)],
]);
/** Their one value may stand beside the heading. */
const SHORT_SECTION = /^(NAME|OBJSENSE?|OBJNAME)$/;
const QUADRATIC_SECTION = /^(QUADOBJ|QSECTION|QMATRIX)$/;
const FOREIGN_SECTION = /^(QCMATRIX|CSECTION|SOS|SETS|INDICATORS|GENCONS|PWLOBJ|LAZYCONS|USERCUTS)$/;
const LP_FORMAT = /^(\\|(min|max)(imi[sz]e|imum)?\b)/i;

class MpsReader {
  /** The line being read, from 1. */
  lineNumber = 0;
  private readonly builder: ProgramBuilder;
  private section = "";
  private readonly seen = new Set<string>();

  constructor(
    private readonly fieldsOf: (line: string) => string[],
    options: MpsOptions,
  ) {
    this.builder = new ProgramBuilder(options);
  }

  read(text: string): MpsProgram {
    const lineEnd = /\r\n?|\n|$/g;
    for (let from = text.startsWith("\ufeff") ? 1 : 0; from < text.length; from = lineEnd.lastIndex) {
      lineEnd.lastIndex = from;
      this.lineNumber++;
      this.readLine(text.slice(from, lineEnd.exec(text)?.index));
    }
    this.lineNumber ||= 1;
    if (this.section !== "ENDATA") throw new Fault("is the last, and no ENDATA. Check that the file is whole.");
    return this.builder.finish();
  }

  private readLine(line: string): void {
    const content = line.trimStart();
    if (content === "" || line.startsWith("*") || /^\*(\s|$)/.test(content)) return;
    if (line.length > LONGEST_LINE)
      throw new Fault(`is longer than ${LONGEST_LINE} characters. Check that this is an MPS file.`);
    const words = freeFields(content);
    if (this.isHeading(words, content.length === line.length)) this.open(words);
    else if (this.section !== "ENDATA") this.readData(line, words);
  }

  /** In the free format data may start in the first column too, and a set may be called RHS. */
  private isHeading([first, ...others]: string[], isFlush: boolean): boolean {
    const word = first.toUpperCase();
    // Some writers append Q as a second part.
    if (this.section === "ENDATA") return isFlush && QUADRATIC_SECTION.test(word);
    if (SHORT_SECTION.test(word) && !this.seen.has("ROWS")) return true;
    if (others.length === 0)
      return (
        SECTIONS.has(word) ||
        word === "ENDATA" ||
        FOREIGN_SECTION.test(word) ||
        (isFlush && !SHORT_SECTION.test(this.section))
      );
    return (
      isFlush && (FOREIGN_SECTION.test(word) || (others.length === 1 && SECTIONS.has(word) && word !== this.section))
    );
  }

  private open([first, ...others]: string[]): void {
    const word = first.toUpperCase();
    if (
      FOREIGN_SECTION.test(word) ||
      (word === "QSECTION" && others.length > 0 && !this.builder.isObjective(others[0]))
    )
      throw new Fault(
        `opens ${word}, but thalweg reads only linear rows and a quadratic objective. Leave it out, or use minimize.`,
      );
    if (!SECTIONS.has(word) && word !== "ENDATA") throw this.strayLine(first);
    const kind = QUADRATIC_SECTION.test(word) ? "Q" : word;
    if (this.seen.has(kind) && word !== "ENDATA")
      throw new Fault(`opens ${word} a second time. Join the two sections.`);
    this.seen.add(kind);
    this.section = word;
    if (SHORT_SECTION.test(word) && others.length > 0) SECTIONS.get(word)?.(this.builder, others);
  }

  private readData(line: string, words: string[]): void {
    const { builder, section } = this;
    const read = SECTIONS.get(section);
    if (!read || (section === "NAME" && words.length > 1)) throw this.strayLine(words[0]);
    const fields = SHORT_SECTION.test(section) ? words : this.fieldsOf(line);
    const remark = line.includes("$") ? fields.findIndex((field, k) => k >= 2 && builder.isRemark(field)) : -1;
    read(builder, remark < 0 ? fields : fields.slice(0, remark));
  }

  private strayLine(first: string): Fault {
    if (this.seen.size === 0 && LP_FORMAT.test(first))
      return new Fault("looks like the LP format. Save the model as MPS.");
    const known = [...SECTIONS.keys()].filter((name) => name !== "OBJSENS").join(", ");
    return new Fault(`starts with ${describe(first)} where a section should. Use one of ${known}, or * for a comment.`);
  }
}

/**
 * Reads a linear or quadratic program from the text of an MPS or QPS file, in the fixed or the free format.
 *
 * @throws ThalwegError that gives the number of the line at fault.
 */
export function readMps(text: string, options: MpsOptions = {}): MpsProgram {
  if (typeof text !== "string") refuse("text", 'the file as a string, as from readFileSync(path, "utf8")', text);
  settings({ relax: flag }, "option")(options, "options");
  if (text.length > MOST_CHARACTERS)
    throw new ThalwegError(
      "text",
      `is longer than ${MOST_CHARACTERS} characters. Pass the matrices to solveLP instead.`,
    );
  let furthest = { lineNumber: 0, complaint: "" };
  for (const fieldsOf of [freeFields, fixedFields]) {
    const reader = new MpsReader(fieldsOf, options);
    try {
      return reader.read(text);
    } catch (thrown) {
      if (!(thrown instanceof Fault)) throw thrown;
      if (reader.lineNumber > furthest.lineNumber)
        furthest = { lineNumber: reader.lineNumber, complaint: thrown.complaint };
    }
  }
  throw new ThalwegError(`line ${furthest.lineNumber}`, furthest.complaint);
}
