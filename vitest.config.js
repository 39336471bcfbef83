import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const common = {
  // One more than the cores, because browser tests spend much of their time waiting.
  maxWorkers: availableParallelism() + 1,
  // These only catch hangs. Speed is the benchmarks' business.
  testTimeout: 600_000,
  hookTimeout: 600_000,
  // The built package is loaded as Node would load it.
  server: { deps: { external: [/\/dist\//] } },
};

const inBrowser = { ...common, dir: "tests/browser", expect: { poll: { timeout: 120_000 } } };

/** These catch fits while they run, which a busy machine could miss. So they come last, and alone. */
const ANIMATED = ["**/land.test.js", "**/sphere.test.js"];

export default defineConfig({
  test: {
    reporters: ["verbose"],
    projects: [
      { test: { ...common, name: "package", dir: "tests/package" } },
      {
        test: { ...common, name: "api", dir: "tests/api", setupFiles: ["tests/support/setup.js"] },
      },
      { test: { ...inBrowser, name: "browser", exclude: ANIMATED } },
      {
        test: {
          ...inBrowser,
          name: "animations",
          include: ANIMATED,
          maxWorkers: 1,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
