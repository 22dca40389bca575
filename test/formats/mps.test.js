import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readMps } from "../../src/formats/index.js";
import { solveLP, solveQP, ThalwegError } from "../../src/index.js";
import { expectClose, expectRefusal, forAll, range } from "../helpers.js";

const bakery = readFileSync("test/formats/bakery.mps", "utf8");

/** A file from its sections, with one row r and the columns x and y unless they are given. */
const file = (sections) =>
  `${Object.entries({ NAME: "", ROWS: "N cost;L r", COLUMNS: "x cost 1 r 1;y r 2", ...sections })
    .map(([heading, lines]) => [heading, ...lines.split(";").filter(Boolean)].join("\n "))
    .join("\n")}\nENDATA\n`;

test("a fixed file with spaces in its names reads to its program", () => {
  const program = readMps(bakery);
  expect(program).toEqual({
    name: "SMALL BAKERY",
    maximize: true,
    objectiveConstant: -50,
    c: [3, 5, -1],
    A: { rows: [0, 1, 0, 1, 2, 1], cols: [0, 0, 1, 1, 1, 2], values: [1, 2, 1, 4, 1, -1] },
    rowLower: [20, -Infinity, 5],
    rowUpper: [100, 240, Infinity],
    lower: [0, 0, 0],
    upper: [Infinity, 45, 30],
    rowNames: ["OVEN 1", "FLOUR", "CAKE MIN"],
    columnNames: ["RYE LOAF", "CAKE", "BUY IN"],
    warnings: [],
  });
  // With prices of 1 on the oven and on flour, every column breaks even, so the profit is 100 + 240 − 50.
  expect(solveLP(program)).toMatchObject({ converged: true, f: expect.closeTo(290, 9) });
});

const free = bakery.replace(/(?<=OVEN|CAKE|RYE|BUY) (?=\w)/g, "_");

test.each([
  ["CRLF and a byte-order mark", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["CR alone", (text) => text.replaceAll("\n", "\r")],
  ["tabs", (text) => text.replace(/ +/g, "\t")],
  ["no indents", (text) => text.replace(/^ +/gm, "")],
  ["indented headings", (text) => text.replace(/^/gm, "  ")],
  ["lower case", (text) => text.toLowerCase()],
  ["Fortran exponents", (text) => text.replace("240", "2.4D+02").replace("100", "1.d2").replace("45", ".45+002")],
  ["no names of sets", (text) => text.replace(/STOCK|SPAN|LIMIT/g, "")],
  ["remarks and blank lines", (text) => text.replace(/(?<=\d)\n/g, " $ a remark\n\n")],
  ["the sense beside its heading", (text) => text.replace(/OBJSENSE\s+MAX/, "OBJSENSE MAXIMIZE")],
])("a free file with %s reads the same", (_, rewrite) => {
  const { name, rowNames, columnNames, ...numbers } = readMps(bakery);
  expect(readMps(rewrite(free))).toMatchObject(numbers);
});

test.each([
  ["L", 2, [3, 5]],
  ["L", -2, [3, 5]],
  ["G", -2, [5, 7]],
  ["E", 2, [5, 7]],
  ["E", -2, [3, 5]],
  ["E", 1e30, [5, Infinity]],
])("a row %s 5 with the range %d is %j", (type, width, sides) => {
  const { rowLower, rowUpper } = readMps(file({ ROWS: `N cost;${type} r`, RHS: "b r 5", RANGES: `w r ${width}` }));
  expect([...rowLower, ...rowUpper]).toEqual(sides);
});

test.each([
  ["LO b x -2", [-2, Infinity]],
  ["UP b x 2", [0, 2]],
  ["UP b x -2", [-Infinity, -2]],
  ["UP b x -2;LO b x -5", [-5, -2]],
  ["LO b x -5;UP b x -2", [-5, -2]],
  ["FX b x 3", [3, 3]],
  ["FR b x", [-Infinity, Infinity]],
  ["UP b x 4;MI b x", [-Infinity, 4]],
  ["UP b x 4;PL b x 0", [0, Infinity]],
  ["LO b x -1e30;UP b x Inf", [-Infinity, Infinity]],
  ["BV b x", [0, 1]],
  ["LI b x 2;UI b x 7", [2, 7]],
  ["LO b x 2;SC b x 7", [0, 7]],
])("the bounds %s are %j", (BOUNDS, expected) => {
  const { lower, upper } = readMps(file({ BOUNDS }), { relax: true });
  expect([lower[0], upper[0]]).toEqual(expected);
});

test("integer variables are refused by name, or relaxed on request", () => {
  const text = file({
    COLUMNS: "x r 1;m 'MARKER' 'INTORG';trucks r 1;vans r 1;m 'MARKER' 'INTEND';y r 1",
    BOUNDS: "LO b vans 2",
  });
  expectRefusal(() => readMps(text), "line 8", /"trucks" integer.*relax/);
  expect(readMps(text, { relax: true }).upper).toEqual([Infinity, 1, Infinity, Infinity]);
  expectRefusal(() => readMps(file({ BOUNDS: "BV b y" })), "line 9", /"y" integer/);
});

test.each([
  { QUADOBJ: "x x 2;x y 1;y y 4" },
  { QUADOBJ: "y y 4 x 1;x x 2" },
  { QMATRIX: "x x 2;x y 1;y x 1;y y 4" },
  { "QSECTION cost": "x x 2;y x 1;y y 4" },
])("%j is the same Q", (quadratic) => {
  // x + x² + x·y + 2y² is least where 1 + 2x + y = 0 and x + 4y = 0.
  const result = solveQP(readMps(file({ RHS: "b cost -1", BOUNDS: "FR b x", ...quadratic })));
  expectClose([...result.x, result.f], [-4 / 7, 1 / 7, 5 / 7], 1e-12);
});

test("names may be numbers, keywords, or keys of objects", () => {
  const text = file({
    ROWS: "N 0;G 1;L __proto__;E RHS",
    COLUMNS: "1 0 5 1 2;constructor __proto__ 3;NAME RHS 1",
    RHS: "RHS 1 4 RHS 6",
    BOUNDS: "FR 0 1;UP constructor 2",
  });
  expect(readMps(text)).toMatchObject({
    columnNames: ["1", "constructor", "NAME"],
    c: [5, 0, 0],
    rowLower: [4, -Infinity, 6],
    lower: [-Infinity, 0, 0],
    upper: [Infinity, 2, Infinity],
  });
});

test("what is left out is reported", () => {
  const program = readMps(file({ ROWS: "N cost;N other;L r", RHS: "first r 1;second r 2" }));
  expect(program.rowUpper).toEqual([1]);
  expect(program.warnings).toEqual([expect.stringMatching(/"other"/), expect.stringMatching(/"first".*"second"/)]);
});

test("an infeasible file's message names its rows", () => {
  const text = file({
    ROWS: "N cost;L cap;G idle;G need",
    COLUMNS: "x cap 1 need 1;y cap 1 need 1;z idle 1",
    RHS: "b cap 1 need 2",
  });
  expect(solveLP(readMps(text)).message).toMatch(/rows (cap, need|need, cap) cannot/);
});

describe("a fault is refused with its line", () => {
  test.each([
    [file({ ROWS: "N cost;X r" }), 4, /row type "X"/],
    [file({ ROWS: "N cost;L r;G r" }), 5, /repeats the row "r"/],
    [file({ COLUMNS: "x R 1" }), 6, /row "R".*case/],
    [file({ COLUMNS: "x r 1,5" }), 6, /decimal point/],
    [file({ COLUMNS: "x r 0x10" }), 6, /where a number belongs/],
    [file({ COLUMNS: "x r 1e999" }), 6, /finite/],
    [file({ COLUMNS: "x r 1 cost" }), 6, /4 fields/],
    [file({ COLUMNS: "x r 1;x r 2" }), 7, /repeats the row/],
    [file({ COLUMNS: "x r 1;y r 1;x cost 1" }), 8, /returns to the column "x"/],
    [file({ BOUNDS: "UP b z 1" }), 9, /column "z"/],
    [file({ BOUNDS: "UP b x" }), 9, /no value/],
    [file({ BOUNDS: "LO b x 3;UP b x 2" }), 10, /"x" between 3 and 2/],
    [file({ QUADOBJ: "x y 1;y x 1" }), 10, /QMATRIX/],
    [file({ "QCMATRIX r": "x x 1" }), 8, /only linear rows/],
    [file({ BOUND: "UP b x 1" }), 8, /"BOUND" where a section should/],
    [file({}).replace("ENDATA\n", ""), 7, /whole/],
    [bakery.replace("45", "4x"), 22, /"4x"/],
    ["Maximize\n obj: x + y\nEnd", 1, /LP format/],
    ["", 1, /ENDATA/],
    [`ROWS\n${"x".repeat(1e7)}`, 2, /longer than 10000/],
  ])("case %#", (text, line, complaint) => expectRefusal(() => readMps(text), `line ${line}`, complaint));

  test("and other input by its name", () => {
    expectRefusal(() => readMps(Buffer.from(bakery)), "text", /utf8/);
    expectRefusal(() => readMps(bakery, { relaxed: true }), "options.relaxed", /relax/);
  });
});

test("a garbled file is refused with a line, or reads to a program that the solvers accept", () => {
  const words = [
    "",
    " ",
    "\n",
    "RHS",
    "ENDATA",
    "-",
    "1e30",
    "NaN",
    "'MARKER'",
    "$",
    "*",
    "\0",
    "FR",
    "QUADOBJ\n CAKE CAKE -1\n",
  ];
  const outcomes = { read: 0, refused: 0 };
  forAll([fc.constantFrom(bakery, free), fc.integer({ min: 1, max: 3 })], (random, original, edits) => {
    const pick = (count) => Math.floor(random.uniform() * count);
    for (const _ of range(10)) {
      const parts = original.split(/(\s+)/);
      for (const _ of range(edits))
        parts[pick(parts.length)] = pick(2) ? words[pick(words.length)] : parts[pick(parts.length)];
      let program;
      try {
        program = readMps(parts.join(""));
      } catch (error) {
        expect(error).toBeInstanceOf(ThalwegError);
        expect(error.field).toMatch(/^line [1-9]\d*$/);
        outcomes.refused++;
        continue;
      }
      expect((program.Q ? solveQP : solveLP)(program).status).toMatch(/converged|infeasible|unbounded/);
      outcomes.read++;
    }
  });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(20);
});
