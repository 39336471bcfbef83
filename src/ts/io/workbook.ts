import * as v from "valibot";
import { fields } from "../core/checks.js";
import { fail } from "../core/errors.js";
import { readOptions } from "../core/options.js";
import { toBytes } from "./bytes.js";
import { kindOf } from "./cells.js";
import { finishTable } from "./columns.js";
import { refuseKnownBytes, signatureOf } from "./formats.js";
import { SAMPLE_ROWS, sheetGrid } from "./sheet-grid.js";
import { sharedOptions } from "./table.js";
import type { Bytes, Note, ReadTable, WorkbookOptions } from "./types.js";
import { advised, listed, quoted } from "./wording.js";
import type { Sheet } from "./xlsx/book.js";

/** A zip archive whose first file is OpenDocument's "mimetype", or an array such as "arr_0.npy". */
const OTHER_ARCHIVE = /^.{30}(mimetype|[ -~]+\.npy)/s;
const NAMED_SHEETS = 5;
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
  if (!start.startsWith("PK") || OTHER_ARCHIVE.test(start)) {
    refuseKnownBytes(bytes, "an Excel workbook");
    fail("unsupported-format", "The file is not an Excel workbook. For text, use readTable");
  }
  const { openBook } = await import("./xlsx/book.js");
  const notes: Note[] = [];
  const sheet = chooseSheet(openBook(bytes), settings.sheet, notes);
  const grid = sheetGrid(sheet.read(), settings, notes);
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
  if (sheets.length === 1) return sheets[0] as Sheet;
  const filled = sheets
    .map((sheet) => ({ ...sheet, ...surveyOf(sheet) }))
    .filter(({ isEmpty }) => !isEmpty);
  const chosen =
    filled.find(({ hasNumbers, isHidden }) => hasNumbers && !isHidden) ??
    filled.find(({ isHidden }) => !isHidden) ??
    filled[0] ??
    fail("invalid-input", "The workbook's sheets are empty");
  const others = filled.filter((sheet) => sheet !== chosen);
  const called = ({ name, isHidden }: Sheet): string =>
    `${isHidden ? "the hidden " : ""}${quoted(name)}`;
  if (others.length > 0) {
    const more = others.length > NAMED_SHEETS ? ` and ${others.length - NAMED_SHEETS} more` : "";
    const named = others.slice(0, NAMED_SHEETS).map(called).join(", ");
    notes.push({
      code: "sheet",
      ...advised(
        `Read the ${chosen.isHidden ? "hidden " : ""}sheet ${quoted(chosen.name)}, and not ${named}${more}.`,
        "The option sheet chooses one.",
      ),
      choices: others.map((sheet) => ({
        label: `Read ${called(sheet)}`,
        options: { sheet: sheet.name },
      })),
    });
  }
  return chosen;
}

function surveyOf(sheet: Sheet): { isEmpty: boolean; hasNumbers: boolean } {
  const top = sheet.read(SAMPLE_ROWS).rows.filter((row) => row !== undefined);
  const valued = top.filter((row) => row.some((cell) => kindOf(cell) === "value"));
  return { isEmpty: top.length === 0, hasNumbers: 2 * valued.length > top.length };
}
