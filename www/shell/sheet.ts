// Reads the visitor's file. It runs in the worker, so that a large one does not freeze the page.
import { readDepthPng, readNpy, readTable, type TableOptions } from "manifold-stats/io";
import type { OwnData, Sheet } from "./protocol";

const PREVIEW_ROWS = 5;

export async function readSheet(file: File, options: TableOptions): Promise<Sheet | OwnData> {
  const [bytes, name] = [new Uint8Array(await file.arrayBuffer()), file.name];
  const signature = String.fromCharCode(...bytes.subarray(1, 6));
  if (bytes[0] === 0x89 && signature.startsWith("PNG")) {
    const { data, width } = readDepthPng(bytes);
    return { name, form: "depth", columns: [], width, values: Float64Array.from(data) };
  }
  if (signature === "NUMPY") {
    const { data: values, shape } = readNpy(bytes);
    const [count = 1, width = values.length / count] = [shape[0]];
    const columns = Array.from({ length: width }, (_, index) => `column ${index + 1}`);
    const preview = Array.from({ length: Math.min(count, PREVIEW_ROWS) }, (_, row) => [
      ...values.subarray(row * width, (row + 1) * width),
    ]);
    return { name, columns, values, preview, warnings: [] };
  }
  const { columns, rows, warnings } = readTable(bytes, options);
  const values = Float64Array.from(rows.flat(), (cell) =>
    typeof cell === "number" ? cell : Number.NaN,
  );
  return { name, columns, values, preview: rows.slice(0, PREVIEW_ROWS), warnings };
}
