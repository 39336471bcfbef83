// The stereonet's projection and contours, without a browser.
import { fromDecInc, fromDip } from "manifold-stats/io";
import { expect, test } from "vitest";
import { fromDisc, kambDensity, toDisc } from "../../www/draw/equal-area.ts";
import { average, degrees, expectClose, sphereLattice } from "../support/helpers.js";

const plotted = ([north, east, down], isAxial) => toDisc(east, north, -down, isAxial);
/** Schmidt's radius for a plunge. */
const radius = (plunge) => Math.SQRT2 * Math.sin((45 - plunge / 2) * degrees);

test.each([
  ["a vertical line", fromDecInc(0, 90), false, [0, 0]],
  ["north on the horizon", fromDecInc(0, 0), false, [0, 1]],
  ["a plunge of 30° to the east", fromDecInc(90, 30), false, [Math.SQRT1_2, 0]],
  ["a direction 60° up to the south", fromDecInc(180, -60), false, [0, -radius(60)]],
  ["the same as an axis", fromDecInc(180, -60), true, [0, radius(60)]],
  ["the pole of a plane that dips 45° to the east", fromDip(45, 90), true, [-0.5411961, 0]],
])("%s is where Schmidt's net has it", (_, point, isAxial, expected) => {
  expectClose(plotted(point, isAxial), expected, 1e-7);
});

test("equal areas of the hemisphere stay equal, and the projection can be undone", () => {
  const lower = sphereLattice(20_000).filter(([, , up]) => up < 0);
  const places = lower.map((point) => toDisc(...point, true));
  for (const [x, y] of [
    [0, 0],
    [0.6, 0.1],
    [-0.3, -0.6],
  ])
    expectClose(average(places.map(([a, b]) => Math.hypot(a - x, b - y) < 0.3)), 0.09, 0.002);
  expectClose(
    places.map((place) => fromDisc(...place)),
    lower,
    1e-12,
  );
});

test.each([true, false])(
  "uniform points have no contours, and a cluster's surround it (axial: %s)",
  (isAxial) => {
    const uniform = sphereLattice(600);
    expect(kambDensity(uniform.flat(), isAxial).levels).toEqual([]);
    const cluster = Array(200).fill([0.6, 0, -0.8]);
    const [ring] = kambDensity([...uniform, ...cluster].flat(), isAxial).levels.at(-1);
    expectClose(
      [0, 1].map((axis) => average(ring.map((place) => place[axis]))),
      toDisc(0.6, 0, -0.8, true),
      0.02,
    );
  },
);
