// What the lines of an MPS file mean. Each method takes the fields of one line of its section.

import { describe } from "../../error.js";
import { boundOf, coefficientOf, Fault } from "./fields.js";

export interface MpsOptions {
  /** Reads integer and semicontinuous variables as continuous ones, instead of refusing them. Default false. */
  relax?: boolean;
}

interface EntryList {
  rows: number[];
  cols: number[];
  values: number[];
}

/** For `solveLP`, or for `solveQP` if it has a `Q`. */
export interface MpsProgram {
  name: string;
  c: number[];
  /** The lower triangle. */
  Q?: EntryList;
  A: EntryList;
  rowLower: number[];
  rowUpper: number[];
  lower: number[];
  upper: number[];
  maximize: boolean;
  objectiveConstant: number;
  rowNames: string[];
  columnNames: string[];
  /** What the file holds that the program does not, and where readers differ. */
  warnings: string[];
}

const MOST_NAMES = 1e7;
/** In place of a row's index. */
const OBJECTIVE = -1;
const UNBOUNDED = -2;
const BOUNDS_WITH_VALUE = ["LO", "UP", "FX", "LI", "UI", "SC"];
const BOUNDS_WITHOUT_VALUE = ["FR", "MI", "PL", "BV"];

interface Row {
  type: string;
  side?: number;
  range?: number;
}

function expectFields(fields: string[], counts: number[], form: string): void {
  if (!counts.includes(fields.length)) throw new Fault(`has ${fields.length} fields. Write ${form}.`);
}

export class ProgramBuilder {
  private readonly program: MpsProgram = {
    name: "",
    c: [],
    A: { rows: [], cols: [], values: [] },
    rowLower: [],
    rowUpper: [],
    lower: [],
    upper: [],
    maximize: false,
    objectiveConstant: 0,
    rowNames: [],
    columnNames: [],
    warnings: [],
  };
  private readonly rowIndices = new Map<string, number>();
  private readonly columnIndices = new Map<string, number>();
  private readonly rows: Row[] = [];
  private readonly objective: Row = { type: "N" };
  private objectiveName: string | undefined;
  /** For each row after the objective, the last column with an entry in it. */
  private readonly lastColumns: number[] = [-1];
  private column = -1;
  private isInteger = false;
  /** Integer variables that no bound has named yet, and variables with a lower bound of their own. */
  private readonly unboundedIntegers = new Set<number>();
  private readonly boundedBelow = new Set<number>();
  private readonly semicontinuous: number[] = [];
  /** The name of each section's first set, which alone counts. */
  private readonly firstSets = new Map<string, string>();
  private readonly warned = new Set<string>();
  /** The entries of Q as listed, by row·n + column. */
  private readonly curvatures = new Map<number, number>();

  constructor(private readonly options: MpsOptions) {}

  setName(name: string): void {
    this.program.name = name;
  }

  setSense(fields: string[]): void {
    if (fields.length > 1 || !/^(min|max)(imi[sz]e)?$/i.test(fields[0]))
      throw new Fault(`has the sense ${describe(fields.join(" "))}. Write MIN or MAX.`);
    this.program.maximize = /^max/i.test(fields[0]);
  }

  chooseObjective(fields: string[]): void {
    if (this.rowIndices.size > 0) throw new Fault("names the objective after the rows. Put OBJNAME before ROWS.");
    this.objectiveName = fields.join(" ");
  }

  addRow(fields: string[]): void {
    expectFields(fields, [2], "a type and a name");
    const [type, name] = [fields[0].toUpperCase(), fields[1]];
    if (!/^[NLGE]$/.test(type)) throw new Fault(`has the row type ${describe(fields[0])}. Use N, L, G or E.`);
    if (this.rowIndices.has(name)) throw new Fault(`repeats the row ${describe(name)}. Rename one of them.`);
    if (this.rowIndices.size >= MOST_NAMES) throw new Fault(`adds a row beyond the limit of ${MOST_NAMES}. Use fewer.`);
    if (type === "N") {
      this.objectiveName ??= name;
      this.rowIndices.set(name, name === this.objectiveName ? OBJECTIVE : UNBOUNDED);
      if (name !== this.objectiveName)
        this.warnOnce("N", `Rows of type N but the objective, such as ${describe(name)}, are left out.`);
      return;
    }
    this.rowIndices.set(name, this.rows.push({ type }) - 1);
    this.program.rowNames.push(name);
    this.lastColumns.push(-1);
  }

  addEntries(fields: string[]): void {
    if (fields.length === 3 && /^['"]?marker['"]?$/i.test(fields[1]) && !this.rowIndices.has(fields[1])) {
      if (!/^['"]?int(org|end)['"]?$/i.test(fields[2]))
        throw new Fault(`has the marker ${describe(fields[2])}. Only INTORG and INTEND are known.`);
      this.isInteger = /org/i.test(fields[2]);
      return;
    }
    expectFields(fields, [3, 5], "a column, and one or two pairs of a row and a number");
    const { c, A, columnNames } = this.program;
    if (fields[0] !== columnNames[this.column] && !(fields[0] === "" && this.column >= 0)) this.addColumn(fields[0]);
    for (let k = 1; k < fields.length; k += 2) {
      const [row, value] = [this.rowOf(fields[k]), coefficientOf(fields[k + 1])];
      if (row === UNBOUNDED) continue;
      if (this.lastColumns[row + 1] === this.column)
        throw new Fault(`repeats the row ${describe(fields[k])} in its column. Keep one entry, or their sum.`);
      this.lastColumns[row + 1] = this.column;
      if (row === OBJECTIVE) c[this.column] = value;
      if (row === OBJECTIVE || value === 0) continue;
      A.rows.push(row);
      A.cols.push(this.column);
      A.values.push(value);
    }
  }

  private addColumn(name: string): void {
    const { c, lower, upper, columnNames } = this.program;
    if (this.columnIndices.has(name))
      throw new Fault(`returns to the column ${describe(name)}. List each column's entries together.`);
    if (c.length >= MOST_NAMES) throw new Fault(`adds a column beyond the limit of ${MOST_NAMES}. Use fewer.`);
    this.column = columnNames.push(name) - 1;
    this.columnIndices.set(name, this.column);
    c.push(0);
    lower.push(0);
    upper.push(Infinity);
    if (!this.isInteger) return;
    this.checkRelaxed(this.column, "integer");
    this.unboundedIntegers.add(this.column);
  }

  /** A line of RHS, or of RANGES. */
  setSides(section: "RHS" | "RANGES", fields: string[]): void {
    expectFields(fields, [2, 3, 4, 5], "a set's name, and one or two pairs of a row and a number");
    const [first, key] = [fields.length % 2, section === "RHS" ? "side" : "range"] as const;
    if (!this.isFirstSet(section, first ? fields[0] : "")) return;
    for (let k = first; k < fields.length; k += 2) {
      const index = this.rowOf(fields[k]);
      const value = index === OBJECTIVE ? coefficientOf(fields[k + 1]) : boundOf(fields[k + 1]);
      if (index === UNBOUNDED) continue;
      const row = this.rows[index] ?? this.objective;
      if (row[key] !== undefined)
        throw new Fault(`repeats the row ${describe(fields[k])} in ${section}. Keep one value.`);
      row[key] = value;
    }
  }

  setBound([given, ...fields]: string[]): void {
    const type = given.toUpperCase();
    const hasValue = BOUNDS_WITH_VALUE.includes(type);
    if (!hasValue && !BOUNDS_WITHOUT_VALUE.includes(type)) {
      const known = [...BOUNDS_WITH_VALUE, ...BOUNDS_WITHOUT_VALUE].join(", ");
      throw new Fault(`has the bound type ${describe(given)}. Use one of ${known}.`);
    }
    expectFields([given, ...fields], hasValue ? [3, 4] : [2, 3, 4], "a type, a set's name, a column and a number");
    const isNamed = fields.length === 3 || (fields.length === 2 && !hasValue && this.columnIndices.has(fields[1]));
    const [set, name, field] = isNamed ? fields : ["", ...fields];
    if (hasValue && !isNamed && !this.columnIndices.has(name) && this.columnIndices.has(field))
      throw new Fault(`has no value for its bound on ${describe(field)}. Add one.`);
    const [j, value] = [this.columnOf(name), hasValue ? boundOf(field) : NaN];
    if (this.isFirstSet("BOUNDS", set)) this.applyBound(type, j, value);
  }

  private applyBound(type: string, j: number, value: number): void {
    const { lower, upper, columnNames } = this.program;
    if (["LI", "UI", "BV", "SC"].includes(type)) this.checkRelaxed(j, type === "SC" ? "semicontinuous" : "integer");
    const low = { LO: value, LI: value, FX: value, FR: -Infinity, MI: -Infinity, BV: 0 }[type];
    const high = { UP: value, UI: value, FX: value, SC: value || Infinity, FR: Infinity, PL: Infinity, BV: 1 }[type];
    if (low === Infinity || high === -Infinity)
      throw new Fault("has an infinite bound that nothing can meet. Check its sign.");
    this.unboundedIntegers.delete(j);
    if (low !== undefined) this.boundedBelow.add(j);
    if (type === "SC") this.semicontinuous.push(j);
    [lower[j], upper[j]] = [low ?? lower[j], high ?? upper[j]];
    if (upper[j] < 0 && !this.boundedBelow.has(j)) {
      lower[j] = -Infinity;
      this.warnOnce("UP", `A negative upper bound, as on ${describe(columnNames[j])}, takes away the lower bound 0.`);
    }
    if (lower[j] > upper[j])
      throw new Fault(`leaves ${describe(columnNames[j])} between ${lower[j]} and ${upper[j]}. Swap the bounds.`);
  }

  /** QUADOBJ lists one triangle of Q, and QMATRIX both. */
  addCurvature(isTriangle: boolean, fields: string[]): void {
    expectFields(fields, [3, 5], "two columns and a number");
    const n = this.program.c.length;
    for (let k = 1; k < fields.length; k += 2) {
      const [i, j, value] = [this.columnOf(fields[0]), this.columnOf(fields[k]), coefficientOf(fields[k + 1])];
      const key = isTriangle ? Math.max(i, j) * n + Math.min(i, j) : i * n + j;
      if (this.curvatures.has(key)) {
        const remedy = isTriangle ? "List one triangle, or call the section QMATRIX." : "Keep one entry.";
        throw new Fault(`repeats the pair ${describe(fields[0])}, ${describe(fields[k])}. ${remedy}`);
      }
      if (this.curvatures.size >= MOST_NAMES)
        throw new Fault(`adds to Q beyond the limit of ${MOST_NAMES}. Use fewer entries.`);
      this.curvatures.set(key, isTriangle || i === j ? value : value / 2);
    }
  }

  isObjective(name: string): boolean {
    return this.rowIndices.get(name) === OBJECTIVE;
  }

  /** A word that starts a comment within a line. */
  isRemark(field: string): boolean {
    return field.startsWith("$") && !this.rowIndices.has(field) && !this.columnIndices.has(field);
  }

  finish(): MpsProgram {
    const { program, objectiveName } = this;
    if (program.c.length === 0) throw new Fault("ends a file that has no columns. Add a COLUMNS section.");
    if (objectiveName !== undefined && !this.isObjective(objectiveName))
      throw new Fault(`ends a file whose OBJNAME ${describe(objectiveName)} is no row of type N. Check the name.`);
    program.objectiveConstant = 0 - (this.objective.side ?? 0);
    for (const j of this.unboundedIntegers) program.upper[j] = 1;
    for (const j of this.semicontinuous) program.lower[j] = Math.min(program.lower[j], 0);
    for (const [i, { type, side = 0, range }] of this.rows.entries()) {
      const width = range === undefined ? (type === "E" ? 0 : Infinity) : Math.abs(range);
      const isAbove = type === "G" || (type === "E" && (range ?? 0) >= 0);
      const far = width === Infinity ? (isAbove ? Infinity : -Infinity) : side + (isAbove ? width : -width);
      const [low, high] = isAbove ? [side, far] : [far, side];
      if (low === Infinity || high === -Infinity)
        throw new Fault(
          `ends a file whose row ${describe(program.rowNames[i])} has an infinite side that nothing can meet. Check its RHS.`,
        );
      program.rowLower.push(low);
      program.rowUpper.push(high);
    }
    return this.curvatures.size > 0 ? { ...program, Q: this.lowerTriangle() } : program;
  }

  private lowerTriangle(): EntryList {
    const n = this.program.c.length;
    const Q: EntryList = { rows: [], cols: [], values: [] };
    for (const [key, value] of this.curvatures) {
      const [i, j] = [Math.floor(key / n), key % n];
      const mirror = i === j ? undefined : this.curvatures.get(j * n + i);
      if (i < j && mirror !== undefined) continue;
      Q.rows.push(Math.max(i, j));
      Q.cols.push(Math.min(i, j));
      Q.values.push(value + (mirror ?? 0));
    }
    return Q;
  }

  private rowOf(name: string): number {
    const index = this.rowIndices.get(name);
    if (index === undefined)
      throw new Fault(`names the row ${describe(name)}, which ROWS does not list. Check its spelling and case.`);
    return index;
  }

  private columnOf(name: string): number {
    const index = this.columnIndices.get(name);
    if (index === undefined)
      throw new Fault(`names the column ${describe(name)}, which COLUMNS does not list. Check its spelling and case.`);
    return index;
  }

  private checkRelaxed(j: number, kind: string): void {
    const name = describe(this.program.columnNames[j]);
    const remedy = "Set the option `relax`, or the flag --relax, to solve for real values.";
    if (!this.options.relax) throw new Fault(`makes ${name} ${kind}, and thalweg has no such variables. ${remedy}`);
    this.warnOnce(kind, `Variables that are ${kind}, such as ${name}, are read as continuous.`);
  }

  private isFirstSet(section: string, name: string): boolean {
    const first = this.firstSets.get(section) || name;
    this.firstSets.set(section, first);
    if (name === first || name === "") return true;
    this.warnOnce(section, `Only the first set of ${section}, ${describe(first)}, is read, and not ${describe(name)}.`);
    return false;
  }

  private warnOnce(topic: string, warning: string): void {
    if (!this.warned.has(topic)) this.program.warnings.push(warning);
    this.warned.add(topic);
  }
}
