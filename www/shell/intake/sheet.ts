// Reads the visitor's file. It runs in the worker, so that a large one does not freeze the page.
import {
  AmbiguousFileError,
  type Note,
  type NumpyArray,
  parseClockTime,
  parseDegrees,
  type ReadTable,
  readDepthPng,
  readNpy,
  readNpz,
  readTable,
  readWorkbook,
} from "manifold-stats/io";
import type { OwnData, Sheet } from "../data";
import type { ReadOptions } from "../protocol";
import { isUnit } from "./columns";

const PREVIEW_ROWS = 5;
/** A larger file would be slow to go through twice. */
const MOST_SPELT_BYTES = 20_000_000;

/** An image needs no choice of columns, so it comes back as data. A file in doubt gives the question. */
export async function readSheet(file: File, options: ReadOptions): Promise<Sheet | OwnData | Note> {
  const [bytes, name] = [new Uint8Array(await file.arrayBuffer()), file.name];
  const start = String.fromCharCode(...bytes.subarray(0, 300));
  if (start.startsWith("\x89PNG")) {
    const { data, width } = readDepthPng(bytes);
    return { name, form: "depth", columns: [], width, values: Float64Array.from(data) };
  }
  async function read(settings: ReadOptions): Promise<Sheet> {
    const { delimiter, sheet, ...shared } = settings;
    if (start.startsWith("\x93NUMPY")) return arraySheet(name, readNpy(bytes), shared.transpose);
    if (/^PK.{28}[^/]+?\.npy/s.test(start)) return archiveSheet(name, bytes, settings);
    const isZip = start.startsWith("PK\x03\x04");
    const tableWith = async (more: ReadOptions): Promise<ReadTable> =>
      isZip
        ? readWorkbook(bytes, { ...shared, ...more, sheet })
        : readTable(bytes, { ...shared, ...more, delimiter });
    const table = await tableWith({});
    const isConverted = Object.keys(table.reading.notations).length > 0;
    const plain = isConverted ? await tableWith({ notations: false }).catch(() => table) : table;
    const own = plain.rows.length === table.rows.length ? plain : table;
    return {
      ...tableSheet(name, table),
      written: { columns: own.columns, rows: asSpelt(own, bytes) },
    };
  }
  try {
    const sheet = await read(options);
    if (options.transpose !== undefined || !liesOnItsSide(sheet))
      return { ...sheet, isTransposed: Boolean(options.transpose) };
    const turned = await read({ ...options, transpose: true });
    const message =
      "Each column has length 1 and the rows do not, so rows and columns were swapped.";
    return { ...turned, isTransposed: true, notes: [...turned.notes, { code: "layout", message }] };
  } catch (error) {
    if (error instanceof AmbiguousFileError) return error.note;
    throw error;
  }
}

/** Keeps the spelling of numbers such as 007 and 1.10, which may be names. */
function asSpelt({ rows, lines, reading }: ReadTable, bytes: Uint8Array): ReadTable["rows"] {
  const { format, delimiter, encoding } = reading;
  if (format !== "delimited" || !lines || bytes.length > MOST_SPELT_BYTES) return rows;
  const texts = new TextDecoder(/^utf-16/.test(`${encoding}`) ? encoding : "latin1")
    .decode(bytes)
    .split(/\r\n?|\n/);
  return rows.map((row, index) => {
    const line = (texts[Number(lines[index]) - 1] ?? "").replace(/"[^"]*"/g, (quoted) =>
      /^"[\w.]*"$/.test(quoted) ? quoted.slice(1, -1) : "x",
    );
    const cells = delimiter === " " ? line.trim().split(/\s+/) : line.split(delimiter ?? "\n");
    return row.map((cell, column) => {
      const text = cells[column]?.trim() ?? "";
      return /^\d[\d.eE]*$/.test(text) && Number(text) === cell && text !== `${cell}` ? text : cell;
    });
  });
}

/** As FSL saves gradient directions, and MATLAB programs often hold points. */
function liesOnItsSide({ columns, values }: Sheet): boolean {
  const [width, height] = [columns.length, values.length / columns.length];
  if (height < 3 || height > 4 || width <= 4) return false;
  const down = columns.map((_, column) =>
    Array.from({ length: height }, (_, row) => Number(values[row * width + column])),
  );
  const given = down.filter((vector) => vector.some(Boolean));
  return given.length > height && given.every((vector) => isUnit(vector, 0.02));
}

/** A time of day, alone or after a date, and a point of the compass. Each with its number. */
const WORDED: [RegExp, (text: string) => number][] = [
  [/(?:^|[ T])(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?)(?:Z|[+-]\d\d:?\d\d)?$/i, parseClockTime],
  [/^([NS]?[NS][EW]|[EW][NS][EW]|[NESW])$/, parseDegrees],
];
/** Letters beside a dip give only its side. */
const BEARING = /^(?!.*(dip|fall)).*(dir|bearing|heading|aspect|richtung|^wd)/i;

function wordedNumber(cell: unknown, [pattern, parse]: (typeof WORDED)[0]): number {
  try {
    const [, text] = pattern.exec(String(cell)) ?? [];
    return text ? parse(text) : Number.NaN;
  } catch {
    return Number.NaN;
  }
}

function tableSheet(name: string, { columns, rows, notes, reading, lines }: ReadTable): Sheet {
  const wordings = columns.map((title, column) => {
    const cells = rows
      .slice(0, 50)
      .map((row) => row[column])
      .filter((cell) => cell !== null);
    return WORDED.slice(0, BEARING.test(title) ? 2 : 1).find(
      ([pattern]) =>
        2 * cells.filter((cell) => typeof cell === "string" && pattern.test(cell)).length >
        cells.length,
    );
  });
  const values = new Float64Array(rows.length * columns.length);
  let filled = 0;
  for (const row of rows)
    for (const cell of row) {
      const wording = wordings[filled % columns.length];
      values[filled++] =
        typeof cell === "number" ? cell : wording ? wordedNumber(cell, wording) : Number.NaN;
    }
  const clocks = [...columns.keys()].filter((column) => wordings[column] === WORDED[0]);
  const preview = rows.slice(0, PREVIEW_ROWS);
  return { name, columns, values, preview, notes, lines, clocks, rowNames: reading.rowNames };
}

function arraySheet(name: string, { data, shape }: NumpyArray, transpose = false): Sheet {
  if (data.length === 0) throw new Error("The array is empty.");
  const [height = 1, length = data.length / height] = [shape[0]];
  const [count, width] = transpose ? [length, height] : [height, length];
  const values = transpose
    ? Float64Array.from(data, (_, at) =>
        Number(data[(at % width) * count + Math.floor(at / width)]),
      )
    : Float64Array.from(data);
  const columns = Array.from({ length: width }, (_, index) => `column ${index + 1}`);
  const preview = Array.from({ length: Math.min(count, PREVIEW_ROWS) }, (_, row) => [
    ...values.subarray(row * width, (row + 1) * width),
  ]);
  return { name, columns, values, preview, notes: [] };
}

/** The largest array, unless `sheet` names another. */
function archiveSheet(name: string, bytes: Uint8Array, { sheet, transpose }: ReadOptions): Sheet {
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
