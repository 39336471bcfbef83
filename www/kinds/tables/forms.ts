// Which columns of a table are its measurements.
import { familiesOf, measurements, membersOf, varying } from "../../shell/intake/columns";
import type { Forms } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";

const ONE_A_ROW =
  "If each row is one landmark of a specimen, give each specimen one row, with x1, y1, x2, y2 and so on, to analyse their shapes.";

export const forms: Forms = {
  table: {
    label: "a point",
    meaning: "the coordinates of a point",
    rest: { label: "Coordinates", least: 2, most: 100 },
  },
};

/** Coordinates that are named as such, and then every measurement. */
export function suggest(columns: Column[]): Reading[] {
  const measures = varying(columns);
  const isLongFormat = columns.some(({ name }) => /^(landmark|lm|body.?part|keypoint)/.test(name));
  const doubt = isLongFormat ? ONE_A_ROW : undefined;
  const places = familiesOf(columns).flatMap((family): Reading[] => {
    const members = membersOf(family, "xyz") ?? membersOf(family, "xy");
    if (!members) return [];
    // Three coordinates may as well be a vector, or a cloud that lacks its normals.
    const names = family.stem === "" && members.length === 2 ? "clear" : "some";
    const isEveryMeasure = measures.every((column) => members.includes(column));
    return [
      {
        form: "table",
        columns: members,
        names,
        values: isEveryMeasure ? "some" : "none",
        isPosition: true,
        doubt,
      },
    ];
  });
  const all = measures.length >= 2 ? measures : measurements(columns);
  return [
    ...places,
    { form: "table", columns: all, names: all.length <= 30 ? "some" : "none", values: "some" },
  ];
}
