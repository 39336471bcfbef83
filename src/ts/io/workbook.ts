import * as v from "valibot";
import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { readOptions } from "../core/options.js";
import type { Sheet } from "./binary/sheets.js";
import { toBytes } from "./bytes.js";
import { kindOf } from "./cells.js";
import { finishTable } from "./columns.js";
import { dialectOf } from "./delimited/dialect.js";
import type { TextRecord } from "./delimited/records.js";
import { isBlank } from "./delimited/shape.js";
import { gridOf } from "./delimited/table.js";
import { refuseKnownBytes, signatureOf } from "./formats.js";
import { sharedOptions } from "./table.js";
import type { Bytes, Note, ReadTable, WorkbookOptions } from "./types.js";
import { advised, listed, quoted } from "./wording.js";

const SAMPLE_ROWS = 600;
const workbookOptions = fields({ ...sharedOptions, sheet: v.string("a sheet's name") });

/**
 * Reads one sheet of an Excel workbook (.xlsx), as {@link readTable} reads text. Dates and times
 * become ISO text. The code that opens workbooks is loaded at the first call.
 */
export async function readWorkbook(file: Bytes, options?: WorkbookOptions): Promise<ReadTable> {
  const given = readOptions(workbookOptions, options);
  // A sheet has no comment lines.
  const settings = { ...given, comments: given.comments ?? false };
  const bytes = toBytes(file);
  const start = signatureOf(bytes);
  if (!start.startsWith("PK") || /^.{30}(mimetype|[ -~]+\.npy)/s.test(start)) {
    refuseKnownBytes(bytes, "an Excel workbook");
    fail("unsupported-format", "The file is not an Excel workbook. For text, use readTable");
  }
  const { readSheets } = await import("./binary/sheets.js");
  const notes: Note[] = [];
  const sheet = chooseSheet(await readSheets(bytes, notes), settings.sheet, notes);
  const records = sheet.rows.map(
    (cells, index): TextRecord => ({ line: index + 1, cells, text: cells.slice(0, 8).join("\t") }),
  );
  const sample = records.filter((record) => !isBlank(record)).slice(0, SAMPLE_ROWS);
  const grid = gridOf(dialectOf(sample, { delimiter: "\t" }, settings), settings, notes, (body) => {
    for (const record of records) body.add(record);
  });
  return finishTable(
    { ...grid, reading: { ...grid.reading, format: "workbook", sheet: sheet.name } },
    settings,
    notes,
  );
}

function chooseSheet(sheets: Sheet[], wanted: string | undefined, notes: Note[]): Sheet {
  if (wanted !== undefined) {
    const known = listed(sheets.map(({ name }) => name));
    return (
      sheets.find(({ name }) => name === wanted) ??
      fail("invalid-option", `options.sheet is ${quoted(wanted)}; the sheets are ${known}`)
    );
  }
  const filled = sheets.filter(({ rows }) => rows.some((row) => row.some((cell) => cell !== "")));
  const hasNumbers = ({ rows }: Sheet): boolean => {
    const top = rows.slice(0, SAMPLE_ROWS).filter((row) => row.some((cell) => cell !== ""));
    return (
      2 * top.filter((row) => row.some((cell) => kindOf(cell) === "value")).length > top.length
    );
  };
  const chosen =
    filled.find(hasNumbers) ??
    filled[0] ??
    fail("invalid-input", "The workbook's sheets are empty");
  const others = filled.filter((sheet) => sheet !== chosen).map(({ name }) => name);
  if (others.length > 0) {
    notes.push({
      code: "sheet",
      ...advised(
        `Read the sheet ${quoted(chosen.name)}, and not ${listed(others)}.`,
        "The option sheet chooses one.",
      ),
      choices: others.map((sheet) => ({ label: `Read ${quoted(sheet)}`, options: { sheet } })),
    });
  }
  return chosen;
}
