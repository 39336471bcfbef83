import { encode } from "fast-png";
import { expect, test } from "vitest";
import { dataPath } from "../../scripts/lib/datasets.mjs";
import { randomSource, range, testWithData } from "../support/helpers.js";
import {
  figures,
  give,
  hueCount,
  pixelsOf,
  press,
  reach,
  saved,
  set,
  status,
  useSite,
} from "../support/site.js";

const open = useSite();
const globeOf = (page) => page.getByRole("img", { name: /whole sphere|A globe/ }).first();

test("it opens running, in a worker, and finds the clusters", async () => {
  const page = await open("sphere.html");
  await reach(page, "running");
  const shown = await figures(page);
  expect(Number(shown["NMI of DP-TGMM"])).toBeGreaterThan(0.85);
  expect(Number(shown["NMI of Flat DP-GMM"])).toBeLessThan(0.75);
  expect(page.workers().length).toBeGreaterThan(0);
  expect(await page.locator(".log").textContent()).toMatch(/split|merged/);
  await expect.poll(() => hueCount(globeOf(page))).toBeGreaterThan(3);
});

test("pause holds the chain, step advances it by one sweep, and cancel ends it", async () => {
  const page = await open("sphere.html");
  await set(page, "comparator", "none");
  await expect.poll(() => status(page)).toMatch(/Sweep/);
  await press(page, "Pause");
  await page.waitForTimeout(1000);
  const sweep = Number((await status(page)).match(/\d+/)[0]);
  await press(page, "Step");
  await expect.poll(() => status(page)).toMatch(`Sweep ${sweep + 1} of`);
  await page.waitForTimeout(1000);
  expect(await status(page)).toMatch(`Sweep ${sweep + 1} of`);
  await press(page, "Cancel");
  await page.waitForTimeout(500);
  expect(await status(page)).toBe("Cancelled");
});

test("the earthquakes can be clustered, turned and drawn from", async () => {
  const page = await open("sphere.html");
  await set(page, "dataset", "earthquakes");
  await set(page, "comparator", "sphericalKMeans");
  await set(page, "sweeps", 1);
  expect(Number((await figures(page)).Clusters)).toBeGreaterThan(8);
  const globe = globeOf(page);
  const drag = () =>
    globe.dragTo(globe, { sourcePosition: { x: 100, y: 150 }, targetPosition: { x: 180, y: 150 } });
  for (const act of [drag, () => globe.press("ArrowUp"), () => press(page, "Draw from the fit")]) {
    await page.waitForTimeout(1000);
    const before = await pixelsOf(globe);
    await act();
    await expect.poll(async () => (await pixelsOf(globe)) !== before).toBe(true);
  }
});

test("the comparator turns with the main picture, and follows the table's selection", async () => {
  const page = await open("sphere.html#sweeps=30&v=2");
  await figures(page);
  await page.selectOption("#chart", "globe");
  const comparator = page.getByRole("img", { name: /A globe/ }).nth(1);
  for (const act of [
    () => globeOf(page).press("ArrowLeft"),
    () => page.locator("#clusters button").first().click(),
  ]) {
    await page.waitForTimeout(1000);
    const before = await pixelsOf(comparator);
    await act();
    await expect.poll(async () => (await pixelsOf(comparator)) !== before).toBe(true);
  }
  await comparator.press("n");
  const tooltip = page.getByText(/^Row \d+: .* cluster \d+$/);
  const cluster = /\d+$/.exec(await tooltip.textContent())[0];
  await page.locator("#clusters [aria-pressed=true]").click();
  await comparator.press("n");
  await comparator.press("Enter");
  expect(await page.locator("#clusters [aria-pressed=true]").textContent()).toBe(cluster);
});

test.each([
  ["dec,inc", (noise) => [20 + 8 * noise(), -40 + 8 * noise()], "60 directions"],
  ["trend,plunge", (noise) => [120 + 8 * noise(), 40 + 8 * noise()], "60 lines"],
  ["lat,lon", (noise) => [48 + noise(), 11 + noise()], "60 places"],
  ["angle_rad", (noise) => [2 + 0.3 * noise()], "60 rows"],
  ["e0,e1,e2,e3,e4,e5", (noise) => range(6).map(() => 1 + 0.1 * noise()), "60 points"],
])("a file of %s is drawn whole, beside a flat fit and with draws", async (head, rowOf, count) => {
  const { normal } = randomSource(1);
  const page = await open("sphere.html#sweeps=30&v=2");
  await give(page, "mine.csv", [head, ...range(60).map(() => rowOf(normal).join())].join("\n"));
  await press(page, "Fit this data");
  await expect.poll(() => page.inputValue("#field-dataset")).toBe("own");
  await set(page, "comparator", "dpGmm");
  await figures(page);
  await expect.poll(() => page.getByRole("img", { name: count }).count()).toBe(2);
  const plain = `${await saved(page, "Picture SVG")}`;
  expect(plain).toMatch(/^<svg(?!.*NaN)/s);
  await press(page, "Draw from the fit");
  await expect
    .poll(async () => (await saved(page, "Picture SVG")).length)
    .toBeGreaterThan(2 * plain.length);
});

test("the paper's prior segments the room and a visitor's depth image", async () => {
  const page = await open("sphere.html");
  await set(page, "sweeps", 0);
  await set(page, "dataset", "room");
  await set(page, "depthPrior", "paper");
  expect(Number((await figures(page)).Clusters)).toBeGreaterThanOrEqual(4);
  await expect
    .poll(() => hueCount(page.getByRole("img", { name: /depth image/ }).first()))
    .toBeGreaterThanOrEqual(3);
  const sizes = await page.locator("#clusters tbody td:nth-child(2)").allTextContents();
  const rows = sizes.reduce((sum, size) => sum + Number.parseInt(size, 10), 0);
  expect(await globeOf(page).getAttribute("aria-label")).toContain(
    `${rows.toLocaleString("en")} points`,
  );

  const corner = Uint16Array.from(
    { length: 160 * 120 },
    (_, pixel) => 30_000 / (1 + Math.abs((pixel % 160) - 80) / 130),
  );
  const buffer = Buffer.from(
    encode({ data: corner, width: 160, height: 120, depth: 16, channels: 1 }),
  );
  await page.setInputFiles("#file", { name: "corner.png", mimeType: "image/png", buffer });
  await expect.poll(() => page.inputValue("#field-dataset")).toBe("own");
  expect(["2", "3"]).toContain((await figures(page)).Clusters);
  // A shorter lens stretches the same depths over a wider scene, so the corner flattens into one wall.
  await set(page, "focalLength", 50);
  await reach(page, "running");
  expect((await figures(page)).Clusters).toBe("1");
});

testWithData("a real depth image ends in a few groups, with no setting changed", async () => {
  const page = await open("sphere.html");
  await page.setInputFiles("#file", dataPath("depth/nyu_depth.png"));
  await expect.poll(() => page.inputValue("#field-dataset")).toBe("own");
  const groups = Number((await figures(page)).Groups);
  expect(groups).toBeGreaterThanOrEqual(3);
  expect(groups).toBeLessThanOrEqual(15);
});
