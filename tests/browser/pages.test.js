import axe from "axe-core";
import { expect, test } from "vitest";
import { figures, hueCount, pixelsOf, set, useSite } from "../support/site.js";

const open = useSite();
const canvasOf = (page, title) => page.locator("figure", { hasText: title }).locator("canvas");

test("frames: σ is recovered, and a second direction explains more", async () => {
  const page = await open("frames.html");
  expect(Number((await figures(page))["Fitted σ"])).toBeCloseTo(0.2, 1);
  await expect.poll(() => hueCount(canvasOf(page, "Error"))).toBeGreaterThanOrEqual(3);
  const share = async () =>
    Number(/(\d+)%/.exec(await page.getByText("of the variance").textContent())[1]);
  const one = await share();
  await set(page, "directions", 1);
  await expect.poll(share).toBeGreaterThan(one);
});

test("frames: a stream of 50×10 frames", async () => {
  const shown = await figures(await open("frames.html#size=50x10&sigma=0.02&count=30&v=1"));
  expect(Number(shown["Fitted σ"])).toBeCloseTo(0.02, 2);
});

test.each(["curve", "quadrants", "ring", "word", "slice"])(
  "tensors: on the %s, local geodesics beat one",
  async (dataset) => {
    const page = await open(`tensors.html#dataset=${dataset}&sweeps=100&v=1`);
    const shown = await figures(page);
    expect(Number(shown["R² of DP-MGLM"])).toBeGreaterThan(
      Number(shown["R² of one geodesic"]) + 0.1,
    );
    const picture = canvasOf(page, dataset === "curve" ? "first principal geodesic" : "Clusters");
    await expect.poll(() => hueCount(picture)).toBeGreaterThanOrEqual(2);
  },
);

test("tensors: the visitor's word is drawn, and a letter that cannot be is named", async () => {
  const page = await open("tensors.html#dataset=word&sweeps=40&v=1");
  await figures(page);
  const before = await pixelsOf(canvasOf(page, "Observed"));
  await set(page, "word", "Hi");
  await figures(page);
  await expect.poll(() => pixelsOf(canvasOf(page, "Observed"))).not.toBe(before);
  await set(page, "word", "<b>");
  await page.getByText("“<” cannot be drawn").waitFor();
});

const looks = [
  { colorScheme: "light", viewport: { width: 1280, height: 900 } },
  { colorScheme: "dark", viewport: { width: 375, height: 700 } },
];
const pages = ["index", "api", "sphere", "land", "frames", "tensors"];

test.each(pages.flatMap((name) => looks.map((look) => [name, look.colorScheme, look])))(
  "%s, %s: no serious accessibility violation, and no sideways scrolling",
  async (name, _, look) => {
    const page = await open(`${name}.html`, look);
    if (!["index", "api"].includes(name)) {
      await page.setInputFiles("#file", {
        name: "a.csv",
        mimeType: "text/csv",
        buffer: Buffer.from("a,b,c\n1,2,3\n"),
      });
      await page.waitForSelector("#preview");
    }
    await page.evaluate(axe.source);
    const { violations, passes } = await page.evaluate(() => window.axe.run());
    expect(passes.length).toBeGreaterThan(10);
    const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
    expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
      look.viewport.width,
    );
  },
);
