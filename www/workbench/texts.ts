// The texts of embeddings that came in a file of their own.
import { readTable } from "manifold-stats/io";
import { textsOf } from "./columns";

/** One a line, or a table's longest column. `count` is that of the vectors. */
export async function readTexts(file: File, count: number): Promise<string[]> {
  const lines = (await file.text()).replace(/\r?\n$/, "").split(/\r?\n/);
  // A bare list has a line for each vector, and so no header.
  const isList = lines.length === count && /\.tsv$/i.test(file.name) && !lines[0]?.includes("\t");
  if (isList || /\.txt$/i.test(file.name)) return lines;
  const bytes = await file.arrayBuffer();
  const table = readTable(bytes);
  const lacksHeader =
    table.rows.length === count - 1 &&
    table.reading.header &&
    table.notes.some(({ code }) => code === "header");
  const { columns, rows } = lacksHeader ? readTable(bytes, { header: false }) : table;
  const texts = textsOf({ columns, rows, used: [...rows.keys()] });
  if (!texts) throw new Error("It has no column of text. Save the texts as .txt, one a line.");
  return texts;
}
