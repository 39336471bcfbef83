// Text in the layouts of loggers, archives and exports.
import { readTable, toNumbers } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { codesOf, field } from "../../support/files.js";

const firstColumn = (text) => readTable(text).rows.map(([cell]) => cell);

describe("names in comments", () => {
  test("a buoy's first line has the names, and its second the units", () => {
    const table = readTable(field("buoy-two-comment-headers.txt"));
    expect(table.columns.slice(0, 7)).toEqual(["YY", "MM", "DD", "hh", "mm", "WDIR", "WSPD"]);
    expect(table.reading.units).toMatchObject({ WDIR: "degT", WSPD: "m/s" });
    expect(toNumbers(table, ["WDIR"]).slice(0, 2)).toEqual([[227], [246]]);
  });

  test.each([
    ["% time,dec,inc\n% [s],[deg],[deg]\n1,10,45\n2,12,47", ["time", "dec", "inc"]],
    ["# depth dir flag\n# m deg -\n1 10 4\n2 12 4", ["depth", "dir", "flag"]],
    ["# North face survey\n# time dec inc\n1 10 45\n2 12 47", ["time", "dec", "inc"]],
  ])("%j", (text, columns) => expect(readTable(text).columns).toEqual(columns));
});

test.each([
  ["time,lat,height,dir\nUTC,degrees_north,meter,degreeT", "degreeT"],
  ['"TOA5","Ridge"\nTIMESTAMP,RECORD,speed,dir\nTS,RN,meters/second,Deg\n,Smp,Avg,WVc', "Deg"],
])("the units in %j are no row", (head, unit) => {
  const { rows, reading } = readTable(`${head}\n2021-01-01,1,2.5,240\n2021-01-02,2,3.5,250`);
  expect([rows.length, reading.units.dir]).toEqual([2, unit]);
});

describe("words that spell a gap", () => {
  test("stay words in a vocabulary", () => {
    expect(firstColumn(field("labels-null-words.tsv")).join(" ")).toBe(
      "apple null nan na - ? pear",
    );
    expect(firstColumn("the 0.5 1\n- 1.5 2\n# 2.5 3\n% 1 1\nof 0.1 2").join("")).toBe("the-#%of");
    expect(firstColumn("code,n\nZA,1\nNA,2\nBW,3")).toEqual(["ZA", "NA", "BW"]);
  });

  test.each([
    ["name,n\nBern,1\nNA,2\nOslo,3", ["Bern", null, "Oslo"]],
    ["kind,n\nfault,1\n?,2\nfault,3\njoint,4", ["fault", null, "fault", "joint"]],
    ["note,n\nwet,1\n-,2\n-,3\nloose,4", ["wet", null, null, "loose"]],
    ["site,n\nA1,1\n-,2\nA3,3", ["A1", null, "A3"]],
    ["x,n\n1.5,1\nnull,2\n2.5,3", [1.5, null, 2.5]],
  ])("are gaps in %j", (text, cells) => expect(firstColumn(text)).toEqual(cells));
});

test("a bare list of words warns that its first may be no header", () => {
  const { notes } = readTable(field("labels-one-column.tsv"));
  expect(notes.map(({ code }) => code)).toEqual(["header"]);
  expect(readTable(field("labels-one-column.tsv"), notes[0].choices[0].options).rows).toHaveLength(
    5,
  );
  expect(readTable("kind\nfault\njoint\nfault").notes).toEqual([]);
});

test.each(["embedding-numpy-cell.csv", "embedding-list-cell.csv"])(
  "%s has 20 vectors of 20",
  (name) => {
    const table = readTable(field(name));
    const vectors = toNumbers(table, ["embedding"]);
    expect([vectors.length, vectors[19].length, codesOf(table)]).toEqual([20, 20, []]);
    expect(table.rows).toEqual(readTable(field(name), { delimiter: "," }).rows);
  },
);

test.each(["dec", "Dec (J2000)", "DEJ2000", "declination"])(
  "-00:30:00 under %s is an angle",
  (name) => {
    const table = readTable(
      `ra,${name}\n12:30:00,-00:30:00\n13:00:00,+45:15:00\n01:00:00,10:06:00`,
    );
    expect(toNumbers(table)).toEqual([
      [12.5, -0.5],
      [13, 45.25],
      [1, 10.1],
    ]);
  },
);

test("December's sunrises stay times of day", () => {
  expect(readTable("Nov,Dec\n07:10,07:55\n07:12,07:56").rows[0]).toEqual(["07:10", "07:55"]);
});
