// Landmarks as Rohlf's tps programs save them. Each specimen becomes a row.
import { fail } from "../../core/errors.js";
import type { Text } from "../decode.js";
import { checkTableSize } from "../sizes.js";
import type { Cell, Grid, Note } from "../types.js";
import { counted, quoted } from "../wording.js";

interface Specimen {
  line: number;
  count: number;
  dimension: number;
  /** The landmarks, one after another. */
  coordinates: number[];
  /** The same for the points of its curves and outlines. */
  traced: number[];
  /** Whether its landmarks have ended. */
  isTracing: boolean;
  /** ID, IMAGE, SCALE and the like, in lower case. */
  fields: Map<string, string>;
}

/** A line such as "LM=12" or "SCALE=0.05". Captures the keyword and its value. */
const KEYWORD = /^([a-z]+3?)\s*=\s*(.*)$/i;
/** A first line of "LM=12", or in three dimensions "LM3=12". */
const SIGNATURE = /^\s*lm3?\s*=\s*\d+\s*\n/i;
/** NA, NaN or a question mark. */
const MISSING_COORDINATE = /^(nan?|\?)$/i;

export function isTps(start: string): boolean {
  return SIGNATURE.test(start);
}

export function tpsGrid(text: Text, notes: Note[]): Grid {
  const specimens = specimensIn(text);
  const first = specimens[0] as Specimen;
  for (const specimen of specimens) checkCount(specimen, first);
  const hasCurves = specimens.every(({ traced }) => traced.length === first.traced.length);
  if (!hasCurves) {
    const message =
      "Left out the curves and outlines, whose counts of points differ between specimens.";
    notes.push({ code: "left-out", message });
  }
  blankMissing(specimens, notes);
  const scales = scalesOf(specimens, notes);
  const keys = ["id", "image", "comment"].filter((key) =>
    specimens.some(({ fields }) => fields.has(key)),
  );
  const hasScale = specimens.some(({ fields }) => fields.has("scale"));
  const namesOf = (stem: string, { length }: number[]): string[] =>
    Array.from(
      { length },
      (_, at) => `${stem}[${Math.floor(at / first.dimension)}].${"xyz"[at % first.dimension]}`,
    );

  const rows = specimens.map((specimen, index): Cell[] => [
    ...keys.map((key) => specimen.fields.get(key) || null),
    ...(hasScale ? [numberIn(specimen.fields.get("scale") ?? "") || null] : []),
    ...[...specimen.coordinates, ...(hasCurves ? specimen.traced : [])].map((value) =>
      Number.isNaN(value) ? null : value * (scales?.[index] ?? 1),
    ),
  ]);
  return {
    names: [
      ...keys,
      ...(hasScale ? ["scale"] : []),
      ...namesOf("landmarks", first.coordinates),
      ...namesOf("curves", hasCurves ? first.traced : []),
    ],
    rows,
    lines: Int32Array.from(specimens, ({ line }) => line),
    reading: { format: "delimited", standard: "TPS" },
  };
}

/** The programs write the decimal mark of the computer's language. */
function numberIn(word: string): number {
  return word.includes(",") ? Number(word.replace(",", ".")) : Number(word);
}

function specimensIn(text: Text): Specimen[] {
  const specimens: Specimen[] = [];
  let line = 0;
  let numbers = 0;
  for (const piece of text.pieces())
    for (const written of piece.replace(/\n$/, "").split("\n")) {
      line++;
      const [, keyword = "", value = ""] = KEYWORD.exec(written.trim()) ?? [];
      const key = keyword.toLowerCase();
      const specimen = specimens.at(-1);
      if (key === "lm" || key === "lm3") {
        checkTableSize(specimens.length + 1, numbers / (specimens.length + 1));
        const dimension = key === "lm" ? 2 : 3;
        specimens.push({
          line,
          count: Number(value),
          dimension,
          coordinates: [],
          traced: [],
          isTracing: false,
          fields: new Map(),
        });
      } else if (specimen && key) {
        specimen.fields.set(key, value);
        specimen.isTracing ||= key === "points";
      } else if (specimen && written.trim()) {
        const point = pointIn(written, specimen.dimension, line);
        (specimen.isTracing ? specimen.traced : specimen.coordinates).push(...point);
        numbers += point.length;
      }
    }
  return specimens;
}

function pointIn(written: string, dimension: number, line: number): number[] {
  const words = written.trim().split(/\s+/);
  const isValid = words.every(
    (word) => Number.isFinite(numberIn(word)) || MISSING_COORDINATE.test(word),
  );
  if (words.length !== dimension || !isValid)
    fail(
      "invalid-input",
      `Line ${line} of the TPS file is ${quoted(written)}; expected ${dimension} coordinates`,
    );
  return words.map(numberIn);
}

function checkCount({ line, count, dimension, coordinates }: Specimen, first: Specimen): void {
  const specimen = `The specimen on line ${line} of the TPS file`;
  if (coordinates.length !== count * dimension)
    fail(
      "invalid-input",
      `${specimen} promises ${count} landmarks, but has ${coordinates.length / dimension}. Digitise it again, or remove it`,
    );
  if (count !== first.count || dimension !== first.dimension)
    fail(
      "invalid-input",
      `${specimen} has ${count} landmarks in ${dimension} dimensions, but the first has ${first.count} in ${first.dimension}. Remove it, or write NA for each coordinate that it lacks`,
    );
}

/** tpsDig writes −1 −1 for a landmark that was skipped. Pixels are otherwise seldom negative. */
function blankMissing(specimens: Specimen[], notes: Note[]): void {
  if (!specimens.some(({ coordinates }) => coordinates.includes(-1))) return;
  const all = specimens.flatMap(({ coordinates }) => coordinates);
  // Where over a tenth of the coordinates are negative anyway, −1 is one like any other.
  const otherNegatives = all.filter((value) => value < 0 && value !== -1).length;
  if (10 * otherNegatives > all.length) return;
  let missing = 0;
  for (const { coordinates, dimension } of specimens)
    for (let at = 0; at < coordinates.length; at += dimension) {
      if (!coordinates.slice(at, at + dimension).every((value) => value === -1)) continue;
      coordinates.fill(Number.NaN, at, at + dimension);
      missing++;
    }
  if (missing > 0)
    notes.push({
      code: "left-out",
      message: `Took ${counted(missing, "landmark")} at -1 for missing, as tpsDig means it.`,
    });
}

/** Sizes compare only in one unit, so the scales apply to all specimens or to none. */
function scalesOf(specimens: Specimen[], notes: Note[]): number[] | undefined {
  const scales = specimens.map(({ fields }) => numberIn(fields.get("scale") ?? ""));
  const lacking = specimens.filter(
    (_, index) => !(Number(scales[index]) > 0 && Number.isFinite(scales[index])),
  );
  if (lacking.length === specimens.length) return undefined;
  const message =
    lacking.length === 0
      ? "Each specimen's coordinates were multiplied by its SCALE."
      : `No SCALE was applied, since the specimen on line ${lacking[0]?.line} has none. Shapes compare, but sizes may not.`;
  notes.push({ code: "layout", message });
  return lacking.length === 0 ? scales : undefined;
}
