import { defineConfig } from "vitest/config";

/** `npm test` runs "main". The others need Redis, Chromium or the npm registry. */
const PROJECTS = {
  main: "test/**/*.test.js",
  queue: "test/**/*.redis.js",
  browser: "test/**/*.browser.js",
  package: "test/**/*.package.js",
};

export default defineConfig(({ mode }) => ({
  test: {
    maxWorkers: "100%",
    projects: Object.entries(PROJECTS).map(([name, files]) => ({
      test: {
        name,
        include: [files],
        env: { EFFORT: mode },
        testTimeout: mode === "long" ? 0 : 120_000,
        hookTimeout: 240_000,
        isolate: false,
      },
    })),
  },
}));
