// Frames on a globe: a dot at the tip of each axis, and spokes for the means.
import type { FlatArray, Matrix, Vector } from "manifold-stats";
import { globe, groupColor } from "manifold-stats/plot";
import type { Picture } from "../shell/picture";
import { type Frame, methods } from "./settings";

const HEIGHT = 420;
const GREY = groupColor(9);
const PALE_GREY = `${GREY}88`;
const VERMILION = groupColor(5);
/** A frame is seen from a little above its diagonal, so that its axes do not look alike. */
const RISE = 0.35;

/** The direction from which all axes of the frame are in view. */
export function facing(frame: Matrix): Vector {
  const [x = 0, y = 0, z = 0] = frame.map((row) => row.reduce((sum, entry) => sum + entry));
  return [x, y, z + RISE];
}

const countOf = ({ shape }: FlatArray): number => Number(shape[0]);

function joined(batches: FlatArray[]): FlatArray {
  const data = new Float64Array(batches.reduce((sum, batch) => sum + batch.data.length, 0));
  let filled = 0;
  for (const batch of batches) {
    data.set(batch.data, filled);
    filled += batch.data.length;
  }
  const count = batches.reduce((sum, batch) => sum + countOf(batch), 0);
  return { data, shape: [count, ...(batches[0]?.shape.slice(1) ?? [])] };
}

/** `means` has one for each method. */
export function showStream(
  picture: Picture,
  batches: FlatArray[],
  means: Matrix[],
  center: Vector | undefined,
): void {
  const points = joined(batches);
  picture.show(globe, {
    points,
    // The groups are the methods, and then the frames.
    labels: new Int32Array(countOf(points)).fill(methods.length),
    colors: [...methods.map((_, method) => groupColor(method)), PALE_GREY],
    describe: (row) => `Row ${row}`,
    // Selecting the frames would hide the means.
    onSelect: () => picture.figure?.update({ selected: undefined }),
    means,
    // Curves without points put the methods into the legend.
    curves: methods.map((name, group) => ({ points: [], name, group })),
    center,
    height: HEIGHT,
    description: "The frames so far, and three estimates of their mean",
  });
}

export function showReconstruction(
  picture: Picture,
  { frames, rebuilt, mean }: Extract<Frame, { kind: "pga" }>,
): void {
  const count = countOf(frames);
  picture.show(globe, {
    points: joined([frames, rebuilt]),
    labels: new Int32Array(2 * count).fill(1, count),
    names: [`${count} observed`, `${count} rebuilt`],
    colors: [GREY, VERMILION],
    means: [mean],
    center: facing(mean),
    height: HEIGHT,
    describe: (row) => (row < count ? `Row ${row}` : `Row ${row - count}, rebuilt`),
    description: "Real frames, and their reconstruction from principal directions",
  });
}
