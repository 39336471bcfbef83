import { depthNormals, fitDpTgmm, sphere } from "manifold-stats";
import { expect, test } from "vitest";
import { depthPrior, depthScene, depthScenes } from "../../scripts/lib/datasets.mjs";
import {
  average,
  degrees,
  dot,
  expectClose,
  expectFailure,
  randomSource,
  range,
  testWithData,
} from "../support/helpers.js";

const globe = sphere(2);
const [width, height] = [120, 90];
const camera = { fx: 150, fy: 140, cx: 55, cy: 48 };
const [left, right] = [[0.6, 0, -0.8], globe.project([-0.5, 0.2, -0.8])];

/** The depth at which a pixel's ray meets the plane n·X = −offset. */
function depthOf(pixel, normal, offset) {
  const ray = [
    ((pixel % width) - camera.cx) / camera.fx,
    (Math.floor(pixel / width) - camera.cy) / camera.fy,
    1,
  ];
  return -offset / dot(normal, ray);
}
const imageOf = (depthAt) => ({ data: range(width * height).map(depthAt), width, height });
const rowsOf = ({ normals }) =>
  range(normals.shape[0]).map((row) => [...normals.data.subarray(3 * row, 3 * row + 3)]);

test("a plane's normal is exact, next to holes and jumps too, in any unit", () => {
  for (const unit of [1, 1000]) {
    const missing = (pixel) => pixel % 37 === 0;
    const image = imageOf((pixel) =>
      missing(pixel) ? [0, Number.NaN][pixel % 2] : unit * depthOf(pixel, right, 2),
    );
    const found = depthNormals(image, camera);
    expect([...found.pixels]).toEqual(range(width * height).filter((pixel) => !missing(pixel)));
    expectClose(
      rowsOf(found),
      rowsOf(found).map(() => right),
      1e-5,
    );
  }
  const stepped = depthNormals(
    imageOf((pixel) => depthOf(pixel, [0, 0, -1], pixel % width < 60 ? 1 : 2)),
    camera,
  );
  expectClose(
    rowsOf(stepped),
    rowsOf(stepped).map(() => [0, 0, -1]),
    1e-5,
  );
});

test("smoothing removes noise and keeps a crease sharp", () => {
  const random = randomSource(1);
  const depths = (pixel) => [left, right].map((normal) => depthOf(pixel, normal, 2));
  const image = imageOf((pixel) => Math.min(...depths(pixel)) * (1 + 0.003 * random.normal()));
  const errors = (options, keep) => {
    const found = depthNormals(image, camera, options);
    const each = rowsOf(found).flatMap((normal, row) => {
      const [a, b] = depths(found.pixels[row]);
      return keep(Math.abs(a / b - 1)) ? globe.distance(normal, a < b ? left : right) : [];
    });
    return average(each) / degrees;
  };
  const nearCrease = (gap) => gap > 0.03 && gap < 0.06;
  expect(errors({ smoothing: 0 }, () => true)).toBeGreaterThan(5);
  expect(errors({ smoothing: 1 }, (gap) => gap > 0.03)).toBeLessThan(2);
  expect(errors({ smoothing: 1 }, nearCrease)).toBeLessThan(
    errors({ smoothing: 0, radius: 12 }, nearCrease) / 3,
  );
});

test("bad images are refused", async () => {
  await expectFailure(
    () =>
      depthNormals(
        imageOf(() => 0),
        camera,
      ),
    "invalid-input",
    /no patch/,
  );
  await expectFailure(
    () =>
      depthNormals(
        imageOf((p) => (p === 125 ? -1 : 1)),
        camera,
      ),
    "invalid-input",
    /row 1, column 5/,
  );
  await expectFailure(
    () => depthNormals({ data: [1], width, height }, camera),
    "invalid-input",
    /not 1/,
  );
  await expectFailure(
    () =>
      depthNormals(
        imageOf(() => 1),
        { ...camera, fx: 0 },
      ),
    "invalid-option",
    /fx/,
  );
});

for (const scene of depthScenes) {
  testWithData(`${scene} has a floor, and upright surfaces at right angles to it`, async () => {
    const { image, camera } = depthScene(scene);
    const options = { seed: 1, sweeps: 80, initialClusters: 2, prior: depthPrior };
    const model = await fitDpTgmm(globe, depthNormals(image, camera).normals, options);
    const { components } = model;
    const large = components.filter(({ weight }) => weight > 0.15);
    const floor = large.find(({ mean }) => mean[1] < -0.6);
    // The upright surfaces of the office are mostly monitors, which lean back.
    expect(floor.weight).toBeGreaterThan(0.25);
    expect(
      Math.min(
        ...large.map(({ mean }) => Math.abs(globe.distance(mean, floor.mean) / degrees - 90)),
      ),
    ).toBeLessThan(scene === "tum" ? 20 : 6);
    expect(components.filter(({ weight }) => weight > 0.005).length).toBeLessThan(16);
    expect(model.coarsen().groups.length).toBeLessThan(16);
  });
}

for (const scene of depthScenes) {
  testWithData(`with no options, ${scene} falls into a floor and a few other groups`, async () => {
    const { image, camera } = depthScene(scene);
    const found = depthNormals(image, camera);
    const model = await fitDpTgmm(globe, found.normals, { seed: 1 });
    const { groups, labels } = model.coarsen();
    expect(groups.length).toBeGreaterThanOrEqual(3);
    expect(groups.length).toBeLessThanOrEqual(15);
    expect(model.diagnostics.sampleSize).toBeLessThan(labels.length / 10);
    expect(model.warnings.join()).toMatch("coarsen()");

    // The floor is the largest component that faces up. All that is level with it is one group,
    // which holds almost nothing upright. In tum, depth steps make two ridges of it, 8° apart, with a
    // tenth of their density between them, so there it may be two.
    const up = model.components.find(({ mean }) => mean[1] < -0.6).mean;
    const tilts = rowsOf(found).map((normal) => Math.acos(Math.min(1, dot(normal, up))) / degrees);
    const level = labels.filter((_, row) => tilts[row] < 5);
    const sizes = groups.map((_, group) => level.filter((label) => label === group).length);
    const largestFirst = [...groups.keys()].sort((a, b) => sizes[b] - sizes[a]);
    const floor = largestFirst.slice(0, scene === "tum" ? 2 : 1);
    const shareInFloor = (holds) =>
      average(labels.filter((_, row) => holds(tilts[row])).map((label) => floor.includes(label)));
    expect(shareInFloor((tilt) => tilt < 5)).toBeGreaterThan(0.95);
    expect(shareInFloor((tilt) => tilt > 70)).toBeLessThan(0.05);
  });
}
