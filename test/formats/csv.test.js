import { expect, test } from "vitest";
import { readFitData } from "../../src/formats/index.js";

const FORMULA = "y = a * exp(-t / tau)";
const CLEAN = "t,y\n0,1250.5\n0.5,-3.25\n2,0.001\n";
const commas = CLEAN.replaceAll(",", ";").replaceAll(".", ",");
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");
const numbers = ({ t, y }) => [[...t], [...y]];

test.each([
  ["commas", CLEAN],
  ["semicolons", CLEAN.replaceAll(",", ";")],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["aligned blanks", `# ${CLEAN.replaceAll(",", "   ").replaceAll("\n", "\n  ")}`],
  ["decimal commas", commas],
  ["quoted decimal commas", commas.replace(/[^;\n]+/g, '"$&"').replaceAll(";", ",")],
  ["spaces around quotes", CLEAN.replace(/[^,\n]+/g, ' "$&" ')],
  ["thousands", commas.replace("1250", "1.250")],
  ["a typeset minus and space", CLEAN.replace("-", "−").replace("1250", "1\u202f250")],
  ["a byte-order mark and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
  ["UTF-16LE", utf16(CLEAN)],
  ["UTF-16BE", utf16(CLEAN).swap16()],
  ["Windows-1252", Buffer.from(CLEAN.replace("y", "y (°C)"), "latin1")],
  ["titles and empty rows", `Run 7; 2024\ny, t\n\n${CLEAN.replaceAll("\n", "\n,\n\n")}# end\n`],
  ["units", CLEAN.replace("t,y", '"t, s", Y [m/s]')],
  ["other columns", 'note,y,t\n"a,\nb",1250.5,0\n,-3.25,0.5\n3 kg,0.001,2'],
])("a table with %s gives the clean numbers", (_, table) => {
  const data = readFitData(table, FORMULA);
  expect(numbers(data)).toEqual([
    [0, 0.5, 2],
    [1250.5, -3.25, 0.001],
  ]);
  expect(data).toMatchObject({ inputs: ["t"], dropped: 0, warnings: [] });
});

test("headers become names, and other names are left to be parameters", () => {
  const table = "Flow rate (l/s),t,exp,Dose,sd\n1,2,3,4,0.5\n5,6,7,8,0.25";
  expect(readFitData(table, "flow_rate = T * exp(t) + 1e3 * dose", { sigma: "sd" })).toMatchObject({
    formula: "            T * exp(t) + 1e3 * dose",
    inputs: ["t", "dose"],
    t: [
      [2, 4],
      [6, 8],
    ],
    sigma: Float64Array.of(0.5, 0.25),
    labels: { t: ["t", "Dose"], y: "Flow rate (l/s)" },
  });
});

test("dates are days since the earliest", () => {
  const data = readFitData("t,y\n2024-03-01,1\n2024-02-28,2\n2024-02-28T14:00+02:00,3", FORMULA);
  expect([...data.t]).toEqual([2, 0, 0.5]);
  expect(data.labels.t).toEqual(["t (days since 2024-02-28)"]);
});

test("rows without a value are dropped and counted", () => {
  const data = readFitData("id,t,y\n,s,m2\na,1,2\nb,2,\nc,NA,3\nd,4,#DIV/0!\ne,5,6\nTotal,12,11", FORMULA);
  expect(numbers(data)).toEqual([
    [1, 5],
    [2, 6],
  ]);
  expect(data).toMatchObject({ dropped: 5, warnings: [expect.stringContaining("rows 2, 4, 5, 6, 8.")] });
});

test("a doubtful mark is settled by other cells, or by the option", () => {
  const yOf = (rows, options) => [...readFitData(`t;y\n${rows}`, FORMULA, options).y];
  expect(yOf("1;1,234\n2;0,5")).toEqual([1.234, 0.5]);
  expect(yOf("1;1,234\n2;0.5")).toEqual([1234, 0.5]);
  expect(yOf("1,5;1.234")).toEqual([1234]);
  expect(yOf("1;1,234", { decimal: "comma" })).toEqual([1.234]);
  expect(yOf("1;1,234", { decimal: "point" })).toEqual([1234]);
});

test.each([
  ["t;y\n1;1,234", /"1,234" in row 2.*thousands.*decimal/],
  ["t;y\n1;1,5\n2;2.5", /both "2.5" in row 3 and "1,5" in row 2/],
  ["t,y\n1,2,5", /3 cells in row 2, but 2 headers/],
  ["t,y\n01/02/2024,1", /"01\/02\/2024" in row 2.*year-month-day/],
  ["t,y\n2023-02-29,1", /"2023-02-29" in row 2/],
  ["t,y\n2024-01-01,1\n3,2", /both dates and numbers/],
  ["t,y\n1,<0.5", /"<0.5" in row 2/],
  ["t,y\n1,10²", /"10²" in row 2/],
  ['t,y,note\n1,2,"open\n3,4,b', /quote in row 2 that is never closed/],
  ["t (s),t (h),y\n1,2,3", /two columns.*t_s or t_h/],
  ["Time (s),Mass\n1,2", /no column named y. Choose from: Time, Mass/],
  ["x,y\n1,2", /no column that the right of the formula names. Choose from: x, y/],
  ["1,2\n3,4", /no row of headers/],
  ["t,y\n", /no row with a number/],
  ["", /is empty/],
  ["PK\u0003\u0004\0\0", /save the sheet as CSV/],
])("%j is refused with its cause", (table, message) => {
  expect(() => readFitData(table, FORMULA)).toThrow(message);
});

test("sizes, formulas and options are checked", () => {
  expect(() => readFitData("\n".repeat(5e6 + 1), FORMULA)).toThrow(/more than 5000000 lines/);
  expect(() => readFitData(",".repeat(2e5), FORMULA)).toThrow(/characters on line 1/);
  expect(() => readFitData(CLEAN, "log(y) = a * t")).toThrow(/one column's name/);
  expect(() => readFitData(CLEAN, "y = a * y + t")).toThrow(/both sides/);
  expect(() => readFitData(CLEAN, FORMULA, { decimal: "," })).toThrow(/options.decimal/);
  expect(() => readFitData("t,y,s\n1,2,0", FORMULA, { sigma: "s" })).toThrow(/sigma of "0" in row 2/);
});
