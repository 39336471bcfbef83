import { readTable } from "manifold-stats/io";
import { expect, test } from "vitest";
import { codesOf, field } from "../../support/files.js";
import { expectFailure, range } from "../../support/helpers.js";

test("a MagIC contribution gives its sites, and its other tables by name", async () => {
  const file = field("magic-contribution.txt");
  const sites = readTable(file);
  expect([sites.columns, sites.rows.length, sites.lines[0], codesOf(sites)]).toEqual([
    ["site", "location", "dir_dec", "dir_inc"],
    12,
    7,
    ["sheet"],
  ]);
  const samples = readTable(file, sites.notes[0].choices[0].options);
  expect([samples.reading.table, samples.rows.length, samples.rows[0]]).toEqual([
    "samples",
    8,
    ["S0a", "S0", 100, -40],
  ]);
  expect(readTable(file, { table: "contribution" }).rows).toEqual([[1, 1]]);
  await expectFailure(
    () => readTable(file, { table: "ages" }),
    "invalid-option",
    /"sites", "samples"/,
  );
  await expectFailure(
    () => readTable("a,b\n1,2", { table: "x" }),
    "invalid-option",
    /only one table/,
  );
});

test.each([",", ";", "\t", " "])("tables after a gap, between %j, are not joined", (delimiter) => {
  const planes = range(9000).map((row) => `P${row},${row % 90},${row % 360}`);
  const text = [
    "Lines",
    "trend,plunge",
    "10,20",
    "12,22",
    "",
    "Planes",
    "",
    "id,dip,dipdir",
    ...planes,
    "",
    "x,y,z",
    "1,2,3",
    "4,5,6",
  ]
    .join("\r\n")
    .replaceAll(",", delimiter);
  const table = readTable(text);
  expect([table.reading.table, table.rows.length, table.lines.at(-1)]).toEqual([
    "Planes",
    9000,
    9008,
  ]);
  expect(table.notes[0].choices.map(({ options }) => readTable(text, options).rows)).toEqual([
    [
      [10, 20],
      [12, 22],
    ],
    [
      [1, 2, 3],
      [4, 5, 6],
    ],
  ]);
});

test("one row about the station, above the table, is left out with no question", () => {
  const { rows, notes } = readTable(
    "latitude,longitude,elevation\n50.5,8.25,120\n\ntime,speed,dir\n2021-01-01T00:00,3,240\n2021-01-01T01:00,4,250",
  );
  expect([rows.length, notes.map(({ code, choices }) => [code, choices])]).toEqual([
    2,
    [["left-out", undefined]],
  ]);
});

test.each([
  ["a gap among the rows", "a,b\n1,2\n3,4\n\n5,6\n7,8"],
  ["the same header again", "a,b\n1,2\n3,4\n\na,b\n5,6\n7,8"],
  ["a gap inside quotes", 'a,b\n1,2\n3,"x\n\nc,d\n5,6\n7,8"\n5,6\n7,8'],
  [
    "long settings",
    "Site,Eiger\nYear,2020\nFace,1\nRope,60\nTeam,4\nDays,3\n\na,b\n1,2\n3,4\n5,6\n7,8",
  ],
])("%s makes no second table", (_, text) => {
  const { rows, reading } = readTable(text);
  expect([rows.map(([first]) => first), reading.table]).toEqual([[1, 3, 5, 7], undefined]);
});

test("tables of one width can also be read as one, in case their headers are captions", () => {
  const text = "dip dd\n10 100\n20 110\n\nSouth face\n30 120\n31 121";
  const { choices } = readTable(text).notes[0];
  const { rows } = readTable(text, choices.at(-1).options);
  expect(rows.map(([dip]) => dip).filter(Number.isFinite)).toEqual([10, 20, 30, 31]);
});
