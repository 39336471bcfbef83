import { join } from "node:path";
import { encode } from "fast-png";
import { expect, test } from "vitest";
import { testWithData } from "../support/helpers.js";
import {
  figures,
  hueCount,
  pixelsOf,
  press,
  reach,
  set,
  status,
  useSite,
} from "../support/site.js";

const open = useSite();
const globeOf = (page) => page.locator("canvas.draggable").first();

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

test("the paper's prior segments the room and a visitor's depth image", async () => {
  const page = await open("sphere.html");
  await set(page, "sweeps", 0);
  await set(page, "dataset", "room");
  await set(page, "depthPrior", "paper");
  expect(Number((await figures(page)).Clusters)).toBeGreaterThanOrEqual(4);
  await expect
    .poll(() => hueCount(page.getByRole("img", { name: /depth image/ }).first()))
    .toBeGreaterThanOrEqual(3);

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
  await page.setInputFiles("#file", join(process.env.MANIFOLD_STATS_DATA, "depth/nyu_depth.png"));
  await expect.poll(() => page.inputValue("#field-dataset")).toBe("own");
  const groups = Number((await figures(page)).Groups);
  expect(groups).toBeGreaterThanOrEqual(3);
  expect(groups).toBeLessThanOrEqual(15);
});
