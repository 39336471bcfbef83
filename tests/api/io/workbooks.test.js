import { execFileSync } from "node:child_process";
import { unzipSync, zipSync } from "fflate";
import { readWorkbook } from "manifold-stats/io";
import { expect, test } from "vitest";
import { codesOf, field } from "../../support/files.js";
import { expectFailure, range } from "../../support/helpers.js";

const JOINTS = range(8).map((row) => [`S${row}`, 30 + row, 100 + 3 * row]);
const SHEET = "xl/worksheets/sheet1.xml";

/** A workbook with some of its parts' text changed. */
function edited(name, edits) {
  const parts = unzipSync(field(name));
  for (const [path, edit] of Object.entries(edits))
    parts[path] = Buffer.from(edit(`${Buffer.from(parts[path])}`));
  return zipSync(parts);
}

function holding(rows) {
  const cell = (value) =>
    typeof value === "number"
      ? `<c><v>${value}</v></c>`
      : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  const data = rows.map((row) => `<row>${row.map(cell).join("")}</row>`).join("");
  return edited("cells-without-r.xlsx", {
    [SHEET]: () => `<worksheet><sheetData>${data}</sheetData></worksheet>`,
  });
}

test.each([
  ["chart-sheet.xlsx", []],
  ["cells-without-r.xlsx", []],
  ["average-formula-row.xlsx", ["totals"]],
  ["filtered-rows.xlsx", ["sheet"]],
])("%s has its eight joints", async (name, codes) => {
  const table = await readWorkbook(field(name));
  expect([table.rows, codesOf(table)]).toEqual([JOINTS, codes]);
});

test("a row of formulas is kept on request, and hidden rows are left out on request", async () => {
  const { rows } = await readWorkbook(field("average-formula-row.xlsx"), { totals: true });
  expect(rows.at(-1)).toEqual([null, 33.5, 110.5]);
  const [note] = (await readWorkbook(field("filtered-rows.xlsx"))).notes;
  expect(note.message).toMatch(/3 rows/);
  const visible = await readWorkbook(field("filtered-rows.xlsx"), note.choices[0].options);
  expect(visible.rows).toEqual(JOINTS.toSpliced(1, 3));
});

test("a running mean of another column is no row of totals", async () => {
  const running = (xml) =>
    xml
      .replace("AVERAGE(B2:B9)", "AVERAGE(C2:C9)")
      .replace(/<f>AVERAGE\(C2:C9\)<\/f>(<v>110)/, "$1");
  const table = await readWorkbook(edited("average-formula-row.xlsx", { [SHEET]: running }));
  expect(table.rows).toHaveLength(9);
});

test("a row that has a typed number is data, whatever its formulas", async () => {
  const patched = (xml) => xml.replace("<f>AVERAGE(C2:C9)</f>", "");
  const table = await readWorkbook(edited("average-formula-row.xlsx", { [SHEET]: patched }));
  expect(table.rows).toHaveLength(9);
});

test("a merged label stands in each of its rows", async () => {
  const table = await readWorkbook(field("merged-labels.xlsx"));
  expect(table.rows.map(([site]) => site).join("")).toBe("S0".repeat(4) + "S4".repeat(4));
  expect(codesOf(table)).toEqual(["layout"]);
});

test("formulas that all have the placeholder 0 are empty, but a true 0 is kept", async () => {
  const table = await readWorkbook(field("formula-placeholder-zero.xlsx"));
  expect(table.rows).toEqual(JOINTS.map(([site, dip]) => [site, dip, null]));
  expect(table.warnings).toEqual([expect.stringMatching(/without their results/)]);
  const computed = edited("formula-placeholder-zero.xlsx", {
    [SHEET]: (xml) =>
      xml.replace("<v>0</v></c></row></sheetData>", "<v>127</v></c></row></sheetData>"),
  });
  expect((await readWorkbook(computed)).rows.map((row) => row[2])).toEqual([
    0, 0, 0, 0, 0, 0, 0, 127,
  ]);
});

test("the visible sheet is read, and the hidden one is offered as hidden", async () => {
  const { reading, notes } = await readWorkbook(field("hidden-sheet-first.xlsx"));
  expect([reading.sheet, notes[0].choices]).toEqual([
    "Data",
    [{ label: 'Read the hidden "old"', options: { sheet: "old" } }],
  ]);
});

test.each([
  ["General\\ m", 30],
  ["0.0 m", 30],
  ["0&quot; days&quot;", 30],
  ["[h]:mm", "720:00:00"],
])("30 in the format %s is %j", async (code, value) => {
  const styles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="${code}"/></numFmts><cellXfs><xf numFmtId="164"/></cellXfs></styleSheet>`;
  const { rows } = await readWorkbook(
    edited("cells-without-r.xlsx", { "xl/styles.xml": () => styles }),
  );
  expect(rows[0][1]).toBe(value);
});

test("dates count from 1904 where the workbook says so in a word", async () => {
  const { rows } = await readWorkbook(field("date1904-true.xlsx"));
  expect(rows[0]).toEqual(["2021-03-04T05:06:07", "2021-03-04", "17:45:00", "30:45:00", 0]);
});

test.each(["America/New_York", "Asia/Kolkata"])("a date in ISO text is the same in %s", (TZ) => {
  const program = `import { readWorkbook } from "manifold-stats/io";
    import { readFileSync } from "node:fs";
    console.log((await readWorkbook(readFileSync(0))).rows[0][0]);`;
  const options = { input: field("iso-dates.xlsx"), env: { ...process.env, TZ } };
  const printed = execFileSync(
    process.execPath,
    ["--input-type=module", "--eval", program],
    options,
  );
  expect(`${printed}`.trim()).toBe("2021-03-04T05:00:00");
});

test("tags with a prefix, entities and runs of rich text are read", async () => {
  const prefixed = (xml) => xml.replace(/<(\/?)(?=[a-z])/g, "<$1x:");
  const rich = (xml) =>
    xml.replace("<t>S0</t>", "<r><t>A &amp;</t></r><r><t> B</t></r><rPh><t>no</t></rPh>");
  const book = edited("cells-without-r.xlsx", {
    [SHEET]: prefixed,
    "xl/workbook.xml": prefixed,
    "xl/sharedStrings.xml": rich,
  });
  expect((await readWorkbook(book)).rows).toEqual(JOINTS.with(0, ["A & B", 30, 100]));
});

test("two tables on one sheet are told apart", async () => {
  const book = holding([
    ["Joints"],
    ["site", "dip", "dipdir"],
    ...JOINTS,
    [],
    ["Lines"],
    ["trend", "plunge"],
    [10, 20],
    [12, 22],
  ]);
  const table = await readWorkbook(book);
  expect([table.rows, table.reading.table]).toEqual([JOINTS, "Joints"]);
  const lines = await readWorkbook(book, table.notes[0].choices[0].options);
  expect([lines.columns, lines.rows, [...lines.lines]]).toEqual([
    ["trend", "plunge"],
    [
      [10, 20],
      [12, 22],
    ],
    [14, 15],
  ]);
});

test("a sheet with more rows than a call has arguments is read", async () => {
  const { rows } = await readWorkbook(
    holding([["a", "b"], ...range(200_000).map((row) => [row, row / 8])]),
  );
  expect([rows.length, rows.at(-1)]).toEqual([200_000, [199_999, 24_999.875]]);
});

test("a sheet that is cut short is named", () =>
  expectFailure(
    () => readWorkbook(edited("cells-without-r.xlsx", { [SHEET]: (xml) => xml.slice(0, -200) })),
    "invalid-input",
    /damaged at the sheet "Sheet1"/,
  ));
