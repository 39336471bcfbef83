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

export default defineConfig({
  test: {
    reporters: ["verbose"],
    projects: [
      { test: { ...common, name: "package", dir: "tests/package" } },
      {
        test: { ...common, name: "api", dir: "tests/api", setupFiles: ["tests/support/setup.js"] },
      },
      {
        test: {
          ...common,
          name: "browser",
          dir: "tests/browser",
          expect: { poll: { timeout: 120_000 } },
        },
      },
    ],
  },
});
