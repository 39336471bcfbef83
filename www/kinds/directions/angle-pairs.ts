// Two columns of angles that together are a direction, a plane or a place.
import {
  mayBeRadians,
  measurements,
  mostRows,
  named,
  runsOf,
  spansAzimuths,
  varying,
  word,
} from "../../shell/intake/columns";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";

type Pair = [Column, Column];

export const DIP = /(^(?!.*(?:dir|az))(?:.*[^a-z])?)(dip|dipangle|fallen)(?![a-z])/;
export const UNCERTAINTY = /err|sigma|std|(^|[^a-z])(sd|e_)|uncert|accura|quality|flag|qc/;
const DECLINATION = word("decl?|declination");
const RIGHT_ASCENSION = word("ra|raj|right.?ascension");
/** Units and conventions that a file may state, but that no form converts from. */
const UNAPPLIED_UNIT = /^(°? ?[sw]|south|west|gons?|[lm]?rad\w*|lhr|left.*|h|hours?)$/;
/** For each form, the names of its two columns, and what the reading takes for granted. */
const NAMES: [form: string, first: RegExp, second: RegExp, assumes?: string][] = [
  ["decInc", DECLINATION, word("incl?|inclination")],
  ["trendPlunge", word("trend"), word("plunge")],
  ["dip", DIP, word("dip.?(dir|az)[a-z]*|dd|fallrichtung")],
  [
    "strikeDip",
    word("strike|streichen"),
    DIP,
    "Strikes follow the right-hand rule: each plane dips toward its strike + 90°.",
  ],
  [
    "dip",
    DIP,
    word("az|azi|azimuth|dir|direction"),
    "The azimuth is taken for the dip direction, not the strike.",
  ],
  ["latLon", word("lat|latitude|breite"), word("lon|long|lng|longitude|länge")],
  [
    "latLon",
    word("de|dec|dej|decj|declination"),
    RIGHT_ASCENSION,
    "Declination and right ascension stand for latitude and longitude.",
  ],
];

/** The pairs that the file names, or else any two columns that could be angles. */
export function anglePairs(columns: Column[]): Reading[] {
  const pairs = namedPairs(columns);
  return pairs.length > 0 ? pairs : unnamedPairs(columns);
}

export function namedPairs(all: Column[]): Reading[] {
  // A first column that goes up in even steps may be a named angle all the same.
  const columns = all.filter(
    ({ kind, isBookkeeping, name }) =>
      (!isBookkeeping || kind === "index") && !UNCERTAINTY.test(name),
  );
  const readings = NAMES.flatMap(([form, firstName, secondName, assumes]) => {
    const pairs = named(columns, firstName).flatMap((first) =>
      named(columns, secondName).map((second): Pair => [first, second]),
    );
    // Names match if they agree apart from the angle's word, as dec_geo and inc_geo do.
    const restOf = ({ name }: Column, pattern: RegExp): string =>
      name.replace(pattern, "$1").replace(/\W|_/g, "");
    const matched = pairs
      .filter(([first, second]) => restOf(first, firstName) === restOf(second, secondName))
      .toSorted(([a], [b]) => a.name.length - b.name.length);
    const isUnambiguous = matched.length > 0 || pairs.length === 1;
    return (matched.length > 0 ? matched : pairs).map(
      (pair): Reading => ({
        form,
        columns: pair,
        names: isUnambiguous && !pair.some(isOtherQuantity) ? "clear" : "some",
        values: form === "latLon" && areStations(pair) ? "none" : "some",
        doubt: doubtOf(pair, columns),
        assumes,
        isPosition: form === "latLon",
      }),
    );
  });
  // A dip direction needs no convention, so it goes before a strike of the same dip.
  const isSecondBest = ({ assumes, columns }: Reading): boolean =>
    Boolean(assumes) &&
    readings.some(
      (other) => !other.assumes && other.columns.some((column) => columns.includes(column)),
    );
  return readings.map((reading) =>
    isSecondBest(reading) ? { ...reading, names: "some" } : reading,
  );
}

/** Whether its unit is no angle's, as that of a proper motion in declination is mas/yr. */
const isOtherQuantity = ({ unit }: Column): boolean => /\/|^(k?m|mas|arcsec)$/.test(unit);

/** A log from a few stations repeats their places, and is about something else. */
function areStations(pair: Pair): boolean {
  return pair.every(({ sample }) => {
    const given = sample.filter(Number.isFinite);
    return 4 * new Set(given).size <= given.length;
  });
}

/** Why the pair may not be in plain degrees, if there is a reason. */
function doubtOf(pair: Pair, columns: Column[]): string | undefined {
  const stated = pair.find(({ unit }) => UNAPPLIED_UNIT.test(unit));
  if (stated)
    return `“${stated.unit}” is not applied: the angles are read as the form says, in degrees.`;
  if (mayBeRadians(pair))
    return "The angles are read as degrees, though they are small enough to be radians.";
  const isInHours =
    RIGHT_ASCENSION.test(pair[1].name) && mostRows([pair[1]], ([angle = 0]) => angle <= 24);
  if (isInHours)
    return "The right ascension is read as degrees, though it is small enough to be hours.";
  const hasMinutes = pair.some(
    ({ name }) =>
      /(^|[^a-z])(min|sec)(ute|ond)?s?$/.test(name) ||
      columns.some(
        (other) => /^\W?_?min/.test(other.name.replace(name, "")) && other.name.startsWith(name),
      ),
  );
  return hasMinutes ? "The column of minutes is not added to the degrees." : undefined;
}

/** Two columns of angles can be any of the forms, so the visitor is always asked. */
function unnamedPairs(all: Column[]): Reading[] {
  const runs = runsOf(varying(all), 2);
  const pair = runs.find((run) => run.some(spansAzimuths)) ?? runs[0];
  if (!pair || measurements(all).length > 6 || mayBeRadians(pair)) return [];
  const isHinted = pair.every(
    ({ name }) =>
      name === "" || NAMES.some(([, first, second]) => first.test(name) || second.test(name)),
  );
  if (!isHinted && !pair.some(spansAzimuths)) return [];
  return [pair, pair.toReversed()].flatMap((order) =>
    ["dip", "strikeDip", "decInc", "latLon"].map(
      (form): Reading => ({
        form,
        columns: order,
        names: isHinted ? "some" : "none",
        values: "some",
      }),
    ),
  );
}
