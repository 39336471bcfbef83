import { readdirSync, readFileSync } from "node:fs";
import { encode } from "fast-png";
import * as ms from "manifold-stats";
import * as io from "manifold-stats/io";
import * as plot from "manifold-stats/plot";
import { expect, test } from "vitest";
import { apiExamples, manualPages, runRecipe, samplesFolder } from "../../scripts/lib/manual.mjs";
import { written } from "../support/files.js";
import { useSite } from "../support/site.js";

const open = useSite();
const functionsOf = (module) =>
  Object.keys(module).filter((name) => /^[a-z]/.test(name) && typeof module[name] === "function");
const examples = apiExamples({
  ms: functionsOf(ms),
  io: functionsOf(io),
  plot: functionsOf(plot),
}).flatMap((task) => [...task.examples]);
const files = {
  "depth.png": encode({ data: new Uint16Array(4), width: 2, height: 2, depth: 16, channels: 1 }),
  "word-vectors.npy": readFileSync("www/data/word-vectors.npy"),
};

test("every function has an example", () => {
  expect(examples.map(([name]) => name).sort()).toEqual(
    functionsOf({ ...ms, ...io, ...plot }).sort(),
  );
});

test.each(examples)("the example of %s uses it, and prints numbers", async (name, code) => {
  expect(code).toContain(`${name}(`);
  const printed = [];
  const fs = { readFileSync: (file) => files[file] ?? written(file) };
  const body = code.replace(/import (\{.+\}) from "(?:node:)?(\w+)"/g, "const $1 = $2");
  const AsyncFunction = (async () => {}).constructor;
  const run = new AsyncFunction("ms", "io", "plot", "fs", "console", body);
  await run(ms, io, plot, fs, { log: (...values) => printed.push(...values) });
  expect(JSON.stringify(printed)).toMatch(/^(?!.*null).*\d/);
});

test("the reference can be searched, by an option's words too", async () => {
  const page = await open("api.html");
  await page.fill("#search", "ledoit");
  expect(await page.locator("article:visible h3").allTextContents()).toEqual(["CovarianceOptions"]);
  await page.fill("#search", "");
  await page.locator("#contents").getByRole("link", { name: "circle" }).click();
  expect(await page.locator("article:has(#circle) .hljs-keyword").first().textContent()).toBe(
    "import",
  );
});

test.each([...manualPages().keys()].filter((name) => name.startsWith("recipe-")))(
  "the guide leads to %s, which shows what it prints and draws",
  async (name) => {
    const page = await open("guide.html");
    await page.click(`a[href="./${name}.html"]`);
    expect(await page.textContent("pre.output")).toMatch(/\d/);
    const images = page.locator("figure img");
    await page.waitForLoadState();
    expect(await images.first().evaluate((image) => image.naturalWidth)).toBe(480);
    expect(await images.first().getAttribute("alt")).toMatch(/\d/);
  },
);

test("a recipe's page has the very files that its code writes, and the samples gain none", async () => {
  const [, code] = /```js\n(.+?)```/s.exec(readFileSync("docs/recipes/wind.md", "utf8"));
  const { figures } = runRecipe(code);
  expect(figures.map(([file]) => file)).toEqual(["wind.svg", "regimes.svg"]);
  const page = await open("recipe-wind.html");
  for (const [file, svg] of figures) {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: file }).click(),
    ]);
    expect(readFileSync(await download.path(), "utf8")).toBe(svg);
  }
  expect(readdirSync(samplesFolder).filter((file) => file.endsWith(".svg"))).toEqual([]);
});

test("an anchor of the undivided page of methods still leads to its subject", async () => {
  const page = await open("methods.html#burnin");
  await page.locator("li:has(:target)").getByRole("link", { name: "burn-in" }).click();
  await page.waitForURL(/methods-dp-tgmm\.html#burn-in$/);
  expect(await page.textContent(":target")).toBe("Burn-in");
});

test("a page of methods shows its formulas as plain text, and leads to the others", async () => {
  const page = await open("methods-embeddings.html");
  expect(await page.locator("pre").count()).toBeGreaterThan(0);
  expect(await page.locator("pre *").count()).toBe(0);
  const methods = page.getByRole("navigation", { name: "Methods" });
  await methods.getByRole("link", { name: "Classifiers" }).click();
  await page.waitForURL(/methods-classifiers\.html$/);
});

test("every link between the manual's pages leads to a page and an anchor of the site", () => {
  const htmlOf = (file) => readFileSync(`site/${file}`, "utf8");
  for (const name of manualPages().keys()) {
    const links = htmlOf(`${name}.html`).matchAll(/href="(?:\.\/([\w-]+\.html))?(?:#([^"=]+))?"/g);
    for (const [link, file = `${name}.html`, anchor] of links) {
      const html = htmlOf(file);
      expect(!anchor || html.includes(`id="${anchor}"`), `${name}: ${link}`).toBe(true);
    }
  }
});
