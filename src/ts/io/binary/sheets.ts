// The cells of a workbook's sheets. This is loaded on first use, and the library with it.
import { zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import { checkSize, fail } from "../../core/errors.js";
import { limits } from "../../generated/limits.js";
import type { Note } from "../types.js";
import { unzip } from "./zip.js";

export interface Sheet {
  name: string;
  /** From the sheet's first line on. */
  rows: (string | number)[][];
}

const DAY = 86_400_000;

export async function readSheets(bytes: Uint8Array, notes: Note[]): Promise<Sheet[]> {
  const parts = unzip(bytes, (name) =>
    /^xl\/(_rels\/|worksheets\/)?[^/]+\.(xml|rels)$|^xl\/workbook\.bin$/.test(name),
  );
  if (!parts.has("xl/workbook.xml")) {
    const found = parts.has("xl/workbook.bin")
      ? "a binary workbook (.xlsb). Save it as .xlsx"
      : "a zip archive that holds no Excel workbook. Unpack it first";
    fail("unsupported-format", `The file is ${found}`);
  }
  const cells = [...parts].reduce(
    (sum, [name, content]) => sum + (/^xl\/.*\.xml$/.test(name) ? extentOf(content) : 0),
    0,
  );
  checkSize("the number of cells that the sheets span", cells, limits.values);
  const isUncomputed = (xml: Uint8Array): boolean =>
    /<\/f>(<v ?\/>|<v><\/v>)?<\/c>/.test(new TextDecoder().decode(xml));
  if ([...parts.values()].some(isUncomputed)) {
    const message =
      "Formulas that were saved without their results are empty. Open the workbook in a spreadsheet, and save it.";
    notes.push({ code: "left-out", message });
  }
  try {
    // The library is given only what has been unpacked within the limits.
    const stored = zipSync(Object.fromEntries(parts), { level: 0 });
    const sheets = await readXlsxFile(stored.buffer as ArrayBuffer);
    return sheets.map(({ sheet, data }) => ({
      name: sheet,
      rows: data.map((row) => row.map(cellOf)),
    }));
  } catch (error) {
    return fail(
      "invalid-input",
      `The workbook is damaged: ${(error as Error).message}. Save it again, or as CSV`,
      error,
    );
  }
}

/** Rows times columns. The library fills every gap, so one far cell would cost gigabytes. */
function extentOf(xml: Uint8Array): number {
  let [rows, columns] = [0, 1];
  const places = new TextDecoder()
    .decode(xml)
    .matchAll(/\sr\s*=\s*["']([^"'\d]*)([^"']*)["']([^<>]*>)/g);
  for (const [, letters = "", digits, rest = ""] of places) {
    rows = Math.max(rows, Number(digits) || 0);
    // A cell that only has a style is not filled in.
    if (rest.endsWith("/>")) continue;
    const column = [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0);
    columns = Math.max(columns, column);
  }
  checkSize("the number of a sheet's rows", rows, limits.rows);
  return rows * columns;
}

/** Dates become ISO text. A time or a duration is stored as a date near the epoch, and becomes "30:45:00". */
function cellOf(value: unknown): string | number {
  if (typeof value === "number") return Number.isFinite(value) ? value : "";
  if (!(value instanceof Date)) return `${value ?? ""}`.trim();
  if (Number.isNaN(value.getTime())) return "";
  const rounded = new Date(Math.round(value.getTime() / 10) * 10);
  const [date = "", time = ""] = rounded
    .toISOString()
    .replace(/(\.000)?Z$/, "")
    .split("T");
  const days = [Date.UTC(1899, 11, 30), Date.UTC(1904, 0, 1)]
    .map((epoch) => Math.floor((rounded.getTime() - epoch) / DAY))
    .find((count) => count >= 0 && count < 60);
  if (days !== undefined)
    return `${24 * days + Number(time.slice(0, 2))}`.padStart(2, "0") + time.slice(2);
  return rounded.getTime() % DAY === 0 ? date : `${date}T${time}`;
}
