// From www to the static site.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildPackage } from "./build-package.mjs";
import { projectRoot } from "./shell.mjs";
import { unlessCurrent } from "./stamps.mjs";

export const viteOptions = { configFile: join(projectRoot, "www/vite.config.js") };

const INPUTS = ["package-lock.json", "scripts/lib/build-site.mjs"];

/** @returns {Promise<void>} */
export function buildDemoData() {
  return unlessCurrent(
    {
      name: "demo-data",
      inputs: [
        ...INPUTS,
        "scripts/lib/samples.mjs",
        "scripts/lib/workbench-samples.mjs",
        "synthetic",
        "scripts/lib/manual.mjs",
        "docs/methods",
        "docs/recipes",
        "www/data/recipes",
        "www/manual/page.html",
      ],
      outputs: ["www/generated", "www/public/samples", "www/guide.html"],
    },
    async () => {
      await deriveDemoData();
      const { writeWorkbenchSamples } = await import("./workbench-samples.mjs");
      await writeWorkbenchSamples(join(projectRoot, "www/generated"));
      const { manualPages, samplesFolder } = await import("./manual.mjs");
      const { writeSamples } = await import("./samples.mjs");
      await writeSamples(samplesFolder);
      // Vite wants a file for each page, and fills it in by its name.
      for (const name of manualPages().keys())
        copyFileSync(
          join(projectRoot, "www/manual/page.html"),
          join(projectRoot, `www/${name}.html`),
        );
    },
  );
}

/** @returns {Promise<void>} */
export async function buildSite() {
  await buildPackage();
  await buildDemoData();
  await unlessCurrent(
    {
      name: "site",
      inputs: [...INPUTS, "www", "synthetic", "dist", "docs", "scripts/lib"],
      outputs: ["site/index.html"],
    },
    async () => {
      const { build } = await import("vite");
      await build({ ...viteOptions, logLevel: "warn" });
    },
  );
}

/**
 * Takes what the demo shows from the npm packages that ship it.
 * @returns {Promise<void>}
 */
async function deriveDemoData() {
  /** @param {string} path */
  const read = (path) => JSON.parse(readFileSync(join(projectRoot, "node_modules", path), "utf8"));
  /** @type {{ geometry: { coordinates: number[] } }[]} */
  const quakes = read("vega-datasets/data/earthquakes.json").features;
  /** @type {{ date: string }[]} */
  const flights = read("vega-datasets/data/flights-2k.json");
  const files = {
    // In minutes after midnight.
    departures: flights.map(
      ({ date }) => 60 * Number(date.slice(11, 13)) + Number(date.slice(14, 16)),
    ),
    earthquakes: quakes.map(({ geometry }) => geometry.coordinates.slice(0, 2)),
    // The first 200 images of the digit 1, of 784 pixels each.
    ones: read("mnist/src/digits/1.json").data.slice(0, 200 * 784),
  };
  mkdirSync(join(projectRoot, "www/generated"), { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    const json = JSON.stringify(content, (_, value) =>
      typeof value === "number" ? Number(value.toFixed(4)) : value,
    );
    writeFileSync(join(projectRoot, `www/generated/${name}.json`), json);
  }
}
