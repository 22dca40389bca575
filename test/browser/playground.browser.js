import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { launch, serve } from "../../scripts/chromium.js";
import links from "../fixtures/links-1.json";

const MARKUP = '<img src=x onerror="window.hacked=1">';
let [browser, site, page, faults] = [];

beforeAll(async () => {
  [browser, site] = await Promise.all([launch(), serve("build/playground")]);
});
afterAll(() => Promise.all([browser?.close(), site?.close()]));
afterEach(async () => {
  await page.close();
  expect(faults).toEqual([]);
});

async function open(link = "", options = {}) {
  faults = [];
  page = await browser.newPage(options);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => request.url().startsWith(site.url) || faults.push(request.url()));
  await page.goto(site.url + link);
}

const linkTo = (fields) => `#${new URLSearchParams({ v: 1, problem: "formula", n: 2, ...fields })}`;
const texts = (selector) => expect.poll(() => page.locator(selector).allTextContents(), { timeout: 60_000 });
const figure = (name) => `[data-figure="${name}"]`;

test("the first view compares three methods on a map", async () => {
  await open();
  await texts(".status").toEqual(["converged", "converged", "converged"]);
  await texts(figure("x")).toEqual(["1, 1", "1, 1", "1, 1"]);
  await page.waitForSelector(".band");
  expect(await page.locator(".trail").count()).toBe(3);
  expect(await page.locator("#curves canvas").isVisible()).toBe(true);

  const { width, height } = await page.locator("#map").boundingBox();
  await page.click("#map", { position: { x: 0.75 * width, y: height / 2 } });
  const [across, up] = (await page.inputValue("#start")).split(",").map(Number);
  expect(Math.hypot(across - 1, up - 0.6)).toBeLessThan(0.03);
});

test("a formula is typed and solved by keyboard, and its link restores it", async () => {
  await open();
  await page.focus("#problem");
  for (const text of ["sum(0, n, i => (x[i] - i)^2)", "50", "0", "", "1.5"]) {
    await page.keyboard.press("Tab");
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.type(text);
  }
  await page.selectOption("#methods select >> nth=2", "");
  await page.keyboard.press("Control+Enter");
  await texts(figure("x")).toEqual(["0, 1, 1.5, …", "0, 1, 1.5, …"].map((x) => expect.stringContaining(x.slice(1))));
  await texts(".status").toEqual(["converged", "converged"]);

  const link = new URL(page.url()).hash;
  await page.close();
  await open(link);
  // Σ (k + ½)² for k < 48
  await texts(figure("f")).toEqual(["36860", "36860"]);
});

test("a fault is marked at its place", async () => {
  await open();
  await page.fill("#formula", "x[0]^2 + sinn(x[1])");
  await texts("#marks mark").toEqual(["sinn"]);
  await texts("#fault").toEqual([expect.stringContaining("column 10")]);
  await page.fill("#formula", "x[0]^2");
  await page.fill("#lower", "one");
  await texts("#fault").toEqual([expect.stringContaining("lower has “one”")]);
  expect(await page.locator('[aria-invalid="true"]').getAttribute("id")).toBe("lower");
});

test("a long run shows progress and stops, and the next one works", async () => {
  const formula = "sum(0, n - 1, i => 100 * (x[i+1] - x[i]^2)^2 + (1 - x[i])^2)";
  await open(linkTo({ formula, n: 5e5, start: "-1.2, 1", methods: "newton,lbfgs" }));
  await texts(figure("iterations")).toEqual([expect.stringMatching(/\d\d/)]);
  await texts(".status").toEqual(["running", "waiting"]);
  const [worker] = page.workers();
  await Promise.all([worker.waitForEvent("close"), page.click("#stop")]);
  await texts(".status").toEqual(["stopped", "stopped"]);
  await page.fill("#n", "3");
  await texts(".status").toEqual(["converged", "converged"]);
});

test("the race ends with a ratio, and the same answer twice", async () => {
  await open(linkTo({ problem: "extended-rosenbrock", n: 1e4, methods: "newton" }));
  await page.click("#start-race");
  await texts("#ratio").toEqual([expect.stringMatching(/is \d+\.\d× as fast/)]);
  await texts(figure("x")).toEqual(["1, 1, 1, …", "1, 1, 1, …"]);
});

test("denoising brings the picture closer to the original", async () => {
  await open();
  await page.selectOption("#problem", "denoising-absolute");
  await texts("figcaption").toContainEqual(expect.stringContaining("Denoised by bundle"));
  const [noisy, denoised] = (await page.locator("figcaption .note").allTextContents()).map((text) =>
    text.match(/[\d.]+/),
  );
  expect(Number(denoised)).toBeLessThan(Number(noisy) / 2);
});

test("markup typed in a formula is shown as text", async () => {
  await open();
  await page.fill("#formula", MARKUP);
  await texts("#marks").toEqual([`${MARKUP} `]);
  expect(await page.locator("main img").count()).toBe(0);
  expect(await page.evaluate(() => window.hacked)).toBeUndefined();
});

test.each([
  ["formula", "#marks"],
  ["start", "#fault"],
  ["methods", ".result h3"],
  ["problem", "#notice"],
  ["v", "#notice"],
])("markup in a link's %s is shown as text", async (field, place) => {
  const markup = field === "start" ? "<img/src=x>" : MARKUP;
  await open(linkTo({ formula: "x[0]^2", [field]: markup }));
  await texts(place).toEqual([expect.stringContaining(markup)]);
  expect(await page.locator('img[src="x"]').count()).toBe(0);
  expect(await page.evaluate(() => window.hacked)).toBeUndefined();
});

test.each(links)("a link of version 1 opens whole: $fields.problem", async ({ link, fields, methods, x }) => {
  await open(link);
  await texts(figure("x")).toEqual(methods.filter(Boolean).map(() => x));
  for (const [name, value] of Object.entries(fields)) expect(await page.inputValue(`#${name}`)).toBe(value);
  expect(await page.locator("#methods select").evaluateAll((all) => all.map(({ value }) => value))).toEqual(methods);
});

test("nothing spills over at phone width", async () => {
  await open("", { viewport: { width: 320, height: 640 } });
  await page.click("#start-race");
  await page.waitForSelector("#ratio strong");
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
});

// The line is 1 + 2t, and the residuals ±0.5 are orthogonal to it.
const TABLE = `t (s);y (${MARKUP})\n0;1,5\n1;2,5\n2;4,5\n3;7,5\n4;\n`;
const PHONE = { viewport: { width: 320, height: 640 } };

test("a pasted table is fitted, its headers stay text, and its link restores it", async () => {
  await open(linkTo({ problem: "fit", formula: "y = a + k * t" }), PHONE);
  await page.focus("#data");
  await page.keyboard.insertText(TABLE);
  await texts(figure("value")).toEqual(["1", "2"]);
  await page.reload();
  await texts(figure("value")).toEqual(["1", "2"]);
  await texts("#fit-warnings").toEqual([expect.stringContaining("Dropped 1 row")]);
  await texts("#fit-plot text").toContain(`y (${MARKUP})`);
  expect(await page.locator("#fit-plot .data circle").count()).toBe(4);
  expect(await page.locator("#fit-plot .interval").isVisible()).toBe(true);
  expect(await page.evaluate(() => [window.hacked, document.documentElement.scrollWidth])).toEqual([undefined, 320]);
});

test("a dropped file in UTF-16 opens the fit", async () => {
  await open();
  const bytes = [...Buffer.from(`\ufeff${TABLE}`, "utf16le")];
  await page.evaluate((content) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(content)], "line.csv"));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
  }, bytes);
  await texts("#fault").toEqual([expect.stringContaining("Choose from: t, y")]);
  await page.fill("#formula", "y = a + k * t");
  await texts(figure("value")).toEqual(["1", "2"]);
});

test("a slider re-solves a model with names, and moves its constraint", async () => {
  const model = { variables: "u\nv", parameters: "c = 2 in 0..8", constraints: "u + v >= c" };
  await open(linkTo({ problem: "named", formula: "u^2 + v^2", ...model }), PHONE);
  // The nearest point of the half-plane is (c/2, c/2).
  await texts(figure("u")).toEqual(["1"]);
  const outline = () => page.locator(".limit").getAttribute("d");
  const before = await outline();
  await page.locator("#sliders input").fill("3");
  await texts(figure("v")).toEqual(["1.5"]);
  await expect.poll(outline, { timeout: 60_000 }).not.toBe(before);
  await page.locator("#sliders input").press("End");
  await texts(figure("f")).toEqual(["32"]);
  await page.reload();
  await texts(figure("u")).toEqual(["4"]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
});
