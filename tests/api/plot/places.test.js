// The globe, the scatter plot and the ellipsoids, against closed forms.
import { fromEulerAngles, fromLatLon } from "manifold-stats/io";
import { ellipsoids, globe, scatter } from "manifold-stats/plot";
import { describe, expect, test } from "vitest";
import {
  degrees,
  expectClose,
  expectFailure,
  range,
  sphereLattice,
  transpose,
} from "../../support/helpers.js";
import { distance, ellipsesOf, onDisc, piecesOf, read } from "./svg.js";

describe("globe", () => {
  /** The marks, with half the outline's width as the unit. */
  function draw(options) {
    const drawn = read(globe({ center: [1, 0, 0], ...options }));
    const outline = piecesOf(drawn.all("sphere")[0]).flat();
    const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((end) => end(...outline.map((place) => place[axis]))),
    );
    const place = onDisc({
      center: [(left + right) / 2, (top + bottom) / 2],
      major: (right - left) / 2,
    });
    return { ...drawn, place, dots: (role) => drawn.dots(role).map(place) };
  }
  const points = [fromLatLon(0, 0), fromLatLon(30, 60), fromLatLon(-45, -150)];
  const near = [
    [0, 0],
    [0.75, 0.5],
  ];
  const behind = [-Math.SQRT1_2 / 2, -Math.SQRT1_2];

  test("a place is at cos φ·sin λ and sin φ, and faint if it is on the far side", () => {
    const drawn = draw({ points, projection: "orthographic" });
    expectClose(drawn.dots("rows"), near, 2e-3);
    expectClose(drawn.dots("rows far"), [behind], 2e-3);
  });

  test("an axis is shown by its near end", () => {
    const drawn = draw({ points: [...points, [0, 0, 1]], axial: true });
    expectClose(drawn.dots("rows").slice(0, 3), [...near, behind.map((entry) => -entry)], 2e-3);
  });

  test("places all over get a map, on which equal areas stay equal", () => {
    const places = draw({ points: sphereLattice(5000) }).dots("rows");
    // The map of the unit sphere has an area of 4π, and is 2·2.7066 wide.
    const expected = (5000 * (0.25 * 2.7066) ** 2) / 4;
    for (const center of [
      [0, 0],
      [0.5, 0.1],
      [-0.3, -0.2],
    ]) {
      const count = places.filter((place) => distance(place, center) < 0.25).length;
      expectClose(count / expected, 1, 0.02);
    }
  });

  test("a cone about the centre is a circle of radius sin α", () => {
    const regions = { mean: [1, 0, 0], alpha95: 20 * degrees };
    const { all, place } = draw({ points, projection: "orthographic", regions });
    for (const corner of piecesOf(all("region")[0]).flat())
      expectClose(Math.hypot(...place(corner)), Math.sin(20 * degrees), 2e-3);
  });

  test("a rotation is the tips of its columns", () => {
    const rotation = fromEulerAngles([30, 20, 10], "ZYX");
    const drawn = draw({ points: [rotation], labels: ["one"] });
    const columns = transpose(rotation);
    const seen = (side) => columns.filter(([x]) => side * x > 0).map(([, y, z]) => [y, z]);
    expectClose(drawn.dots("rows"), seen(1), 2e-3);
    expectClose(drawn.dots("rows far"), seen(-1), 2e-3);
  });

  test("places a few hundred metres apart are told apart", () => {
    const drawn = read(globe({ points: [fromLatLon(48, 2), fromLatLon(48.004, 2)], earth: true }));
    const [south, north] = drawn.dots("rows");
    expect(south[1] - north[1]).toBeGreaterThan(100);
  });
});

describe("scatter", () => {
  /** Where the grid's lines put a value, by the names of the first and last ticks of each axis. */
  function byTicks(drawn, toLinear = Number) {
    const lines = piecesOf(drawn.all("grid")[0]);
    const values = drawn.texts("tick").map((name) => Number(name.replace("−", "-")));
    const across = lines.filter(([from, to]) => from[0] === to[0]).length;
    const along = (axis, first, last, scale) => (value) =>
      lines[first][0][axis] +
      ((lines[last][0][axis] - lines[first][0][axis]) * (scale(value) - scale(values[first]))) /
        (scale(values[last]) - scale(values[first]));
    const x = along(0, 0, across - 1, Number);
    const y = along(1, across, lines.length - 1, toLinear);
    return ([right, up]) => [x(right), y(up)];
  }
  const points = [
    [-3, 2],
    [0.5, 70],
    [8, 900],
  ];

  test.each([
    ["plain", {}, Number],
    ["logarithmic", { yLog: true }, Math.log],
  ])("dots are where %s axes say", (_, options, toLinear) => {
    const drawn = read(scatter({ points, ...options }));
    const dots = drawn.dots("rows");
    expectClose(dots, points.map(byTicks(drawn, toLinear)), 0.05);
    expect(dots[2][1]).toBeLessThan(dots[0][1]);
  });

  test("a component is its ellipse of two standard deviations", () => {
    const directions = [
      [0.6, 0.8],
      [-0.8, 0.6],
    ];
    const components = [{ mean: [0, 0], directions, variances: [4, 1] }];
    const drawn = read(
      scatter({
        points: [
          [0, 0],
          [10, 0],
        ],
        components,
        axes: false,
      }),
    );
    const [origin, end] = drawn.dots("rows");
    const unit = distance(origin, end) / 10;
    const [{ center, major, minor, turn }] = ellipsesOf(drawn.all("component")[0]);
    expectClose([center, major, minor], [origin, 4 * unit, 2 * unit], 0.02);
    expectClose(turn, -Math.atan2(0.8, 0.6) / degrees, 0.01);
  });

  test("a curve of angles is cut where it wraps", () => {
    const curves = [[340, 355, 10, 25].map((angle, x) => [x, angle])];
    const drawn = read(scatter({ points: [], curves, yPeriod: 360 }));
    expect(piecesOf(drawn.all("curve")[0]).map(({ length }) => length)).toEqual([2, 2]);
  });

  test("among 100,000 rows, a lone one at the end still has its dot", () => {
    const crowd = range(99_999).map((row) => [Math.cos(row), Math.sin(3 * row)]);
    const drawn = read(scatter({ points: [...crowd, [50, 50]] }));
    expectClose(drawn.dots("rows").at(-1), byTicks(drawn)([50, 50]), 0.05);
    expect(drawn.notes).toEqual(["100,000 rows"]);
  });

  test("a group's name keeps off its dots", () => {
    const cloud = range(60).map((row) => [Math.cos(row), Math.sin(row)].map((x) => (x * row) / 60));
    const drawn = read(
      scatter({
        points: [...cloud, [-9, -7], [9, 7]],
        means: [
          [0, 0],
          [-9, -7],
        ],
        names: ["cloud", "other"],
      }),
    );
    const [{ x, y }] = drawn.all("name");
    const under = drawn
      .dots("rows")
      .filter(([right, down]) => Math.abs(right - x) < 16 && Math.abs(down - y + 4) < 6);
    expect(under).toEqual([]);
  });
});

describe("ellipsoids", () => {
  const diagonal = (...entries) =>
    entries.map((entry, row) => entries.map((_, at) => (at === row ? entry : 0)));
  // Variances of 9 and 1, with the larger along the diagonal.
  const tilted = [
    [5, 4],
    [4, 5],
  ];

  test.each([
    [false, -45],
    [true, 45],
  ])("the axes are the roots of the eigenvalues, on one scale (y down: %s)", (yDown, angle) => {
    const drawn = read(ellipsoids({ points: [tilted, diagonal(4, 1)], yDown }));
    const [first, second] = drawn.all("rows").flatMap(ellipsesOf);
    const lengths = [first.major, first.minor, second.major, second.minor];
    expectClose(
      lengths.map((length) => length / first.minor),
      [3, 1, 2, 1],
      1e-3,
    );
    expectClose([first.turn, second.turn], [angle, 0], 0.01);
  });

  test("a stretch along x, y or z is plainly red, green or blue, and a ball is grey", () => {
    const points = [diagonal(2, 1, 1), diagonal(1, 2, 1), diagonal(1, 1, 2), diagonal(1, 1, 1)];
    const fills = read(ellipsoids({ points }))
      .all("rows")
      .map(({ fill }) => fill);
    expect(fills).toEqual(["#d83030", "#30d830", "#3030d8", "#989898"]);
  });

  test("tensors too many to show their shapes each keep a dot", () => {
    const drawn = read(ellipsoids({ points: Array(20_000).fill(diagonal(2, 1, 1)) }));
    expect(drawn.dots("rows")).toHaveLength(20_000);
    expect(drawn.all("rows")[0].fill).toBe("#d83030");
  });

  test.each([
    [
      [
        [1, 2],
        [2, 1],
      ],
    ],
    [
      [
        [1, 0, 2],
        [0, 1, 0],
        [2, 0, 1],
      ],
    ],
  ])("%j has no ellipsoid", (matrix) =>
    expectFailure(() => ellipsoids({ points: [matrix] }), "off-manifold", /row 0/),
  );
});
