// The mean of the visitor's rotations, in the notation that they came in.
import { frechetMean, type Matrix, meanConfidence, rotations } from "manifold-stats";
import { toEulerAngles, toQuaternion } from "manifold-stats/io";
import { EULER } from "../kinds/rotations/forms";
import type { UserData } from "../shell/data";
import type { Summary } from "../shell/protocol";

const DEGREES = 180 / Math.PI;

/** Whether a frame is 3 × 3 with a positive determinant. */
function isRotation([a = [], b = [], c = []]: Matrix): boolean {
  if (a.length !== 3) return false;
  let determinant = 0;
  for (let i = 0; i < 3; i++) {
    const j = (i + 1) % 3;
    const k = (i + 2) % 3;
    const cofactor = Number(b[j]) * Number(c[k]) - Number(b[k]) * Number(c[j]);
    determinant += Number(a[i]) * cofactor;
  }
  return determinant > 0;
}

function entriesOf(mean: Matrix, { form }: UserData): number[] {
  const euler = EULER[form];
  if (euler)
    return toEulerAngles(mean, euler.sequence).map((angle) => angle / euler.degreesPerUnit);
  if (form === "quaternion") return toQuaternion(mean);
  return form === "rowMajor"
    ? mean.flat()
    : [0, 1, 2].flatMap((j) => mean.map((row) => Number(row[j])));
}

/**
 * Gives nothing for frames that are not all rotations. `angles` is each one's turn from the mean,
 * in degrees.
 */
export async function meanRotation(
  frames: Matrix[],
  data: UserData,
): Promise<(Pick<Summary, "figures" | "warnings"> & { angles: number[] }) | undefined> {
  if (!frames.every(isRotation)) return undefined;
  const manifold = rotations();
  const { mean, variance, warnings } = frechetMean(manifold, frames);
  const region = frames.length > 2 ? await meanConfidence(manifold, frames) : undefined;
  const inDegrees = (angle: number): string => `${(DEGREES * angle).toPrecision(3)}°`;
  const decimals = EULER[data.form]?.degreesPerUnit === 1 ? 2 : 4;
  const entries = entriesOf(mean, data).map((entry) => entry.toFixed(decimals));
  const figures: Summary["figures"] = [
    [`Mean (${data.columns.map((name) => name.slice(0, 20)).join(", ")})`, entries.join(", ")],
    ["Spread, as a root mean square turn", inDegrees(Math.sqrt(variance))],
  ];
  if (region)
    figures.push([
      "95% region of the mean, if rows are independent",
      `± ${region.semiAxes.map(inDegrees).join(" × ")}`,
    ]);
  const angles = frames.map((frame) =>
    Number((DEGREES * manifold.distance(mean, frame)).toFixed(4)),
  );
  return { figures, warnings: region?.warnings ?? warnings, angles };
}
