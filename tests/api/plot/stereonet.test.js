import { readFileSync } from "node:fs";
import { fitBingham, fitVonMisesFisher, vonMisesFisher } from "manifold-stats";
import { fromDecInc, fromDip, fromStrikeDip } from "manifold-stats/io";
import { stereonet } from "manifold-stats/plot";
import { describe, expect, test } from "vitest";
import { average, degrees, dot, expectClose, sphereLattice } from "../../support/helpers.js";
import { distance, distanceToPath, readNet } from "./svg.js";

const peer = JSON.parse(readFileSync("tests/fixtures/peer-figures.json", "utf8"));
const net = (options) => readNet(stereonet(options));
/** The distance from the centre at a plunge. */
const RADII = {
  "equal-area": (plunge) => Math.SQRT2 * Math.sin((45 - plunge / 2) * degrees),
  "equal-angle": (plunge) => Math.tan((45 - plunge / 2) * degrees),
};
/** From a place on Schmidt's net back to north, east and down. */
function lifted([east, north]) {
  const squared = east ** 2 + north ** 2;
  return [north * Math.sqrt(2 - squared), east * Math.sqrt(2 - squared), 1 - squared];
}

describe.each(Object.keys(RADII))("%s", (projection) => {
  const radius = RADII[projection];

  test.each([
    ["a vertical line", [0, 90], {}, "rows", [0, 0]],
    ["north on the horizon", [0, 0], {}, "rows", [0, 1]],
    ["a plunge of 30° to the east", [90, 30], {}, "rows", [radius(30), 0]],
    ["a direction 60° up to the south", [180, -60], {}, "rows open", [0, -radius(60)]],
    ["the same as a line", [180, -60], { kind: "lines" }, "rows", [0, radius(60)]],
    [
      "the same on the upper hemisphere",
      [180, -60],
      { hemisphere: "upper" },
      "rows",
      [0, -radius(60)],
    ],
    [
      "a downward direction on that",
      [90, 30],
      { hemisphere: "upper" },
      "rows open",
      [radius(30), 0],
    ],
    [
      "a downward line on that",
      [90, 30],
      { hemisphere: "upper", kind: "lines" },
      "rows",
      [-radius(30), 0],
    ],
  ])("%s has its mark and place", (_, direction, options, role, expected) => {
    const drawn = net({ points: [fromDecInc(...direction)], projection, ...options });
    expectClose(drawn.dots(role), [expected], 1e-4);
    expect(drawn.all(role)[0].fill === "none").toBe(role === "rows open");
  });

  test.each([
    ["lower", 1],
    ["upper", -1],
  ])(
    "on the %s hemisphere, a plane meets the rim at its strike and bulges by its dip",
    (hemisphere, side) => {
      const drawn = net({ points: [fromDip(40, 90)], kind: "planes", projection, hemisphere });
      expectClose(drawn.dots("rows"), [[-side * radius(50), 0]], 1e-4);
      const [circle] = drawn.paths("plane");
      for (const place of [
        [0, 1],
        [0, -1],
        [side * radius(40), 0],
      ])
        expect(distanceToPath(place, circle)).toBeLessThan(1e-3);
      expect(Math.min(...circle.flat().map(([east]) => side * east))).toBeGreaterThan(-1e-3);
    },
  );

  test("poles and great circles are where mplstereonet has them", () => {
    const points = peer.strikes.map((strike, row) => fromStrikeDip(strike, peer.dips[row]));
    const drawn = net({ points, kind: "planes", projection });
    expectClose(drawn.dots("rows"), peer[projection].poles, 2e-4);
    const circles = drawn.paths("plane");
    const gaps = peer[projection].circles.flatMap((circle, row) =>
      circle.map((place) => distanceToPath(place, circles[row])),
    );
    expect(Math.max(...gaps)).toBeLessThan(2e-3);
  });
});

test("a level plane's great circle is the rim, and an upright one's a diameter", () => {
  const [level, upright] = net({
    points: [
      [0, 0, 1],
      [0, 1, 0],
    ],
    kind: "planes",
  }).paths("plane");
  for (const place of [
    [1, 0],
    [-1, 0],
    [0, 1],
  ])
    expect(distanceToPath(place, level)).toBeLessThan(2e-3);
  for (const north of [-1, 0, 1]) expect(distanceToPath([0, north], upright)).toBeLessThan(1e-3);
});

test("equal areas of the hemisphere stay equal", () => {
  const places = net({ points: sphereLattice(5000), kind: "lines", density: false }).dots("rows");
  expect(places).toHaveLength(5000);
  for (const center of [
    [0, 0],
    [0.6, 0.1],
    [-0.3, -0.6],
  ])
    expectClose(average(places.map((place) => distance(place, center) < 0.3)), 0.09, 0.004);
});

test("Kamb's contours are mplstereonet's, at each level and across the rim", () => {
  const { strikes, dips, levels, contours, peak } = peer.kamb;
  const points = strikes.map((strike, row) => fromStrikeDip(strike, dips[row]));
  const drawn = net({ points, kind: "planes" });
  expect(drawn.notes).toContain("Kamb contours from 4σ, every 2σ");
  expect(drawn.texts("legend").slice(0, 4)).toEqual(levels.map((level) => `${level}σ`));
  const ours = drawn.paths("contour");
  expect(ours).toHaveLength(Math.floor(peak / 2) - 1);
  for (const level of levels.keys()) {
    const gaps = contours[level].map((place) => distanceToPath(place, ours[level]));
    expect(Math.max(...gaps)).toBeLessThan(0.005);
  }
});

test.each(["lines", "directions"])(
  "uniform %s have no contours, and a cluster's surround it",
  (kind) => {
    const uniform = sphereLattice(600);
    expect(net({ points: uniform, kind, density: true }).paths("contour")).toEqual([]);
    const points = [...uniform, ...Array(200).fill(fromDecInc(90, 50))];
    const [ring] = net({ points, kind, density: true }).paths("contour").at(-1);
    const middle = [0, 1].map((axis) => average(ring.map((place) => place[axis])));
    expectClose(middle, [RADII["equal-area"](50), 0], 0.02);
  },
);

describe("results", () => {
  const model = vonMisesFisher({ mean: fromDecInc(40, 50), kappa: 30 });
  const points = model.sample(12, { seed: 1 });
  const anglesFrom = (center, [outline]) =>
    outline.map((place) => Math.acos(Math.abs(dot(center, lifted(place)))));

  test("Fisher's cone is α95 from its mean all the way round", async () => {
    const fit = await fitVonMisesFisher(points);
    const drawn = net({ points, regions: fit });
    expectClose(lifted(drawn.dots("mean")[0]), fit.mean, 2e-4);
    for (const angle of anglesFrom(fit.mean, drawn.paths("region")[0]))
      expectClose(angle, fit.alpha95, 2e-4);
  });

  test("Bingham's ellipse has its semi-axes", async () => {
    const fit = await fitBingham(points);
    const [outline] = net({ points, kind: "lines", regions: fit }).paths("region");
    const angles = anglesFrom(fit.directions[0], outline);
    expectClose([Math.min(...angles), Math.max(...angles)], fit.semiAxes.toSorted(), 2e-4);
  });

  test("a model's contours are at their shares of its peak", () => {
    // exp(κ·(cos θ − 1)) is 0.25 at the third.
    const angles = anglesFrom(model.mean, net({ points, density: model }).paths("contour")[2]);
    for (const angle of angles) expectClose(angle, Math.acos(1 + Math.log(0.25) / 30), 3e-3);
  });

  test("a cone that crosses the horizon is dashed beyond it", () => {
    const drawn = net({ points, regions: { mean: fromDecInc(0, 5), alpha95: 15 * degrees } });
    expect(drawn.all("region").map((path) => path["stroke-dasharray"])).toEqual([undefined, "3 3"]);
  });
});
