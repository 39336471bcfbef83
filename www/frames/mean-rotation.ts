// The mean of the visitor's rotations, in the notation that they came in.
import { frechetMean, type Matrix, meanConfidence, rotations } from "manifold-stats";
import { toEulerAngles, toQuaternion } from "manifold-stats/io";
import { EULER } from "../kinds/rotations/forms";
import type { OwnData } from "../shell/data";
import type { Summary } from "../shell/protocol";

const DEGREES = 180 / Math.PI;

const isProper = ([a = [], b = [], c = []]: Matrix): boolean =>
  a.length === 3 &&
  [0, 1, 2].reduce(
    (sum, i) =>
      sum +
      Number(a[i]) *
        (Number(b[(i + 1) % 3]) * Number(c[(i + 2) % 3]) -
          Number(b[(i + 2) % 3]) * Number(c[(i + 1) % 3])),
    0,
  ) > 0;

function entriesOf(mean: Matrix, { form }: OwnData): number[] {
  const [sequence, degrees = 1] = EULER[form] ?? [];
  if (sequence) return toEulerAngles(mean, sequence).map((angle) => angle / degrees);
  if (form === "quaternion") return toQuaternion(mean);
  return form === "rowMajor"
    ? mean.flat()
    : [0, 1, 2].flatMap((j) => mean.map((row) => Number(row[j])));
}

/** Gives nothing for frames that are not all rotations. `angles` is each one's turn from the mean, in degrees. */
export async function meanRotation(
  frames: Matrix[],
  data: OwnData,
): Promise<(Pick<Summary, "figures" | "warnings"> & { angles: number[] }) | undefined> {
  if (!frames.every(isProper)) return undefined;
  const turns = rotations();
  const { point, variance, warnings } = frechetMean(turns, frames);
  const region = frames.length > 2 ? await meanConfidence(turns, frames) : undefined;
  const inDegrees = (angle: number): string => `${(DEGREES * angle).toPrecision(3)}°`;
  const entries = entriesOf(point, data).map((entry) =>
    entry.toFixed(EULER[data.form]?.[1] === 1 ? 2 : 4),
  );
  const figures: Summary["figures"] = [
    [`Mean (${data.columns.map((name) => name.slice(0, 20)).join(", ")})`, entries.join(", ")],
    ["Spread, as a root mean square turn", inDegrees(Math.sqrt(variance))],
  ];
  if (region)
    figures.push([
      "95% region of the mean, if rows are independent",
      `± ${region.semiAxes.map(inDegrees).join(" × ")}`,
    ]);
  const angles = frames.map((frame) => Number((DEGREES * turns.distance(point, frame)).toFixed(4)));
  return { figures, warnings: region?.warnings ?? warnings, angles };
}
