import { join } from "node:path";
import { buildSite } from "../scripts/lib/build-site.mjs";
import { launchChromium } from "../scripts/lib/chromium.mjs";
import { projectRoot } from "../scripts/lib/shell.mjs";
import { serveFolder } from "../scripts/lib/static-server.mjs";

const WATCH = `globalThis.tasks = [];
  new PerformanceObserver((list) => tasks.push(...list.getEntries().map((task) => task.duration)))
    .observe({ type: "longtask" });`;

/** @type {import("./measure.mjs").Workload[]} */
export const pageWorkloads = [
  {
    name: "pages",
    target: "no main-thread task over 50 ms during a fit",
    needsData: false,
    async run() {
      await buildSite();
      const [server, browser] = [
        await serveFolder(join(projectRoot, "site")),
        await launchChromium(),
      ];
      /** @type {Record<string, number>} */
      const figures = {};
      for (const name of ["sphere", "land", "frames", "tensors"]) {
        const page = await browser.newPage();
        await page.goto(`${server.url}${name}.html`);
        await page.waitForSelector("#transport[data-state=running]");
        await page.evaluate(WATCH);
        await page.waitForSelector("#transport[data-state=done]", { timeout: 120_000 });
        figures[`${name}: long tasks`] = await page.evaluate("tasks.length");
        figures[`${name}: longest, ms`] = await page.evaluate("Math.max(0, ...tasks)");
        await page.close();
      }
      await browser.close();
      server.close();
      return figures;
    },
  },
];
