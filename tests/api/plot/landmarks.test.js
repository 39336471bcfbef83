import { frechetMean, planarShapes, spatialShapes } from "manifold-stats";
import { landmarks } from "manifold-stats/plot";
import { describe, expect, test } from "vitest";
import { expectClose, randomSource, range, rotate } from "../../support/helpers.js";
import { distance, piecesOf, read } from "./svg.js";

const COUNT = 5;
const turnAbout = (first, second, angle, size) =>
  range(size).map((row) =>
    range(size).map((column) => {
      if (![row, column].every((axis) => axis === first || axis === second))
        return Number(row === column);
      return row === column ? Math.cos(angle) : Math.sign(row - column) * Math.sin(angle);
    }),
  );

describe.each([
  [2, planarShapes(COUNT)],
  [3, spatialShapes(COUNT)],
])("in %i dimensions", (size, shapes) => {
  const random = randomSource(size);
  const base = range(COUNT).map(() => random.normals(size));
  const points = range(6).map(() =>
    base.map((landmark) => landmark.map((x) => x + 0.08 * random.normal())),
  );
  /** The same shape in another place, size and turn. */
  function moved(shape, seed) {
    const turns = [turnAbout(0, 1, 1.3 * seed, size), turnAbout(0, size - 1, 2.1 * seed, size)];
    return shape.map((landmark) =>
      turns
        .reduce((point, turn) => rotate(turn, point), landmark)
        .map((x) => (1 + seed) * x + 7 * seed),
    );
  }
  const mean = frechetMean(shapes, points).point;

  test("the specimens' position, size and turn change nothing", () => {
    const dots = read(landmarks({ points })).dots("rows");
    expect(dots).toHaveLength(6 * COUNT);
    expectClose(read(landmarks({ points: points.map(moved) })).dots("rows"), dots, 0.02);
  });

  test("a mirror image is another shape", () => {
    const mirrored = base.map(([x, ...rest]) => [-x, ...rest]);
    // In space the two differ along the line of sight, until the figure is turned.
    const view = { x: size === 3 ? 0.3 : 0, y: 0, zoom: 1 };
    const dots = read(landmarks({ points: [base, mirrored], view })).dots("rows");
    expect(
      Math.max(...range(COUNT).map((at) => distance(dots[at], dots[COUNT + at]))),
    ).toBeGreaterThan(10);
  });

  test("the figure's own mean is the package's", () => {
    const drawn = read(landmarks({ points, means: [moved(mean, 2)] }));
    expectClose(drawn.dots("mean"), read(landmarks({ points })).dots("mean"), 0.1);
  });

  test("the arrows of log(mean, shape) go from the mean to that shape, however both are posed", () => {
    const [from, to] = [moved(mean, 1), moved(points[0], 2)];
    const change = shapes.log(from, to);
    const drawn = read(landmarks({ points: [to], mean: from, change, magnification: 1 }));
    const shafts = piecesOf(drawn.all("change")[0]).filter(({ length }) => length === 2);
    expectClose(
      shafts.map(([tail]) => tail),
      drawn.dots("mean"),
      0.02,
    );
    // A straight arrow leaves the sphere of shapes by half the squared distance.
    const slack = 480 * shapes.distance(from, to) ** 2;
    expectClose(
      shafts.map(([, tip]) => tip),
      drawn.dots("rows"),
      slack / 2,
    );
    expect(Math.max(...shafts.map((shaft) => distance(...shaft)))).toBeGreaterThan(2 * slack);
  });

  test("a slight change is magnified by the factor that the figure states", () => {
    const change = shapes.log(mean, shapes.geodesic(mean, points[0], 0.01));
    const chosen = read(landmarks({ points, mean, change }));
    const magnification = Number(/× (\d+)$/.exec(chosen.notes.at(-1))[1]);
    expect(magnification).toBeGreaterThanOrEqual(100);
    const scaled = change.map((landmark) => landmark.map((x) => magnification * x));
    const plain = read(landmarks({ points, mean, change: scaled, magnification: 1 }));
    expectClose(piecesOf(chosen.all("change")[0]), piecesOf(plain.all("change")[0]), 0.02);
  });
});
