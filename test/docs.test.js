// The manual's examples run on the built package, and print what their comments say.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { SAFE_EXIT } from "./helpers.js";

const PAGES = ["README.md", "CONTRIBUTING.md", ...readdirSync("docs").map((name) => `docs/${name}`)];
const CLAIM = /^console\.log\((.*)\); \/\/ (.*)$/gm;
const textOf = (page) => readFileSync(page, "utf8");

function claimsOf(example) {
  const show = `const show = (values, comment) => console.error(JSON.stringify({ comment,
    values: values.flatMap((each) => (typeof each === "object" ? [...each] : each)) }));`;
  const script = example.replace(CLAIM, (_, values, comment) => `show([${values}], ${JSON.stringify(comment)});`);
  const silenced = `console.error = console.log; console.log = () => {}; ${show}\n${script}`;
  const printed = execFileSync(process.execPath, [SAFE_EXIT, "--input-type=module", "-e", silenced], {
    encoding: "utf8",
  });
  return printed.split("\n").filter(Boolean).map(JSON.parse);
}

const anchorsOf = (page) =>
  [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

describe.each(PAGES.filter((page) => page.endsWith(".md")))("%s", (page) => {
  const examples = [...textOf(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, example]) => example);

  test.each(examples.map((example, k) => [k + 1, example]))("example %i", (_, example) => {
    const claims = claimsOf(example);
    expect(claims).toHaveLength([...example.matchAll(CLAIM)].length);
    for (const { comment, values } of claims) {
      const stated = comment.match(/true|false|"[^"]*"|-?\d[\d.]*/g).map(JSON.parse);
      const digits = comment.includes("about") ? 1.5 : 8;
      const near = (value) => (typeof value === "number" ? expect.closeTo(value, digits) : value);
      expect(values.slice(0, stated.length)).toEqual(stated.map(near));
    }
  });

  test("its links lead somewhere", () => {
    for (const [link, path, anchor] of textOf(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      expect(existsSync(target) && (!anchor || anchorsOf(target).includes(anchor)), link).toBe(true);
    }
  });
});
