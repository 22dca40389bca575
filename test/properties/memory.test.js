// Each case has a process of its own, so that it can collect garbage and see only its own memory.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { SAFE_EXIT } from "../helpers.js";

const PRELUDE = `import { askTell, minimize, minimizeAsync } from "thalweg";
  import { compile } from "thalweg/model";
  const bowl = (n) => ({ x0: new Float64Array(n).fill(3), objective: (x) => (x[0] - 1) ** 2, gradient(x, g) { g[0] = 2 * (x[0] - 1); } });`;

const printedBy = (script) =>
  execFileSync(process.execPath, [SAFE_EXIT, "--expose-gc", "--input-type=module", "-e", PRELUDE + script], {
    encoding: "utf8",
  });

/** In megabytes, from the end of a fifth of the repeats to the end of all. */
function growthOver(repeats, statement) {
  return JSON.parse(
    printedBy(`const sizes = [];
    for (let k = 1; k <= ${repeats}; k++) {
      ${statement}
      if (k !== ${repeats / 5} && k !== ${repeats}) continue;
      for (let round = 0; round < 3; round++) { gc(); await new Promise((resolve) => setTimeout(resolve, 20)); }
      sizes.push(process.memoryUsage());
    }
    const growth = (key) => (sizes[1][key] - sizes[0][key]) / 2 ** 20;
    console.log(JSON.stringify({ heap: growth("heapUsed"), external: growth("external"), resident: growth("rss") }));`),
  );
}

test.each([
  ["small solves", 1e5, "if (!minimize(bowl(2)).converged) throw new Error();"],
  [
    "solves that throw",
    1e3,
    "try { minimize({ ...bowl(1e4), gradient() { throw 1; } }); } catch (error) { if (error !== 1) throw error; }",
  ],
  [
    "rejected solves",
    1e3,
    "await minimizeAsync({ ...bowl(1e4), gradient: () => Promise.reject(1) }).catch(() => undefined);",
  ],
  [
    "solves that wait for ever",
    1e3,
    "minimizeAsync({ ...bowl(1e4), gradient: () => new Promise(() => undefined) }); await new Promise(setImmediate);",
  ],
  [
    "abandoned ask/tell runs",
    1e3,
    "const run = askTell({ x0: bowl(1e3).x0, gradient: 'ask' }); run.tell(run.ask()[0].id, 1);",
  ],
  ["compiled models", 1e3, "minimize(compile({ x0: [0], objective: '(x[0] - ' + k + ')^2' }));"],
])("%s leave memory flat", (_, repeats, statement) => {
  const { heap, external, resident } = growthOver(repeats, statement);
  expect(heap).toBeLessThan(2);
  // A workspace reserves 12 MB or more.
  expect(external).toBeLessThan(30);
  // The allocator keeps some of what is freed. Lost workspaces would be over 400 MB of touched pages.
  expect(resident).toBeLessThan(150);
});

test.each([
  [
    "to grow",
    "WebAssembly.Memory.prototype.grow = refuse; WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct: (Memory, [size]) => (size.initial > 500 ? refuse() : new Memory(size)) });",
  ],
  ["to exist", "WebAssembly.Memory = new Proxy(WebAssembly.Memory, { construct: refuse });"],
])("a memory that the system does not allow %s is a ThalwegError, and the next solve works", (_, restriction) => {
  const printed = printedBy(`minimize(bowl(2));
    function refuse() { throw new RangeError("Out of memory"); }
    ${restriction}
    try { minimize(bowl(1e6)); } catch (error) { console.log(error.name, error.field); }
    console.log(minimize(bowl(2)).status);`);
  expect(printed).toBe("ThalwegError x0\nconverged\n");
});
