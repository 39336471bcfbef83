// What a workbook's sheets share: their list, their strings and their formats. This folder is loaded
// on first use, and the XML parser with it. The names of parts and tags are those of ECMA-376.
import { fail, ManifoldStatsError } from "../../core/errors.js";
import { unzip } from "../binary/zip.js";
import { quoted } from "../wording.js";
import { type CellContext, type CellFormat, readCells, type SheetCells } from "./cells.js";
import { isTrue, walk } from "./xml.js";

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Stops soon after `most` rows that are not empty. */
  read(most?: number): SheetCells;
}

/** The ids of the built-in formats of dates and times, with those of East Asia. */
const DATE_FORMATS = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
] as const;
/** The id of the built-in format [h]:mm:ss. */
const ELAPSED_FORMAT = 46;

// The parts of a number format's code.
/** Quoted text, an escaped letter or padding: `"kg"`, `\m` or `_)`. */
const LITERAL_TEXT = /"[^"]*"|[\\_*]./g;
/** The [h] of [h]:mm, which counts on past a day. */
const ELAPSED_UNIT = /\[(h+|m+|s+)\]/i;
/** [Red], [$-409] or AM/PM, whose letters are no parts of a date. */
const MODIFIER = /\[[^\]]*\]|am\/pm|a\/p/gi;
/** The "s.00" of mm:ss.00. */
const FRACTIONAL_SECONDS = /s[.,]0+/i;
const DIGIT_PLACEHOLDER = /[#?0]|general/i;
const DATE_LETTER = /[dmyhs]/i;

/** The "../xl/" or "./" before a path that starts from the folder xl. */
const RELATIVE_PREFIX = /^(\.\.\/xl|\.)\//;

/** The sheets that hold cells. A chart on a sheet of its own is not among them. */
export function openBook(bytes: Uint8Array): Sheet[] {
  const part = (path: string): Uint8Array | undefined =>
    unzip(bytes, (name) => name.toLowerCase() === path.toLowerCase())
      .values()
      .next().value;
  const book = part("xl/workbook.xml");
  if (!book) {
    const found = part("xl/workbook.bin")
      ? "a binary workbook (.xlsb). Save it as .xlsx"
      : "a zip archive that holds no Excel workbook. Unpack it first";
    fail("unsupported-format", `The file is ${found}`);
  }
  return unlessDamaged("its list of sheets", () => {
    const links = relationships(part("xl/_rels/workbook.xml.rels"));
    const linked = (type: string): Uint8Array | undefined =>
      part([...links.values()].find((link) => link.type === type)?.path ?? `xl/${type}.xml`);
    const context: CellContext = {
      strings: sharedStrings(linked("sharedStrings")),
      formats: cellFormats(linked("styles")),
      isFrom1904: false,
      asksForCalculation: false,
    };
    const sheets: Sheet[] = [];
    walk(book, {
      open(tag, attribute) {
        if (tag === "workbookPr") context.isFrom1904 ||= isTrue(attribute("date1904"));
        if (tag === "calcPr") context.asksForCalculation = isTrue(attribute("fullCalcOnLoad"));
        const link = tag === "sheet" ? links.get(`${attribute(":id")}`) : undefined;
        if (link?.type !== "worksheet") return;
        const name = attribute("name") ?? "";
        const place = `the sheet ${quoted(name)}`;
        const read = (most = Number.POSITIVE_INFINITY): SheetCells =>
          unlessDamaged(place, () =>
            readCells(part(link.path) ?? damaged(place, "it is missing"), context, most),
          );
        sheets.push({ name, isHidden: /hidden/i.test(`${attribute("state")}`), read });
      },
    });
    return sheets;
  });
}

function damaged(place: string, cause: string, error?: unknown): never {
  return fail(
    "invalid-input",
    `The workbook is damaged at ${place}: ${cause}. Save it again, or as CSV`,
    error,
  );
}

function unlessDamaged<Result>(place: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (error instanceof ManifoldStatsError) throw error;
    return damaged(place, (error as Error).message, error);
  }
}

function relationships(xml: Uint8Array | undefined): Map<string, { type: string; path: string }> {
  const links = new Map<string, { type: string; path: string }>();
  walk(xml, {
    open(tag, attribute) {
      if (tag !== "Relationship") return;
      const target = attribute("Target") ?? "";
      links.set(`${attribute("Id")}`, {
        type: attribute("Type")?.split("/").at(-1) ?? "",
        path: target.startsWith("/")
          ? target.slice(1)
          : `xl/${target.replace(RELATIVE_PREFIX, "")}`,
      });
    },
  });
  return links;
}

/** The texts that cells refer to by index. Each is an `si` element, made of runs in `t` elements. */
function sharedStrings(xml: Uint8Array | undefined): string[] {
  const strings: string[] = [];
  let runs = "";
  // Japanese text carries its pronunciation along.
  let isPhonetic = false;
  walk(xml, {
    open(tag) {
      if (tag === "si") runs = "";
      if (tag === "rPh") isPhonetic = true;
    },
    close(tag, text) {
      if (tag === "t" && !isPhonetic) runs += text;
      if (tag === "rPh") isPhonetic = false;
      if (tag === "si") strings.push(runs);
    },
  });
  return strings;
}

/** For each style that a cell may have, what it shows a number as. */
function cellFormats(xml: Uint8Array | undefined): CellFormat[] {
  const custom = new Map<number, CellFormat>();
  const formats: CellFormat[] = [];
  let list = "";
  walk(xml, {
    open(tag, attribute) {
      if (["numFmts", "cellStyleXfs", "cellXfs", "dxfs"].includes(tag)) list = tag;
      const id = Number(attribute("numFmtId"));
      if (tag === "numFmt" && list === "numFmts")
        custom.set(id, formatOfCode(attribute("formatCode") ?? ""));
      if (tag === "xf" && list === "cellXfs") formats.push(custom.get(id) ?? builtInFormat(id));
    },
  });
  return formats;
}

function builtInFormat(id: number): CellFormat {
  if (id === ELAPSED_FORMAT) return "duration";
  return DATE_FORMATS.some(([first, last]) => id >= first && id <= last) ? "date" : "number";
}

function formatOfCode(code: string): CellFormat {
  // Quoted text, escaped letters and padding say nothing of the number.
  const bare = code.replace(LITERAL_TEXT, "");
  if (ELAPSED_UNIT.test(bare)) return "duration";
  const letters = bare.replace(MODIFIER, "");
  // Some programs write a unit bare, as in 0.0 m.
  const hasDigits = DIGIT_PLACEHOLDER.test(letters.replace(FRACTIONAL_SECONDS, "s"));
  return DATE_LETTER.test(letters) && !hasDigits ? "date" : "number";
}
