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
  TIGHT_UNIT_TOLERANCE,
} from "../../shell/intake/columns";
import type { Form, Forms } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Evidence, Reading } from "../../shell/intake/readings";

interface EulerForm {
  /** The axes of the three turns. */
  sequence: string;
  degreesPerUnit: number;
}

/** The forms that are Euler angles. */
export const EULER: Record<string, EulerForm> = {
  yawPitchRoll: { sequence: "ZYX", degreesPerUnit: 1 },
  yawPitchRollRadians: { sequence: "ZYX", degreesPerUnit: 180 / Math.PI },
  bunge: { sequence: "ZXZ", degreesPerUnit: 1 },
  bungeRadians: { sequence: "ZXZ", degreesPerUnit: 180 / Math.PI },
};

const TURNS = ["Yaw", "Pitch", "Roll"];
const BUNGE = ["φ1", "Φ", "φ2"];
/** Files round their entries. An error larger than this is likelier a wrong choice of columns. */
const ORTHONORMAL_TOLERANCE = 0.1;
/** Unnamed quaternions and matrices are sought only among so many columns. */
const SEARCHED_COLUMNS = 40;

/** Whether the inner product of axes i and j is near 1 for i = j, and near 0 otherwise. */
function areOrthonormal(axes: number[][]): boolean {
  return axes.every((first, i) =>
    axes.every((second, j) => {
      const expected = i === j ? 1 : 0;
      const error = first.reduce((sum, entry, k) => sum + entry * Number(second[k]), -expected);
      return Math.abs(error) < ORTHONORMAL_TOLERANCE;
    }),
  );
}

/** `axisOf` says to which axis an entry of the row belongs. */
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
      return areOrthonormal(axes) ? undefined : "the axes are not perpendicular and of length 1.";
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
  // Matrices are sought first. Two orthonormal axes can be nothing else, but four of their entries
  // may have length 1 and pass for a quaternion.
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

/**
 * Both orders, the likelier first. For any turn under 90° the scalar is the largest entry, so it is
 * likelier at the end that has the larger values.
 */
function eitherOrder(columns: Column[], names: Evidence): Reading[] {
  const scalarSize = ([scalar]: Column[]): number =>
    (scalar?.sample ?? []).reduce((sum, value) => sum + (Math.abs(value) || 0), 0);
  return [columns, scalarFirst(columns)]
    .sort((a, b) => scalarSize(b) - scalarSize(a))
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
    // q0 is always the scalar. Of q1 to q4, it is the first in some fields and the last in others.
    // Bare numbers from 0 say nothing, since pandas gives them to any columns.
    const ordered =
      membersOf(family, "wxyz") ??
      (/^(q|quat.*|e)$/.test(family.stem) ? membersOf(family, "0123") : undefined);
    const numbered = membersOf(family, "1234") ?? membersOf(family, "0123");
    const isListed = ordered?.some(({ name }) => name.endsWith("]"));
    if (ordered && !isListed)
      return [{ form: "quaternion", columns: ordered, names: "clear", values: "clear" }];
    return numbered ? eitherOrder(numbered, "some") : [];
  });
  return found.filter(({ columns }) => mostRows(columns, isUnit));
}

/** The TUM and EuRoC formats have a time, a position, and then a quaternion in a fixed order. */
function trajectoryIn(all: Column[]): Reading | undefined {
  const [time] = all;
  const quaternion = all.slice(4, 8);
  const isTimed = time?.sample.every((value, row) => value > (time.sample[row - 1] ?? -1));
  const isTrajectory =
    isTimed &&
    all.every(({ name }) => name === "") &&
    mostRows(quaternion, (row) => row.length === 4 && isUnit(row, TIGHT_UNIT_TOLERANCE));
  if (!isTrajectory) return undefined;
  const reading = { form: "quaternion", names: "some", values: "clear" } as const;
  const isNanoseconds = Number(time?.sample[0]) > 1e15;
  if (isNanoseconds && all.length === 17) {
    const assumes = "Read as a EuRoC trajectory: time, position, then w, x, y, z.";
    return { ...reading, columns: quaternion, assumes };
  }
  if (!isNanoseconds && all.length === 8) {
    const assumes = "Read as a TUM trajectory: time, position, then x, y, z, w.";
    return { ...reading, columns: scalarFirst(quaternion), assumes };
  }
  return undefined;
}

function unnamedQuaternions(all: Column[]): Reading[] {
  const trajectory = trajectoryIn(all);
  if (trajectory) return [trajectory];
  return runsOf(measurements(all).slice(0, SEARCHED_COLUMNS), 4)
    .filter((run) => mostRows(run, (row) => isUnit(row, TIGHT_UNIT_TOLERANCE)))
    .flatMap((run) => eitherOrder(run, unlessNamed(run)));
}

function eulerAngles(columns: Column[]): Reading[] {
  const sets: [form: string, names: RegExp[], assumes: string][] = [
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
    const fits = angles.every(({ low, high }, index) => {
      // In turns. The upper limits allow for rounding.
      const upperLimit = index === 1 ? 0.501 : 1.001;
      const leastMaximum = index === 0 ? 0.5 : 0.1;
      return low >= 0 && high <= upperLimit * turn && high > leastMaximum * turn;
    });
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
  const validRuns = (length: number): Reading[] =>
    runsOf(columns.slice(0, SEARCHED_COLUMNS), length).flatMap((run) =>
      ["rowMajor", "columnMajor"]
        .filter((form) => mostRows(run, (row) => !forms[form]?.fault?.(row)))
        .map((form): Reading => {
          const stated = formByName(run);
          let names: Evidence = "some";
          if (stated !== undefined) names = stated === form ? "clear" : "none";
          return { form, columns: run, names, values: "clear" };
        }),
    );
  const nines = validRuns(9);
  return nines.length > 0 ? nines : validRuns(6);
}

/**
 * The transpose of a rotation is a rotation too, so only names such as r11, r12 can give the order.
 */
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
