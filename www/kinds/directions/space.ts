import { axes, fitVonMisesFisher, frechetMean, sphere, type Vector } from "manifold-stats";
import { angleInDegrees, MOST_ENTRIES, signed } from "../formats";
import { LEAST_VARIANCE } from "../limits";
import { drawScores, overlaysIn } from "../scores";
import type { Describer, Job, Space } from "../space";
import { type PairNotation, pairNotations } from "./notations";

/** The mean, precision k and α95 that palaeomagnetists quote. They take rows to be independent. */
const FISHER: Describer<Vector> = {
  centre: "Fisher mean",
  spread: "root mean square angle",
  moreNote: "k is Fisher’s precision.",
  moreColumns: ["k"],
  isRegionFixed: true,
  code: `const { mean, variance } = frechetMean(manifold, rows);
const region = rows.length > 2 && variance > ${LEAST_VARIANCE} ? await fitVonMisesFisher(rows) : undefined;
return { mean: region?.mean ?? mean, spread: Math.sqrt(variance), region };`,
  async describe(rows) {
    const { mean, variance, notes } = frechetMean(sphere(2), rows);
    const hasRegion = rows.length > 2 && variance > LEAST_VARIANCE;
    const region = hasRegion ? await fitVonMisesFisher(rows) : undefined;
    const more = [region?.fisherK.toFixed(1) ?? "–"];
    return {
      mean: region?.mean ?? mean,
      spread: Math.sqrt(variance),
      region,
      notes: [...notes, ...(region?.notes ?? [])],
      more,
    };
  },
};

function ofAngles({ data, script, settings }: Job, notation: PairNotation): Space<Vector> {
  const { kind, read, readCode, write, writeCode, headings } = notation;
  const manifold = script.call("manifold", kind === "directions" ? { sphere } : { axes }, 2);
  const points = script.convert(data, readCode, ([first = 0, second = 0]) => read(first, second));
  return {
    manifold,
    points,
    noun: kind,
    diameter: kind === "directions" ? Math.PI : Math.PI / 2,
    write: (point) => Object.values(write(point)),
    writeCode,
    headings,
    format: (point) => Object.values(write(point)).map((angle) => `${signed(angle.toFixed(1))}°`),
    formatDistance: angleInDegrees,
    unit: "radians",
    mayBeUniform: true,
    describer: kind === "directions" && !settings.subjects ? FISHER : undefined,
    draw: (layers) => [
      script.draw("Stereonet", "stereonet", { points, kind, ...overlaysIn(layers) }),
    ],
  };
}

function ofVectors({ data, script }: Job): Space<Vector> {
  const isAxial = data.form === "axes";
  const manifold = script.call("manifold", isAxial ? { axes } : { sphere }, data.width - 1);
  const points = script.step(
    "points",
    "rows.map((row) => manifold.project(row))",
    script.rows(data).map((row) => manifold.project(row)),
  );
  return {
    manifold,
    points,
    noun: isAxial ? "axes" : "directions",
    diameter: isAxial ? Math.PI / 2 : Math.PI,
    write: (point) => point,
    writeCode: "mean",
    isAbridged: data.width > MOST_ENTRIES,
    headings: data.columns.slice(0, MOST_ENTRIES),
    format: (point) => point.slice(0, MOST_ENTRIES).map((entry) => signed(entry.toFixed(3))),
    formatDistance: angleInDegrees,
    unit: "radians",
    mayBeUniform: true,
    draw: (layers) => [
      data.width === 3
        ? script.draw("Globe", "globe", { points, axial: isAxial, ...overlaysIn(layers) })
        : drawScores(script, manifold, points, layers),
    ],
  };
}

export function open(job: Job): Space<Vector> {
  const notation = (pairNotations as Record<string, PairNotation>)[job.data.form];
  return notation ? ofAngles(job, notation) : ofVectors(job);
}
