// From NumPy's arrays to a sheet.
import { type NumpyArray, readNpz } from "manifold-stats/io";
import type { Cell, Sheet } from "../data";
import type { ReadOptions } from "../protocol";

export function arraySheet(name: string, { data, shape }: NumpyArray, transpose = false): Sheet {
  if (data.length === 0) throw new Error("The array is empty.");
  const [height = 1, length = data.length / height] = [shape[0]];
  const [count, width] = transpose ? [length, height] : [height, length];
  const values = transpose
    ? Float64Array.from(data, (_, at) =>
        Number(data[(at % width) * count + Math.floor(at / width)]),
      )
    : data instanceof Float64Array
      ? data
      : new Float64Array(data);
  // Up to three rows of two or three may be a frame or a tensor. More are landmarks.
  const [, points = 0, axes = 0] = shape.length === 3 && !transpose ? shape : [];
  const isLandmarks = (axes === 2 || axes === 3) && points > 3;
  const columns = Array.from({ length: width }, (_, index) =>
    isLandmarks ? `${"xyz"[index % axes]}${Math.floor(index / axes) + 1}` : `column ${index + 1}`,
  );
  const cell = (row: number, column: number): Cell => {
    const value = values[row * width + column] as number;
    return Number.isFinite(value) ? value : null;
  };
  return { name, columns, values, cell, notes: [] };
}

/** The largest array, unless `sheet` names another. */
export function archiveSheet(
  name: string,
  bytes: Uint8Array,
  { sheet, transpose }: ReadOptions,
): Sheet {
  const { arrays, notes } = readNpz(bytes);
  const entries = Object.entries(arrays).sort(([, a], [, b]) => b.data.length - a.data.length);
  const [chosen, array] = (entries.find(([key]) => key === sheet) ?? entries[0]) as [
    string,
    NumpyArray,
  ];
  const choices = entries
    .filter(([key]) => key !== chosen)
    .map(([key]) => ({ label: `Read “${key.slice(0, 40)}”`, options: { sheet: key } }));
  if (choices.length > 0)
    notes.push({ code: "sheet", message: `Read the array “${chosen}”.`, choices });
  return { ...arraySheet(name, array, transpose), notes };
}
