import axe from "axe-core";
import { expect, test } from "vitest";
import { figures, give, hueCount, pixelsOf, set, useSite } from "../support/site.js";

const open = useSite();
const canvasOf = (page, title) => page.locator("figure", { hasText: title }).locator("canvas");

test("frames: σ is recovered, and a second direction explains more", async () => {
  const page = await open("frames.html");
  expect(Number((await figures(page))["Fitted σ"])).toBeCloseTo(0.2, 1);
  await expect.poll(() => hueCount(canvasOf(page, "Error"))).toBeGreaterThanOrEqual(3);
  const share = async () =>
    Number(/(\d+)%/.exec(await page.getByText("of the variance").textContent())[1]);
  const shareOfOne = await share();
  await set(page, "directions", 1);
  await expect.poll(share).toBeGreaterThan(shareOfOne);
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
    const picture = canvasOf(page, dataset === "curve" ? "Tensors along" : "Clusters");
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
  { colorScheme: "dark", viewport: { width: 390, height: 700 } },
];
const pages = [
  "index",
  "api",
  "guide",
  "methods",
  "calibration",
  "methods-tests",
  "experiments",
  "recipe-joints",
  "sphere",
  "workbench",
  "embeddings",
  "land",
  "frames",
  "tensors",
];
/** Short runs, since only their pages matter here. */
const quick = {
  sphere: "#dataset=joints&sweeps=30&v=2",
  frames: "#count=30&v=2",
  tensors: "#sweeps=40&v=2",
};

test.each(pages.flatMap((name) => looks.map((look) => [name, look.colorScheme, look])))(
  "%s, %s: axe finds nothing, and nothing scrolls sideways",
  async (name, _, look) => {
    const page = await open(`${name}.html${quick[name] ?? ""}`, look);
    if (await page.locator("#workbench").count()) {
      await figures(page);
      await give(page, "a.csv", "a,b,c\n1,2,3\n");
      await page.waitForSelector("#preview");
    }
    await page.evaluate(axe.source);
    const { violations, passes } = await page.evaluate(() => window.axe.run());
    expect(passes.length).toBeGreaterThan(10);
    expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
      look.viewport.width,
    );
  },
);

test("on a phone the choice of data and the settings stand above the picture, on the first screen", async () => {
  const page = await open("sphere.html", looks[1]);
  await page.waitForSelector("canvas:visible");
  const tops = [];
  for (const selector of ["#field-dataset", "summary", "canvas:visible"])
    tops.push((await page.locator(selector).first().boundingBox()).y);
  expect(tops).toEqual(tops.toSorted((a, b) => a - b));
  expect(tops[2]).toBeLessThan(700);
});

test("the keyboard alone reaches the picture, a cluster and the exports", async () => {
  const page = await open(
    "sphere.html#dataset=earthquakes&watch=false&comparator=none&sweeps=30&v=2",
  );
  await figures(page);
  const tabTo = async (selector) => {
    for (let presses = 0; !(await page.locator(`${selector}:focus`).count()); presses++) {
      expect(presses).toBeLessThan(100);
      await page.keyboard.press("Tab");
    }
  };
  const canvas = page.locator("canvas:visible");
  await tabTo("canvas");
  for (const key of ["+", "ArrowLeft"]) {
    const before = await pixelsOf(canvas);
    await page.keyboard.press(key);
    await expect.poll(async () => (await pixelsOf(canvas)) !== before).toBe(true);
  }
  await tabTo("#clusters button");
  await page.keyboard.press("Enter");
  expect(await page.locator("#clusters .chosen th").textContent()).toBe("0");
  await tabTo("#exports button");
  await page.keyboard.press("Enter");
  await page.getByText("Copied the link.").waitFor();
});
