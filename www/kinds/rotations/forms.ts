// How a table can hold rotations or frames, and how to tell.
import {
  familiesOf,
  isUnit,
  mayBeRadians,
  measurements,
  membersOf,
  mostRows,
  named,
  runsOf,
} from "../../shell/intake/columns";
import type { Form, Forms } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Evidence, Reading } from "../../shell/intake/readings";

/** Each form of Euler angles, with its axes and the degrees in its unit. */
export const EULER: Record<string, [sequence: string, degrees: number]> = {
  yawPitchRoll: ["ZYX", 1],
  yawPitchRollRadians: ["ZYX", 180 / Math.PI],
  bunge: ["ZXZ", 1],
  bungeRadians: ["ZXZ", 180 / Math.PI],
};

const [TURNS, BUNGE] = [
  ["Yaw", "Pitch", "Roll"],
  ["φ1", "Φ", "φ2"],
];

/** Files round their entries. Anything worse than rounding is likelier a wrong choice of columns. */
function axesForm(label: string, axisOf: (entry: number, axes: number) => number): Form {
  return {
    label,
    rest: { label: "Entries", least: 6, most: 9 },
    fault(row) {
      const count = row.length / 3;
      if (!Number.isInteger(count)) return "there are not 6 or 9 entries.";
      const axes = Array.from({ length: count }, (_, axis) =>
        row.filter((_, entry) => axisOf(entry, count) === axis),
      );
      const isSound = axes.every((one, i) =>
        axes.every(
          (other, j) =>
            Math.abs(
              one.reduce((sum, entry, k) => sum + entry * Number(other[k]), -Number(i === j)),
            ) < 0.1,
        ),
      );
      return isSound ? undefined : "the axes are not perpendicular and of length 1.";
    },
  };
}

export const forms: Forms = {
  quaternion: {
    label: "a rotation as a quaternion",
    meaning: "a quaternion’s w, x, y and z",
    roles: ["w", "x", "y", "z"],
    skipsZeros: true,
    fault: (row) =>
      isUnit(row, 0.25)
        ? undefined
        : `the quaternion has length ${Math.hypot(...row).toPrecision(3)}, not 1.`,
  },
  yawPitchRoll: { label: "yaw, pitch and roll, in degrees", roles: TURNS },
  yawPitchRollRadians: { label: "yaw, pitch and roll, in radians", roles: TURNS },
  // A scan has 0, 0, 0 where it could not index a point.
  bunge: { label: "Bunge’s Euler angles, in degrees", roles: BUNGE, skipsZeros: true },
  bungeRadians: { label: "Bunge’s Euler angles, in radians", roles: BUNGE, skipsZeros: true },
  columnMajor: axesForm("two or three axes in space, one after another", (entry) =>
    Math.floor(entry / 3),
  ),
  rowMajor: axesForm("a 3 × 2 or 3 × 3 matrix, row by row", (entry, axes) => entry % axes),
};

export function suggest(all: Column[]): Reading[] {
  const columns = measurements(all);
  // A matrix first: two of its rows can pass for nothing else, but four of its entries may have length 1.
  const matrices = matricesIn(columns).filter(({ form, columns }) =>
    mostRows(columns, (row) => !forms[form]?.fault?.(row)),
  );
  const quaternions = namedQuaternions(columns);
  const written = [...quaternions, ...eulerAngles(columns), ...matrices];
  // A file often has one rotation in several notations, and then the first of them is enough.
  const notationOf = ({ form }: Reading): string =>
    EULER[form] ? "angles" : form === "quaternion" ? form : "matrix";
  const first = written.find(({ names }) => names === "clear");
  return [
    ...written.map(
      (reading): Reading =>
        first && notationOf(reading) !== notationOf(first)
          ? { ...reading, names: "none" }
          : reading,
    ),
    ...(matrices.length + quaternions.length > 0 ? [] : unnamedQuaternions(all)),
    ...(written.length > 0 ? [] : unnamedBunge(columns)),
  ];
}

const ORDER_UNKNOWN =
  "The file does not say whether the quaternion’s scalar, w, comes first or last.";
const scalarFirst = (columns: Column[]): Column[] => [...columns.slice(3), ...columns.slice(0, 3)];

/** The scalar is the larger end for any turn under 90°, so that order is offered first. */
function eitherOrder(columns: Column[], names: Evidence): Reading[] {
  const sizeOf = ([scalar]: Column[]): number =>
    (scalar?.sample ?? []).reduce((sum, value) => sum + (Math.abs(value) || 0), 0);
  return [columns, scalarFirst(columns)]
    .sort((a, b) => sizeOf(b) - sizeOf(a))
    .map((order) => ({
      form: "quaternion",
      columns: order,
      names,
      values: "clear",
      doubt: ORDER_UNKNOWN,
    }));
}

const unlessNamed = (columns: Column[]): Evidence =>
  columns.every(({ name }) => name === "") ? "some" : "none";

function namedQuaternions(columns: Column[]): Reading[] {
  const found = familiesOf(columns).flatMap((family): Reading[] => {
    // q0 is always the scalar, but q1 and q4 each are in some fields. pandas numbers any columns from 0.
    const ordered =
      membersOf(family, "wxyz") ??
      (/^(q|quat.*|e)$/.test(family.stem) ? membersOf(family, "0123") : undefined);
    const numbered = membersOf(family, "1234") ?? membersOf(family, "0123");
    const isListed = ordered?.some(({ name }) => name.endsWith("]"));
    return ordered && !isListed
      ? [{ form: "quaternion", columns: ordered, names: "clear", values: "clear" }]
      : numbered
        ? eitherOrder(numbered, "some")
        : [];
  });
  return found.filter(({ columns }) => mostRows(columns, isUnit));
}

/** Trajectory formats fix the order, and put a time and a position first. */
function unnamedQuaternions(all: Column[]): Reading[] {
  const [time] = all;
  const last = all.slice(4, 8);
  const isTimed = time?.sample.every((value, row) => value > (time.sample[row - 1] ?? -1));
  if (
    isTimed &&
    all.every(({ name }) => name === "") &&
    mostRows(last, (row) => row.length === 4 && isUnit(row, 0.02))
  ) {
    const isNanoseconds = Number(time?.sample[0]) > 1e15;
    const assumes = `Read as ${isNanoseconds ? "a EuRoC trajectory: time, position, then w, x, y, z" : "a TUM trajectory: time, position, then x, y, z, w"}.`;
    if (all.length === (isNanoseconds ? 17 : 8))
      return [
        {
          form: "quaternion",
          columns: isNanoseconds ? last : scalarFirst(last),
          names: "some",
          values: "clear",
          assumes,
        },
      ];
  }
  return runsOf(measurements(all).slice(0, 40), 4)
    .filter((run) => mostRows(run, (row) => isUnit(row, 0.02)))
    .flatMap((run) => eitherOrder(run, unlessNamed(run)));
}

function eulerAngles(columns: Column[]): Reading[] {
  const sets: [string, RegExp[], string][] = [
    [
      "yawPitchRoll",
      [/yaw|heading/, /pitch/, /roll/],
      "Yaw turns about z, then pitch about the new y, then roll about the new x.",
    ],
    [
      "bunge",
      [/^(phi_?1|euler_?1)$/, /^(phi|euler_?2)$/, /^(phi_?2|euler_?3)$/],
      "The turns are about z, the new x, and the new z.",
    ],
  ];
  return sets.flatMap(([form, patterns, assumes]) => {
    // "roll_std" and "gyro_roll" have the word too, so only the bare name is sure.
    const angles = patterns.flatMap((pattern) =>
      named(columns, pattern)
        .toSorted((a, b) => a.name.length - b.name.length)
        .slice(0, 1),
    );
    if (angles.length < patterns.length) return [];
    const isPlain = angles.every(
      ({ name, unit }) =>
        !/rate|speed|vel|gyro|std|err/.test(name) &&
        /^(|rad(ians?)?|deg(rees?)?|°|grad)$/.test(unit),
    );
    const names = isPlain ? "clear" : "some";
    const inDegrees: Reading = { form, columns: angles, names, values: "some", assumes };
    const inRadians = { ...inDegrees, form: `${form}Radians` };
    if (angles.some(({ unit }) => /^rad/.test(unit))) return [inRadians];
    const doubt = "The angles are small enough to be radians, and the file gives no unit.";
    return mayBeRadians(angles)
      ? [inRadians, inDegrees].map((reading) => ({ ...reading, doubt }))
      : [inDegrees];
  });
}

/** Bunge's outer angles go round a whole turn, and the middle one half of it. */
function unnamedBunge(columns: Column[]): Reading[] {
  const angles = columns.slice(0, 3);
  const turns = { bungeRadians: 2 * Math.PI, bunge: 360 };
  return Object.entries(turns).flatMap(([form, turn]): Reading[] => {
    const fits = angles.every(
      ({ low, high }, at) =>
        low >= 0 &&
        high <= (at === 1 ? 0.501 : 1.001) * turn &&
        high > (at === 0 ? 0.5 : 0.1) * turn,
    );
    return fits ? [{ form, columns: angles, names: unlessNamed(angles), values: "some" }] : [];
  });
}

function matricesIn(columns: Column[]): Reading[] {
  if (columns.length === 12 || columns.length === 16) {
    const rotation = [0, 1, 2, 4, 5, 6, 8, 9, 10].map((entry) => columns[entry] as Column);
    // A 4×4 pose that is written column by column has its zeros in the last column.
    const isByColumns =
      [3, 7, 11].every((entry) => columns[entry]?.sample.every((value) => value === 0)) &&
      columns.slice(12, 15).some(({ sample }) => sample.some(Boolean));
    const assumes = "Read as poses, as KITTI writes them: a rotation with a translation beside it.";
    const pose: Reading = {
      form: formByName(rotation) ?? (isByColumns ? "columnMajor" : "rowMajor"),
      columns: rotation,
      names: "some",
      values: "clear",
      assumes,
    };
    if (mostRows(rotation, (row) => !forms.rowMajor?.fault?.(row))) return [pose];
  }
  const soundRuns = (length: number): Reading[] =>
    runsOf(columns.slice(0, 40), length).flatMap((run) =>
      ["rowMajor", "columnMajor"]
        .filter((form) => mostRows(run, (row) => !forms[form]?.fault?.(row)))
        .map((form): Reading => {
          const stated = formByName(run);
          return {
            form,
            columns: run,
            names: stated === undefined ? "some" : stated === form ? "clear" : "none",
            values: "clear",
          };
        }),
    );
  const nines = soundRuns(9);
  return nines.length > 0 ? nines : soundRuns(6);
}

/** A rotation read the wrong way round is a rotation too, so only names such as r11, r12 can tell. */
function formByName(entries: Column[]): string | undefined {
  const places = entries.map(
    ({ name }) => /([0-3xyz])[_,[\]]{0,2}([0-3xyz])\]?$/.exec(name)?.slice(1) ?? [],
  );
  const [first = [], second = []] = places;
  if (places.every(({ length }) => length === 2))
    return first[0] === second[0] ? "rowMajor" : "columnMajor";
  // Three families of three, such as ax, ay, az, are three axes.
  const families = familiesOf(entries);
  const isByAxis =
    families.length === 3 &&
    [...(families[0]?.members.values() ?? [])].every((column, at) => column === entries[at]);
  return isByAxis ? "columnMajor" : undefined;
}
