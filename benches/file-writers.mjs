// Files of any length in each format that is read, with three random numbers in a row.
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { randomLcg, randomNormal } from "d3-random";
import { zipSync } from "fflate";
import { runPeer } from "../scripts/lib/peers.mjs";

/** @typedef {(path: string, rows: number) => void} Writer */

const normal = randomNormal.source(randomLcg(1))();
const BATCH = 1000;

/** @type {(count: number, decimals?: number) => string[]} */
const numbers = (count, decimals = 6) =>
  Array.from({ length: count }, () => normal().toFixed(decimals));
/** @type {(row: number) => string} */
const dateOf = (row) => new Date(Date.UTC(2020, 0, 1, 0, row)).toISOString().slice(0, 19);
/** @type {(count: number) => Buffer} */
const floats = (count) => Buffer.from(Float32Array.from({ length: count }, normal).buffer);

/** @type {(head: string | ((rows: number) => string), rowAt: (row: number) => string | Buffer, tail?: string) => Writer} */
const inRows =
  (head, rowAt, tail = "") =>
  (path, rows) => {
    writeFileSync(path, typeof head === "string" ? head : head(rows), "latin1");
    for (let first = 0; first < rows; first += BATCH) {
      const batch = Array.from({ length: Math.min(BATCH, rows - first) }, (_, row) =>
        Buffer.from(rowAt(first + row)),
      );
      appendFileSync(path, Buffer.concat(batch));
    }
    appendFileSync(path, tail);
  };

/** @type {(write: Writer, change: (bytes: Buffer) => Uint8Array) => Writer} */
const rewritten = (write, change) => (path, rows) => {
  write(path, rows);
  writeFileSync(path, change(readFileSync(path)));
};

/** @type {(row: number) => string} */
const record = (row) => {
  const [x, y, z] = numbers(3);
  return `{"time":"${dateOf(row)}","x":${x},"y":${y},"z":${z}}`;
};
const dated = inRows("time,x,y,z\n", (row) => `${dateOf(row)},${numbers(3)}\n`);

const OFFICE = "http://schemas.openxmlformats.org";
const RELATIONS = `${OFFICE}/officeDocument/2006/relationships`;
const SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml";
const sheet = inRows(
  `<worksheet xmlns="${OFFICE}/spreadsheetml/2006/main"><sheetData>`,
  (row) =>
    `<row r="${row + 1}">${numbers(3)
      .map((value, column) => `<c r="${"ABC"[column]}${row + 1}"><v>${value}</v></c>`)
      .join("")}</row>`,
  "</sheetData></worksheet>",
);

/** @type {(cells: Buffer) => Uint8Array} */
function workbookWith(cells) {
  const parts = {
    "[Content_Types].xml": `<Types xmlns="${OFFICE}/package/2006/content-types"><Override PartName="/xl/workbook.xml" ContentType="${SPREADSHEET}.sheet.main+xml"/></Types>`,
    "xl/workbook.xml": `<workbook xmlns="${OFFICE}/spreadsheetml/2006/main" xmlns:r="${RELATIONS}"><sheets><sheet name="a" sheetId="1" r:id="a"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships xmlns="${OFFICE}/package/2006/relationships"><Relationship Id="a" Type="${RELATIONS}/worksheet" Target="worksheets/a.xml"/></Relationships>`,
    "xl/worksheets/a.xml": cells,
  };
  return zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, Buffer.from(part)])),
    { level: 1 },
  );
}

/** @type {(decimals: number, hasText: boolean) => Writer} */
export const vectorLines = (decimals, hasText) =>
  inRows("", (row) => {
    const entries = Array.from({ length: 1536 }, () => (normal() / 40).toFixed(decimals));
    return hasText ? `{"id":"doc ${row}","embedding":[${entries}]}\n` : `[${entries}]\n`;
  });

/** @type {Record<string, { write: Writer, reader?: string, pandas?: string, rows?: number }>} */
export const FORMATS = {
  "6 decimals": { write: inRows("x,y,z\n", () => `${numbers(3)}\n`), pandas: "csv" },
  "17 digits": {
    write: inRows("x,y,z\n", () => `${[normal(), normal(), normal()]}\n`),
    pandas: "csv",
  },
  dates: { write: dated, pandas: "csv" },
  gzip: { write: rewritten(dated, (bytes) => gzipSync(bytes)), pandas: "gzip" },
  "two tables": {
    write: inRows(
      "tab\tages\nsite\tage\nA\t1\n>>>>>>>>>>\ntab\tsites\nsite\tx\ty\tz\n",
      (row) => `m${row}\t${numbers(3).join("\t")}\n`,
    ),
  },
  JSON: { write: inRows("[", (row) => `${row > 0 ? "," : ""}${record(row)}`, "]"), pandas: "json" },
  "JSON Lines": { write: inRows("", (row) => `${record(row)}\n`), pandas: "jsonl" },
  GeoJSON: {
    write: inRows(
      '{"type":"FeatureCollection","features":[',
      (row) =>
        `${row > 0 ? "," : ""}{"type":"Feature","geometry":{"type":"Point","coordinates":[${numbers(3)}]}}`,
      "]}",
    ),
  },
  Parquet: {
    write(path, rows) {
      dated(path, rows);
      runPeer("csv_to_parquet", { path });
    },
    reader: "readParquet",
    pandas: "parquet",
  },
  workbook: { write: rewritten(sheet, workbookWith), reader: "readWorkbook", pandas: "excel" },
  EPW: {
    write: inRows(
      `LOCATION,a\nDESIGN CONDITIONS,0\n${"COMMENTS,\n".repeat(5)}DATA PERIODS,1\n`,
      () => `1999,1,1,1,60,?9?9,${numbers(29, 1)}\n`,
    ),
    rows: 500_000,
  },
  TPS: {
    write: inRows(
      "",
      (row) => `LM=2\n${numbers(2).join(" ")}\n${numbers(2).join(" ")}\nID=${row}\n`,
    ),
  },
  word2vec: {
    write: inRows(
      (rows) => `${rows} 3\n`,
      (row) => Buffer.concat([Buffer.from(`w${row} `), floats(3)]),
    ),
  },
  PLY: {
    write: inRows(
      (rows) =>
        `ply\nformat binary_little_endian 1.0\nelement vertex ${rows}\n${[..."xyz"].map((axis) => `property float ${axis}\n`).join("")}end_header\n`,
      () => floats(3),
    ),
  },
  PCD: {
    write: inRows(
      (rows) =>
        `VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH ${rows}\nHEIGHT 1\nPOINTS ${rows}\nDATA ascii\n`,
      () => `${numbers(3).join(" ")}\n`,
    ),
  },
  npy: {
    write: inRows(
      (rows) => `\x93NUMPY\x01\0\x76\0${`{'descr': '<f4', 'shape': (${rows}, 3)}`.padEnd(118)}`,
      () => floats(3),
    ),
    reader: "readNpy",
  },
};

export const shortRows = inRows("x,y,z\n", () => `${numbers(3, 3)}\n`);
