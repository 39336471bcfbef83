// From NumPy's arrays to a sheet.
import { type NumpyArray, readNpz } from "manifold-stats/io";
import type { Cell, Sheet } from "../data";
import type { ReadOptions } from "../protocol";

/** The values row by row, from an array that holds them column by column. */
function transposed(data: NumpyArray["data"], height: number, width: number): Float64Array {
  return Float64Array.from(data, (_, index) => {
    const row = Math.floor(index / width);
    const column = index % width;
    return Number(data[column * height + row]);
  });
}

/** The array's first axis gives the rows, and the others are flattened into columns. */
export function arraySheet(name: string, { data, shape }: NumpyArray, transpose = false): Sheet {
  if (data.length === 0) throw new Error("The array is empty.");
  const storedHeight = shape[0] ?? 1;
  const storedWidth = data.length / storedHeight;
  const width = transpose ? storedHeight : storedWidth;
  let values: Float64Array;
  if (transpose) values = transposed(data, storedWidth, width);
  else values = data instanceof Float64Array ? data : new Float64Array(data);
  // In a stack of matrices with two or three columns, those of up to three rows may be frames or
  // tensors. Taller ones are landmarks.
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
