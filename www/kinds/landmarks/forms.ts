// How a table can hold landmarks, and how to tell.
import { measurements } from "../../shell/intake/columns";
import type { Form, Forms } from "../../shell/intake/forms";
import type { Column } from "../../shell/intake/profile";
import type { Reading } from "../../shell/intake/readings";

const MOST_COORDINATES = 3000;
/** Sensors and point clouds have several vectors in a row too. */
const NO_LANDMARK =
  /acc|gyr|mag|vel|force|torque|moment|norm|grav|rot|quat|euler|err|std|imu|sensor|^([abgmnqvw]_?\d*)?$/;

function landmarkForm(label: string, dimensions: number): Form {
  return {
    label,
    meaning: `each landmark’s ${dimensions === 2 ? "x and y" : "x, y and z"}`,
    rest: {
      label: "Coordinates, a landmark at a time",
      least: dimensions * (dimensions + 1),
      most: MOST_COORDINATES,
    },
    fault(row) {
      if (row.length % dimensions)
        return `${row.length} coordinates do not make landmarks of ${dimensions} each.`;
      const isOnePlace = row.every((value, at) => value === row[at % dimensions]);
      return isOnePlace ? "all the landmarks are in one place." : undefined;
    },
  };
}

export const forms: Forms = {
  planarLandmarks: landmarkForm("a shape: landmarks in the plane", 2),
  spatialLandmarks: landmarkForm("a shape: landmarks in space", 3),
};

/**
 * Each landmark's columns by their axis, from names such as x1, x_nose, nose.x, Sx and
 * landmarks[0].x.
 */
function landmarksIn(columns: Column[]): Map<string, Map<string, Column>> {
  const landmarks = new Map<string, Map<string, Column>>();
  for (const column of columns) {
    const [, before = "", axis, after = ""] =
      /^(.*?)([wxyz])[_. ]?(\d+)$/.exec(column.name) ??
      /^()([wxyz])[_. ](.+)$/.exec(column.name) ??
      /^(.*?)[_. ]?([wxyz])()$/.exec(column.name) ??
      [];
    if (!axis) continue;
    const name = before + after;
    const byAxis = landmarks.get(name) ?? new Map<string, Column>();
    byAxis.set(axis, column);
    landmarks.set(name, byAxis);
  }
  return landmarks;
}

export function suggest(all: Column[]): Reading[] {
  const columns = measurements(all);
  const landmarks = [...landmarksIn(columns)];
  return Object.entries({ planarLandmarks: "xy", spatialLandmarks: "xyz" }).flatMap(
    ([form, axes]): Reading[] => {
      const complete = landmarks.filter(([, found]) => [...found.keys()].sort().join("") === axes);
      const numbered = complete.filter(([name]) => /\d/.test(name) && !NO_LANDMARK.test(name));
      const isSensors =
        2 * complete.filter(([name]) => NO_LANDMARK.test(name)).length > complete.length;
      let chosen = complete;
      if (numbered.length > axes.length) chosen = numbered;
      else if (isSensors) chosen = [];
      if (chosen.length > axes.length) {
        const coordinates = chosen.flatMap(([, found]) =>
          [...axes].map((axis) => found.get(axis) as Column),
        );
        return [
          {
            form,
            columns: coordinates,
            names: chosen === numbered ? "clear" : "some",
            values: "some",
          },
        ];
      }
      const isUnnamed =
        columns.every(({ name }) => name === "") && columns.length % axes.length === 0;
      return isUnnamed ? [{ form, columns, names: "none", values: "none" }] : [];
    },
  );
}
