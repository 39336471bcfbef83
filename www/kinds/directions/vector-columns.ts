// Columns that are a vector's coordinates. Only a length of 1 shows that its direction is what
// counts.
import {
  familiesOf,
  isUnit,
  measurements,
  membersOf,
  mostRows,
  runsOf,
  TIGHT_UNIT_TOLERANCE,
} from "../../shell/intake/columns";
import type { Column } from "../../shell/intake/profile";
import type { Evidence, Reading } from "../../shell/intake/readings";

const NORMAL = /^(n|.*norm.*)$/;
const AXIS = /^(|[ijklmnuvw]|north|east|down|up)$/;
const POSITIONS =
  "x, y and z are not of length 1, so these look like positions, with no normals. As vectors they give only the directions from the origin.";
/** In a table of more columns, no search is made for three neighbours of length 1. */
const MOST_SEARCHED_COLUMNS = 20;

function readingsOf(
  columns: Column[],
  names: Evidence,
  values: Evidence,
  doubt?: string,
): Reading[] {
  return [
    // Four numbers of length 1 are most often a quaternion.
    {
      form: "vectors",
      columns,
      names,
      values: columns.length === 4 && values === "clear" ? "some" : values,
      doubt,
    },
    { form: "axes", columns, names, values: "none", doubt },
  ];
}

export function vectorsIn(all: Column[]): Reading[] {
  const columns = measurements(all);
  const families = familiesOf(columns);
  const groups = families.flatMap((family) => {
    const members =
      membersOf(family, "xyz") ?? (family.members.has("w") ? [] : [...family.members.values()]);
    return members.length < 3
      ? []
      : [{ members, stem: family.stem, isUnit: mostRows(members, isUnit) }];
  });
  const hasNormals = groups.some(({ stem, isUnit }) => isUnit && NORMAL.test(stem));
  const byFamily = groups.flatMap(({ members, stem, isUnit }) => {
    if (isUnit && NORMAL.test(stem)) return readingsOf(members, "clear", "clear");
    if (isUnit) return readingsOf(members, hasNormals ? "none" : "some", "clear");
    const isPosition = /^[xyz]$/.test(`${members[0]?.name}`);
    const isField = members.length === 3 && !isPosition && hasSteadyLength(members);
    return readingsOf(
      members,
      members.length === 3 ? "some" : "none",
      isField ? "some" : "none",
      isPosition && !hasNormals ? POSITIONS : undefined,
    );
  });
  const isPose = families.some((family) => membersOf(family, "wxyz"));
  if (isPose || groups.some((group) => group.isUnit)) return byFamily;

  const namesOf = (run: Column[]): Evidence =>
    run.every(({ name }) => AXIS.test(name)) ? "some" : "none";
  const runs =
    columns.length > MOST_SEARCHED_COLUMNS
      ? []
      : runsOf(columns, 3).filter((run) =>
          mostRows(run, (row) => isUnit(row, TIGHT_UNIT_TOLERANCE)),
        );
  // If three columns have length 1, a small fourth leaves it near 1. Then only an exact 1 counts.
  const tolerance = runs.length > 0 && columns.length > 3 ? 1e-6 : 0.1;
  const isOneVector = mostRows(columns, (row) => isUnit(row, tolerance));
  if (isOneVector) return [...readingsOf(columns, namesOf(columns), "clear"), ...byFamily];
  return [
    ...runs.flatMap((run) => readingsOf(run, namesOf(run), "clear")),
    ...byFamily,
    ...readingsOf(columns, columns.length === 3 ? namesOf(columns) : "none", "none"),
  ];
}

/**
 * Whether most lengths are within 20% of their median. A turning sensor reads gravity or a magnetic
 * field so, in whatever unit.
 */
function hasSteadyLength(columns: Column[]): boolean {
  const lengths = (columns[0]?.sample ?? []).map((_, row) =>
    Math.hypot(...columns.map(({ sample }) => Number(sample[row]))),
  );
  const sorted = lengths.filter(Number.isFinite).sort((a, b) => a - b);
  const median = sorted[sorted.length >> 1] ?? 1;
  return mostRows(columns, (row) => {
    const scaled = row.map((entry) => entry / median);
    return isUnit(scaled, 0.2);
  });
}
