// `npm run bench:browser`: Chromium and Node take turns at the same work.
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { launch } from "../scripts/chromium.js";
import { CASES, type CaseName, measure } from "./browser-cases.js";
import { figure, printTable, ROUNDS, verdict } from "./harness.js";

const entryPoints = [fileURLToPath(new URL("browser-cases.js", import.meta.url))];
const [script] = buildSync({ entryPoints, bundle: true, globalName: "cases", write: false }).outputFiles;

const browser = await launch();
try {
  const page = await browser.newPage();
  await page.addScriptTag({ content: script.text });
  const rows: string[][] = [];
  for (const name of Object.keys(CASES) as CaseName[]) {
    let [inPage, inNode] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      inPage = Math.min(inPage, await page.evaluate<number>(`cases.measure(${JSON.stringify(name)})`));
      inNode = Math.min(inNode, measure(name));
    }
    const target = name === "Newton, compiled" ? `at most 1.3× ${verdict(inPage <= 1.3 * inNode)}` : "";
    rows.push([name, figure(inPage), figure(inNode), `${(inPage / inNode).toFixed(2)}×`, target]);
  }
  const head = ["", `Chromium ${browser.version()}, ms`, `Node ${process.version}, ms`, "ratio", "target"];
  printTable("Extended Rosenbrock, n = 1e5", head, rows);
} finally {
  await browser.close();
}
