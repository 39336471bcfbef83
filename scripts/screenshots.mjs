// npm run screenshots [-- word …] photographs every page, data set and question into
// .build/screenshots, wide and narrow, light and dark.
// With --publish it remakes the front page's tiles and the README's picture.
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { parseArgs } from "node:util";
import { buildSite } from "./lib/build-site.mjs";
import { launchChromium } from "./lib/chromium.mjs";
import { projectRoot } from "./lib/shell.mjs";
import { serveFolder } from "./lib/static-server.mjs";

/** @typedef {import("playwright-core").Page} Page */

const { values, positionals: words } = parseArgs({
  options: { publish: { type: "boolean" } },
  allowPositionals: true,
});
await buildSite();
const server = await serveFolder(join(projectRoot, "site"));
const browser = await launchChromium();

/** @type {(page: Page) => Promise<void>} */
async function settle(page) {
  if (await page.locator("#workbench").count())
    await page.waitForSelector("#transport:is([data-state=done], [data-state=failed])", {
      timeout: 180_000,
    });
  await page.waitForTimeout(900);
}

/** @type {(name: string, dataset?: string) => Promise<Page>} */
async function open(name, dataset) {
  const page = await browser.newPage({ viewport: { width: 1320, height: 860 } });
  await page.goto(`${server.url}${name}.html`);
  if (dataset) await page.selectOption("#field-dataset", dataset);
  await settle(page);
  return page;
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function photograph(page, name) {
  for (const width of [1320, 390])
    for (const colorScheme of /** @type {const} */ (["light", "dark"])) {
      await page.setViewportSize({ width, height: 860 });
      await page.emulateMedia({ colorScheme });
      await page.evaluate(
        `document.querySelector("details")?.toggleAttribute("open", ${width > 760})`,
      );
      await page.waitForTimeout(350);
      const path = join(projectRoot, `.build/screenshots/${name}-${width}-${colorScheme}.png`);
      await page.screenshot({ path, fullPage: true, clip: { x: 0, y: 0, width, height: 1900 } });
    }
}

/** @type {(page: Page, name: string) => Promise<void>} */
async function saveTile(page, name) {
  await page.addStyleTag({ content: ".manifold-plot-zoom { visibility: hidden }" });
  const path = join(projectRoot, `www/public/tiles/${name}.png`);
  await page.locator("canvas:visible").first().screenshot({ path });
  await page.close();
}

async function publish() {
  const demos = { sphere: "belts", land: "moons", frames: undefined, tensors: "ring" };
  for (const [name, dataset] of Object.entries(demos))
    await saveTile(await open(name, dataset), name);
  const front = await open("index");
  for (const tile of await front.locator("#kinds a").all()) {
    const page = await open("index");
    const address = `${await tile.getAttribute("href")}`;
    await page.goto(new URL(address, server.url).href);
    await settle(page);
    const imagePath = `${await tile.locator("img").getAttribute("src")}`;
    await saveTile(page, basename(imagePath, ".png"));
  }
  const page = await open("index");
  await page.setInputFiles("#file", join(projectRoot, "www/public/samples/joints.csv"));
  await page.waitForSelector("#clusters");
  await settle(page);
  await page.screenshot({
    path: join(projectRoot, "docs/images/screenshot.png"),
    clip: { x: 0, y: 0, width: 1320, height: 860 },
  });
}

async function survey() {
  const names = readdirSync(join(projectRoot, "site")).flatMap(
    (file) => /^(.+)\.html$/.exec(file)?.[1] ?? [],
  );
  const chosen = names.filter(
    (name) => words.length === 0 || words.some((word) => name.includes(word)),
  );
  for (const name of chosen) {
    const page = await open(name);
    const options = await page.locator("#field-dataset option").all();
    const datasets = await Promise.all(options.map((option) => option.getAttribute("value")));
    await photograph(page, name);
    // The page of embeddings has the workbench's data sets.
    for (const dataset of name === "embeddings" ? [] : datasets.slice(0, -1)) {
      await page.selectOption("#field-dataset", dataset);
      await settle(page);
      const questions = await page.locator(".tabs button").all();
      if (questions.length === 0) await photograph(page, `${name}-${dataset}`);
      for (const question of questions) {
        await question.click();
        await settle(page);
        await photograph(page, `${name}-${dataset}-${(await question.innerText()).toLowerCase()}`);
      }
    }
    await page.close();
  }
}

await (values.publish ? publish() : survey());
await browser.close();
server.close();
