import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { buildSite } from "../scripts/lib/build-site.mjs";
import { launchChromium } from "../scripts/lib/chromium.mjs";
import { projectRoot } from "../scripts/lib/shell.mjs";
import { serveFolder } from "../scripts/lib/static-server.mjs";
import { embeddingClusters } from "../synthetic/embeddings.js";
import { fileOfKind, kindNames } from "../synthetic/kinds.js";

const WATCH = `globalThis.tasks = [];
  new PerformanceObserver((list) => tasks.push(...list.getEntries().map((task) => task.duration)))
    .observe({ type: "longtask" });`;

/**
 * @param {import("playwright-core").Browser} browser
 * @returns {Promise<number>} The long tasks of a bundled app that loads the package and calls `init`.
 */
async function startUpTasks(browser) {
  const folder = join(projectRoot, ".build/start-up");
  const contents = 'import { init } from "manifold-stats"; await init(); document.title = "ready";';
  const stdin = { contents, resolveDir: projectRoot };
  buildSync({ stdin, bundle: true, minify: true, format: "esm", outfile: join(folder, "app.js") });
  const html = `<script>${WATCH}</script><script type="module" src="app.js"></script>`;
  writeFileSync(join(folder, "index.html"), html);
  const server = await serveFolder(folder);
  const page = await browser.newPage();
  await page.goto(server.url);
  await page.waitForFunction('document.title === "ready"');
  const count = Number(await page.evaluate("tasks.length"));
  await page.close();
  server.close();
  return count;
}

/**
 * Fits 20,000 embeddings, then drags their map.
 * @param {import("playwright-core").Page} page
 * @param {string} url
 */
async function largeMap(page, url) {
  const { data } = embeddingClusters({
    rows: 20_000,
    width: 384,
    k: 60,
    noise: 1.5,
    seed: 1,
  }).points;
  const header = `${"{'descr': '<f4', 'fortran_order': False, 'shape': (20000, 384), }".padEnd(117)}\n`;
  const path = join(projectRoot, ".build/embeddings.npy");
  writeFileSync(
    path,
    Buffer.concat([
      Buffer.from(`\x93NUMPY\x01\0\x76\0${header}`, "latin1"),
      Buffer.from(data.buffer),
    ]),
  );
  await page.goto(`${url}embeddings.html`);
  await page.waitForSelector("#transport[data-state=done]");
  await page.evaluate(WATCH);
  await page.setInputFiles("#file", path);
  await page.getByRole("button", { name: "Fit this data" }).click();
  await page.getByText("20,000 embeddings into").waitFor({ timeout: 120_000 });
  await page.waitForSelector("#transport[data-state=done]");
  const longest = Number(await page.evaluate("Math.max(0, ...tasks)"));
  const frame = await page.evaluate(`(async () => {
    const canvas = document.querySelector("canvas");
    const start = performance.now();
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key: "+" }));
    for (let step = 0; step < 60; step++) {
      canvas.dispatchEvent(new KeyboardEvent("keydown", { key: step % 2 ? "ArrowLeft" : "ArrowRight" }));
      while (document.querySelector("[aria-busy]")) await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / 60;
  })()`);
  return {
    "20,000 embeddings: longest task, ms": longest,
    "20,000 embeddings: ms a frame": Number(frame),
  };
}

/**
 * Drops 300 rows of each kind on the front page, and then asks the other questions.
 * @param {import("playwright-core").Browser} browser
 * @param {string} url
 */
async function eachKind(browser, url) {
  /** @type {Record<string, number>} */
  const figures = {};
  /** @type {number[]} */
  const tasks = [];
  for (const kind of kindNames) {
    const page = await browser.newPage();
    await page.addInitScript(WATCH);
    await page.goto(url);
    const buffer = Buffer.from(fileOfKind(kind, { rows: 300 }));
    // A wait for a selector backs off to half a second, which would be counted.
    const answered = () =>
      page.waitForFunction(
        'document.querySelector("#transport[data-state=done] ~ .answer #sentence")',
      );
    let start = performance.now();
    await page.setInputFiles("#file", { name: "mine.csv", mimeType: "text/csv", buffer });
    // Nothing in a plain table says what its rows are, so the visitor is asked.
    if (kind === "tables") await page.locator("#question button").first().click();
    await answered();
    figures[`${kind}: first answer, ms`] = performance.now() - start;
    let slowest = 0;
    for (const name of ["Summary", "Groups", "Compare", "Trend"]) {
      start = performance.now();
      await page.getByRole("button", { name, exact: true }).click();
      await answered();
      slowest = Math.max(slowest, performance.now() - start);
    }
    figures[`${kind}: slowest question, ms`] = slowest;
    tasks.push(.../** @type {number[]} */ (await page.evaluate("tasks")));
    await page.close();
  }
  return {
    ...figures,
    "kinds: long tasks": tasks.length,
    "kinds: longest, ms": Math.max(0, ...tasks),
  };
}

/** @type {import("./measure.mjs").Workload[]} */
export const pageWorkloads = [
  {
    name: "pages",
    target: "no main-thread task over 50 ms during a fit; an answer in 2 s",
    needsData: false,
    async run() {
      await buildSite();
      const server = await serveFolder(join(projectRoot, "site"));
      const browser = await launchChromium();
      /** @type {Record<string, number>} */
      const figures = { "init: long tasks": await startUpTasks(browser) };
      for (const name of ["sphere", "embeddings", "land", "frames", "tensors"]) {
        const page = await browser.newPage();
        await page.goto(`${server.url}${name}.html`);
        await page.waitForSelector("#transport[data-state=running]");
        await page.evaluate(WATCH);
        await page.waitForSelector("#transport[data-state=done]", { timeout: 120_000 });
        figures[`${name}: long tasks`] = await page.evaluate("tasks.length");
        figures[`${name}: longest, ms`] = await page.evaluate("Math.max(0, ...tasks)");
        await page.close();
      }
      const joints = await browser.newPage();
      await joints.goto(server.url);
      const start = performance.now();
      await joints.setInputFiles("#file", join(projectRoot, "www/public/samples/joints.csv"));
      await joints.waitForSelector("#clusters");
      figures["200 joints, from the front page to the table, ms"] = performance.now() - start;
      await joints.close();
      Object.assign(figures, await eachKind(browser, server.url));
      Object.assign(figures, await largeMap(await browser.newPage(), server.url));
      await browser.close();
      server.close();
      return figures;
    },
  },
];
