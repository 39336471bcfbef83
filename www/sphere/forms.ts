// What a row of the visitor's table can be on this page, and how to tell from the table.
import {
  type Column,
  familiesOf,
  isUnit,
  mayBeRadians,
  measurements,
  membersOf,
  mostRows,
  named,
  runsOf,
} from "../shell/intake/columns";
import { type Forms, type Suggestion, withinDegrees } from "../shell/intake/forms";

const AROUND: [number, number] = [-360, 360];

export const forms: Forms = {
  decInc: {
    label: "a direction: declination and inclination",
    ...withinDegrees({ Declination: AROUND, Inclination: [-90, 90] }),
  },
  latLon: {
    label: "a place: latitude and longitude",
    ...withinDegrees({ Latitude: [-90, 90], Longitude: AROUND }),
  },
  dip: {
    label: "a plane: dip and dip direction",
    ...withinDegrees({ Dip: [0, 90], "Dip direction": AROUND }),
  },
  strikeDip: {
    label: "a plane: strike and dip, by the right-hand rule",
    ...withinDegrees({ Strike: AROUND, Dip: [0, 90] }),
  },
  trendPlunge: {
    label: "a line: trend and plunge",
    ...withinDegrees({ Trend: AROUND, Plunge: [-90, 90] }),
  },
  degrees: {
    label: "a bearing or angle in degrees",
    speed: /speed|spd|^ws(?![a-z])|sknt|geschw/i,
    ...withinDegrees({ Direction: AROUND }),
  },
  radians: { label: "an angle in radians", roles: ["Angle"] },
  hours: {
    label: "a time of day",
    roles: ["Time"],
    fault: ([hours = 0]) =>
      hours >= 0 && hours <= 24
        ? undefined
        : `the time is ${hours}, which is not from 0 to 24 hours.`,
  },
  axes: {
    label: "an axis, where v and −v are one",
    rest: { label: "Coordinates", least: 3, most: 3 },
    skipsZeros: true,
  },
  vectors: {
    label: "a vector, scaled to length 1",
    rest: { label: "Coordinates", least: 3, most: 4096 },
    skipsZeros: true,
  },
  depth: { label: "a depth image", internal: true },
};

const word = (pattern: string): RegExp => new RegExp(`(^|[^a-z])(${pattern})(?![a-z])`);
const DIP = /(^(?!.*(?:dir|az))(?:.*[^a-z])?)(dip|dipangle|fallen)(?![a-z])/;
/** The names of each form's two roles. Where a table has several, the first is what it is about. */
const NAMES: [form: string, first: RegExp, second: RegExp, assumes?: string][] = [
  ["decInc", word("decl?|declination"), word("incl?|inclination")],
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
];
const BEARING = word(
  "dir|direction|winddir|wdir|wd|drct|bearing|heading|course|azimuth|aspect|(wind)?richtung",
);
const ANGLE = word("angle|theta|phase|degrees?|radians?");
const UNCERTAINTY = /err|sigma|std|(^|[^a-z])sd|uncert/;
const NORMAL = /^(n|.*norm.*)$/;
const POSITION = /^(t|p|p_.*|pos.*|trans.*)$/;

export function suggest(all: Column[]): Suggestion[] {
  const columns = measurements(all);
  const byName = NAMES.flatMap(([form, first, second, assumes]): Suggestion[] => {
    const [ones = [], others = []] = [first, second].map((pattern) =>
      named(columns, pattern).filter(({ name }) => !UNCERTAINTY.test(name)),
    );
    // dec_geo goes with inc_geo. The plainest names come first.
    const restOf = ({ name }: Column, pattern: RegExp): string =>
      name.replace(pattern, "$1").replace(/\W|_/g, "");
    const pairs = ones.flatMap((one) => others.map((other) => [one, other] as [Column, Column]));
    const isMatched = ([one, other]: [Column, Column]): boolean =>
      restOf(one, first) === restOf(other, second);
    const matched = pairs.filter(isMatched).toSorted(([a], [b]) => a.name.length - b.name.length);
    return (matched.length > 0 ? matched : pairs).map((pair) => {
      const doubt = doubtOf(pair, columns);
      const note = doubt ?? assumes;
      return {
        form,
        columns: pair,
        isSure: !doubt && (matched.length > 0 || pairs.length === 1),
        ...(note && { assumes: note }),
      };
    });
  });
  // Angles that are named but out of range are a fault to hear of, not a reason to fit other columns.
  const vectors = vectorsIn(columns).map((found) =>
    byName.length > 0 ? { ...found, isSure: false } : found,
  );
  // A log from a few stations repeats their places, and is about something else.
  const varies = ({ form, columns }: Suggestion): boolean =>
    form !== "latLon" || columns.some(({ sample }) => 4 * new Set(sample).size > sample.length);
  const isAboutOthers = byName.some(varies) || vectors.some(({ isSure }) => isSure);
  const singles = singleAngles(all, isAboutOthers);
  const [sure, unsure] = [true, false].map((wanted) =>
    singles.filter(({ isSure }) => isSure === wanted),
  );
  return [
    ...(sure ?? []),
    ...byName,
    ...vectors,
    ...(byName.length > 0 ? [] : unnamedAngles(columns)),
    ...(unsure ?? []),
  ];
}

function singleAngles(all: Column[], isAboutOthers: boolean): Suggestion[] {
  const columns = measurements(all);
  const plain = (pattern: RegExp): Column[] =>
    named(columns, pattern).filter(({ name }) => !UNCERTAINTY.test(name));
  const [bearings, clocks] = [plain(BEARING), all.filter(({ isClock }) => isClock)];
  const angles = [...bearings, ...plain(ANGLE)];
  // A dip beside a direction is a plane whose angles are out of range, not a bearing.
  const isAlone = !isAboutOthers && angles.length === 1 && named(columns, DIP).length === 0;
  const inUnits = (angles.length === 0 && columns.length === 1 ? columns : angles).flatMap(
    (column) => {
      const isRadians = /^rad/.test(column.unit) || /radian/.test(column.name);
      const isSmall = mayBeRadians([column]);
      return [
        ...(isRadians || isSmall
          ? [{ form: "radians", columns: [column], isSure: isAlone && isRadians }]
          : []),
        { form: "degrees", columns: [column], isSure: isAlone && !isRadians && !isSmall },
        ...(angles.length === 0 ? [{ form: "hours", columns: [column], isSure: false }] : []),
      ];
    },
  );
  const times = [...clocks, ...named(columns, word("hours?|hr"))];
  const isTimed = !isAboutOthers && columns.length === 0 && clocks.length === 1;
  return [
    ...inUnits,
    ...times.map((column) => ({ form: "hours", columns: [column], isSure: isTimed })),
  ];
}

function doubtOf(pair: Column[], columns: Column[]): string | undefined {
  const stated = pair.find(({ unit }) =>
    /^(°? ?[sw]|south|west|gons?|[lm]?rad\w*|lhr|left.*)$/.test(unit),
  );
  if (stated)
    return `“${stated.unit}” is not applied: the angles are read as the form says, in degrees.`;
  if (mayBeRadians(pair))
    return "The angles are read as degrees, though they are small enough to be radians.";
  const hasMinutes = pair.some(
    ({ name }) =>
      /(^|[^a-z])(min|sec)(ute|ond)?s?$/.test(name) ||
      columns.some(
        (other) => /^\W?_?min/.test(other.name.replace(name, "")) && other.name.startsWith(name),
      ),
  );
  return hasMinutes ? "The column of minutes is not added to the degrees." : undefined;
}

function vectorsIn(columns: Column[]): Suggestion[] {
  const families = familiesOf(columns);
  const isPose = families.some((family) => membersOf(family, "wxyz"));
  const groups = families.flatMap((family) => {
    const members =
      membersOf(family, "xyz") ?? (family.members.has("w") ? [] : [...family.members.values()]);
    const stem = family.stem;
    return members.length < 3 ? [] : [{ members, stem, isUnit: mostRows(members, isUnit) }];
  });
  const units = groups.filter((group) => group.isUnit);
  const suggestion = (members: Column[], isSure: boolean): Suggestion[] => [
    { form: "vectors", columns: members, isSure },
    { form: "axes", columns: members, isSure: false },
  ];
  const byFamily = [
    ...units,
    ...groups.filter((group) => !group.isUnit && !NORMAL.test(group.stem)),
  ].flatMap(({ members, stem, isUnit }) => {
    const isAlone =
      groups.length === 1 &&
      !isPose &&
      !POSITION.test(stem) &&
      !/^\d+$/.test(`${members[0]?.name}`);
    return suggestion(
      members,
      isUnit
        ? units.length === 1 || NORMAL.test(stem)
        : isAlone && (members.length === 3 || members.length > 7),
    );
  });
  if (isPose || units.length > 0) return byFamily;
  const runs =
    columns.length > 20
      ? []
      : runsOf(columns, 3).filter((run) => mostRows(run, (row) => isUnit(row, 0.02)));
  // A small fourth column leaves the length near 1, but not as near.
  const isWhole = mostRows(columns, (row) =>
    isUnit(row, runs.length > 0 && columns.length > 3 ? 1e-6 : 0.2),
  );
  if (isWhole) return [...suggestion(columns, true), ...byFamily];
  return [
    ...runs.flatMap((run) => suggestion(run, runs.length === 1)),
    ...byFamily,
    ...suggestion(columns, false),
  ];
}

/** Two columns of angles can be any of the forms, so the visitor is always asked. */
function unnamedAngles(columns: Column[]): Suggestion[] {
  const pair = columns.slice(0, 2);
  if (columns.length < 2 || columns.length > 6 || mayBeRadians(pair)) return [];
  return [pair, pair.toReversed()].flatMap((order) =>
    ["dip", "strikeDip", "decInc", "latLon"].map((form) => ({
      form,
      columns: order,
      isSure: false,
    })),
  );
}
