// Mounted figures, on a bare page with the built package.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as plot from "manifold-stats/plot";
import { describe, expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/shell.mjs";
import { distance, ellipsesOf, read } from "../api/plot/svg.js";
import { expectClose, range } from "../support/helpers.js";
import { useBrowser } from "../support/site.js";

const WIDTH = 480;
const RED = [255, 0, 0];
const BLUE = [0, 0, 255];
const MARKUP = '<img src="x"><b>bold</b>';
const TWO_GROUPS = { labels: ["a", "b", "a"], colors: ["#f00", "#00f"] };
const DIRECTIONS = [
  [1, 0.2, 0.5],
  [1, -0.5, 0.1],
  [1, 0.6, 0.1],
];
const POINTS = {
  rose: [45, 135, 270],
  stereonet: DIRECTIONS,
  globe: DIRECTIONS,
  scatter: [
    [0.3, 0.2],
    [1.3, 3.2],
    [4.3, 1.2],
  ],
  landmarks: [0.6, 1.4, 2].map((height) => [
    [0, 0],
    [2, 0],
    [height, height],
  ]),
  ellipsoids: [1, 2, 3].map((variance) => [
    [variance, 0],
    [0, 1],
  ]),
};

const rig = useBrowser("dist");

const settled = (page) =>
  page.evaluate(async () => {
    // A change of size is noticed only after a frame.
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    while (document.querySelector("[aria-busy]")) await new Promise(requestAnimationFrame);
  });

/** A page with `plot`, and an element `host` at its top left corner. */
async function blankPage({ style = "", ...settings } = {}) {
  const { server, browser, faults } = rig;
  const page = await (await browser.newContext(settings)).newPage();
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("request", (request) => /wasm/.test(request.url()) && faults.push(request.url()));
  const body = `<!doctype html><html lang="en"><title>Figure</title>
    <body style="margin:0;color-scheme:light dark;color:CanvasText;height:3000px">
    <main><div id="host" style="width:${WIDTH}px;${style}"></div></main>`;
  await page.route(server.url, (route) => route.fulfill({ contentType: "text/html", body }));
  await page.goto(server.url);
  await page.evaluate('import("./plot.js").then((plot) => { window.plot = plot; })');
  return page;
}

/** Mounts a figure. The page's globals are then `mounted`, and its reported `selections` and `views`. */
async function mount(name, options, settings) {
  const page = await blankPage(settings);
  await page.evaluate(
    ([name, options]) => {
      Object.assign(window, { selections: [], views: [] });
      const onSelect = (selection) => selections.push(selection);
      const onView = (view) => views.push(view);
      window.mounted = window.plot[name]({ ...options, onSelect, onView }).mount(host);
    },
    [name, { points: POINTS[name], ...options }],
  );
  await settled(page);
  return page;
}

/** Red, green, blue and alpha. */
async function pixelAt(page, [x, y]) {
  await settled(page);
  return page.locator("canvas").evaluate(
    (canvas, position) => {
      const [column, row] = position.map((entry) => Math.floor(entry * devicePixelRatio));
      return [...canvas.getContext("2d").getImageData(column, row, 1, 1).data];
    },
    [x, y],
  );
}
/** Dots let a fifth of what is under them show. */
const expectColor = async (page, position, color) =>
  expectClose((await pixelAt(page, position)).slice(0, 3), color, 52);
const tooltip = (page) => page.getByRole("status").textContent();
const drawnAs = async (page) => {
  const svg = await page.evaluate(() => mounted.toSvg());
  return read({ toSvg: () => svg });
};
/** The position of the first mark of each of the two groups. */
function marksOf(drawn) {
  const marks = ["#f00", "#00f"].map((color) =>
    drawn.all("rows").find(({ fill }) => fill === color),
  );
  return marks.map((mark) => {
    const [{ cx, cy } = {}] = mark.children;
    return mark.d ? ellipsesOf(mark)[0].center : [Number(cx), Number(cy)];
  });
}

describe.each(Object.keys(POINTS))("%s", (name) => {
  const [first, second] = marksOf(read({ ...plot }[name]({ points: POINTS[name], ...TWO_GROUPS })));

  test("the canvas has each row where the SVG has it, on a dense screen too", async () => {
    const page = await mount(name, TWO_GROUPS, { deviceScaleFactor: 2 });
    expect(await page.locator("canvas").getAttribute("width")).toBe(`${2 * WIDTH}`);
    await expectColor(page, first, RED);
    await expectColor(page, second, BLUE);
  });

  test("a tooltip names the row under the pointer, and the user's text stays text", async () => {
    const page = await mount(name, { ...TWO_GROUPS, names: ["a", MARKUP], description: MARKUP });
    await page.mouse.move(...second);
    expect(await tooltip(page)).toMatch(/^Row 1 /);
    expect(await tooltip(page)).toContain(MARKUP);
    await page.evaluate(
      (words) => mounted.update({ describe: async (row) => words + row }),
      MARKUP,
    );
    await expect.poll(() => tooltip(page)).toBe(`${MARKUP}1`);
    expect(await page.locator("img, b").count()).toBe(0);
    await page.mouse.move(900, 10);
    expect(await tooltip(page)).toBe("");
  });

  test("100,000 marks are painted a little at a time", async () => {
    const page = await blankPage();
    const { frames, label } = await page.evaluate(
      async ([name, templates]) => {
        let step = 0;
        const jittered = (value) =>
          Array.isArray(value) ? value.map(jittered) : value + 0.3 * Math.sin((step++) ** 2);
        const length = name === "landmarks" ? 33_334 : 100_000;
        const points = Array.from({ length }, (_, row) => jittered(templates[row % 3]));
        // A clock that moves as it is read makes the count of frames the same on any machine.
        let time = 0;
        performance.now = () => (time += 0.2);
        window.plot[name]({ points }).mount(host);
        let frames = 0;
        for (; document.querySelector("[aria-busy]"); frames++)
          await new Promise(requestAnimationFrame);
        return { frames, label: host.querySelector("canvas").ariaLabel };
      },
      [name, POINTS[name]],
    );
    expect(label).toMatch(name === "landmarks" ? /33,334/ : /100,000/);
    // A rose is only its petals, and may well be done in one frame.
    expect(frames).toBeGreaterThan(name === "rose" ? 0 : 1);
  });
});

test.each([
  ["equal-area", "lower", Math.SQRT1_2],
  ["equal-angle", "upper", Math.tan(Math.PI / 6)],
])(
  "on the canvas, the %s %s net has a filled mark and an open one",
  async (projection, hemisphere, relativeRadius) => {
    const sign = hemisphere === "lower" ? 1 : -1;
    const points = [
      [0, Math.sqrt(3), sign],
      [0, -Math.sqrt(3), -sign],
    ];
    const options = { points, projection, hemisphere, grid: false, colors: ["#f00"] };
    const page = await mount("stereonet", options, { deviceScaleFactor: 3 });
    const [rim] = ellipsesOf((await drawnAs(page)).all("rim")[0]);
    const { center, major } = rim;
    const [x, y] = center;
    await expectColor(page, [x + relativeRadius * major, y], RED);
    expect((await pixelAt(page, [x - relativeRadius * major, y]))[3]).toBe(0);
    await expectColor(page, [x - relativeRadius * major + 3, y], RED);
  },
);

test("a petal of a quarter of the count reaches half as far, and tells its count", async () => {
  const points = [...Array(400).fill(90), ...Array(100).fill(270)];
  const page = await mount("rose", { points, bins: 8, colors: ["#f00"] });
  const reaches = await page.locator("canvas").evaluate((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 243, 480, 1);
    const red = [...Array(480).keys()].filter((x) => data[4 * x] > 240 && data[4 * x + 1] < 99);
    return [240 - red[0], red.at(-1) + 1 - 240];
  });
  expectClose(reaches[0] / reaches[1], 0.5, 0.01);
  await page.mouse.move(200, 240);
  expect(await tooltip(page)).toBe("247.5° to 292.5° · 100 rows (20%)");
});

test("a click selects a row's group, another of its rows keeps it, and the legend lets it go", async () => {
  const page = await mount("scatter", TWO_GROUPS);
  const drawn = await drawnAs(page);
  const [first, third, second] = drawn.dots("rows");
  const alphaBefore = (await pixelAt(page, second))[3];
  await page.mouse.click(...first);
  expect((await pixelAt(page, second))[3]).toBeLessThan(alphaBefore / 3);
  await page.mouse.click(...third);
  await page.mouse.click(...drawn.dots("key")[0]);
  expect((await pixelAt(page, second))[3]).toBe(alphaBefore);
  await page.mouse.click(...drawn.dots("key")[1]);
  await page.mouse.click(250, 150);
  expect(await page.evaluate(() => selections)).toEqual([
    { row: 0, label: "a" },
    { row: 2, label: "a" },
    {},
    { label: "b" },
    {},
  ]);
});

test("the keyboard alone names, selects, zooms and resets", async () => {
  const page = await mount("stereonet", TWO_GROUPS);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "n", "n", "n", "p");
  expect(await tooltip(page)).toBe("Row 1 · declination 333.4°, inclination 5.1° · b");
  await press("Enter", "Escape");
  expect(await page.evaluate(() => selections)).toEqual([{ row: 1, label: "b" }, {}]);
  await press("ArrowLeft", "+", "ArrowLeft", "0");
  const views = await page.evaluate(() => views.map(({ x, zoom }) => [Math.sign(x), zoom]));
  expectClose(
    views,
    [
      [0, 1.5],
      [-1, 1.5],
      [0, 1],
    ],
    0,
  );
});

test("the wheel scrolls the page until the figure has the focus, then zooms about the pointer", async () => {
  const page = await mount("scatter", TWO_GROUPS);
  const locate = async (clientX, clientY) => {
    await settled(page);
    return page.evaluate((event) => mounted.locate(event), { clientX, clientY });
  };
  expectClose(await locate(...marksOf(await drawnAs(page))[1]), [1.3, 3.2], 1e-3);
  await page.mouse.move(200, 150);
  await page.mouse.wheel(0, 40);
  await page.waitForFunction(() => scrollY === 40);
  await page.locator("canvas").focus();
  const under = await locate(200, 150);
  await page.mouse.wheel(0, -100);
  await page.waitForFunction(() => views.length === 1);
  expectClose(await locate(200, 150), under, 1e-9);

  await page.mouse.down();
  await page.mouse.move(220, 165, { steps: 3 });
  await page.mouse.up();
  expectClose(await locate(220, 165), under, 1e-9);
  expect(await page.evaluate(() => selections)).toEqual([]);
});

test("a drag turns a globe, the buttons zoom it, and its SVG follows", async () => {
  const page = await mount("globe", { ...TWO_GROUPS, center: DIRECTIONS[0] });
  const [before] = (await drawnAs(page)).dots("rows");
  await page.mouse.move(100, 400);
  await page.mouse.down();
  await page.mouse.move(70, 400, { steps: 3 });
  await page.mouse.up();
  const [turned] = (await drawnAs(page)).dots("rows");
  expectClose(turned[0] - before[0], -30, 5);
  await page.getByRole("button", { name: "Zoom in" }).click();
  const [zoomed] = (await drawnAs(page)).dots("rows");
  expectClose(distance(zoomed, [240, 240]) / distance(turned, [240, 240]), 1.5, 0.01);
  await expectColor(page, zoomed, RED);
});

test("it follows its container's width, keeps within its height, and waits while hidden", async () => {
  const page = await mount("stereonet", {}, { style: "display:none" });
  const sizeWith = async (style) => {
    await page.evaluate((style) => host.setAttribute("style", style), style);
    await settled(page);
    return page.locator("canvas").evaluate(({ width, height, clientWidth, clientHeight }) => ({
      pixels: [width, height],
      shown: [clientWidth, clientHeight],
    }));
  };
  expect(await sizeWith("width:400px")).toEqual({ pixels: [400, 421], shown: [400, 421] });
  expect(await sizeWith("width:400px;height:200px")).toEqual({
    pixels: [400, 200],
    shown: [400, 200],
  });
  expect(await sizeWith("width:340px")).toEqual({ pixels: [340, 361], shown: [340, 361] });
});

test("it follows the scheme, whether the system or an element above it sets that", async () => {
  const page = await mount("globe", {});
  const isDark = async () => (await pixelAt(page, [250, 400]))[0] < 100;
  expect(await isDark()).toBe(false);
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(isDark).toBe(true);
  await page.locator("main").evaluate((main) => main.setAttribute("style", "color:black"));
  expect(await isDark()).toBe(false);
});

test("it paints once, however the page's attributes change", async () => {
  const page = await blankPage();
  await page.evaluate((points) => {
    window.paintings = 0;
    const { drawImage } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.drawImage = function (...args) {
      paintings++;
      drawImage.apply(this, args);
    };
    window.plot.scatter({ points }).mount(host);
  }, POINTS.scatter);
  for (const step of range(3)) {
    await settled(page);
    await page.evaluate((step) => document.body.setAttribute("data-step", step), step);
  }
  expect(await page.evaluate(() => paintings)).toBe(1);
});

test("a refused update leaves the figure as it was, and a sound one keeps the other options", async () => {
  const page = await mount("scatter", TWO_GROUPS);
  const before = await page.evaluate(() => mounted.toSvg());
  const codes = await page.evaluate(() =>
    [{ labels: [1] }, { hieght: 9 }, { highlighted: [3] }, null].map((change) => {
      try {
        return mounted.update(change);
      } catch (error) {
        return error.code;
      }
    }),
  );
  expect(codes).toEqual(["invalid-input", "invalid-option", "invalid-input", "invalid-option"]);
  expect(await page.evaluate(() => mounted.toSvg())).toBe(before);
  const [first] = marksOf(await drawnAs(page));
  await page.evaluate(() => mounted.update({ labels: ["b", "a", "a"] }));
  await expectColor(page, first, BLUE);
});

test("a destroyed figure leaves nothing, and holds up no other", async () => {
  const page = await mount("scatter", TWO_GROUPS);
  const [first] = marksOf(await drawnAs(page));
  const leftover = await page.evaluate(
    (options) => {
      mounted.update({ title: "Never shown" });
      mounted.destroy();
      const leftover = host.innerHTML;
      window.plot.scatter(options).mount(host);
      return leftover;
    },
    { points: POINTS.scatter, ...TWO_GROUPS },
  );
  expect(leftover).toBe("");
  await expectColor(page, first, RED);
});

test("axe finds nothing", async () => {
  const page = await mount("rose", TWO_GROUPS);
  await page.evaluate(readFileSync(join(projectRoot, "node_modules/axe-core/axe.min.js"), "utf8"));
  expect(await page.evaluate(async () => (await axe.run(host)).violations)).toEqual([]);
});
