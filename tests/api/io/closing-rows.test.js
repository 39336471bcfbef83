// What stands under a table's rows is dropped only if it cannot be one of them.
import fc from "fast-check";
import { readTable } from "manifold-stats/io";
import { expect, test } from "vitest";
import { codesOf, field } from "../../support/files.js";

const SITES = "site,a,b\nA,10,200\nB,14,210\nC,21,190\nD,15,204\n";

test("summary-rows.csv has 12 rows, and its Mean, SD and N on request", () => {
  const table = readTable(field("summary-rows.csv"));
  expect([table.rows.length, table.lines.length, codesOf(table)]).toEqual([12, 12, ["totals"]]);
  expect(readTable(field("summary-rows.csv"), table.notes[0].choices[0].options).rows).toHaveLength(
    15,
  );
});

test.each([
  "Total,60,804",
  "Total,60,201",
  "Average,15,201",
  "Mean (n = 4),15.0,201.0\nStd. dev.,4.5,8.4",
  "N,4,4\nMean,15,201",
  "Min,10,190\nMax,21,210",
  "Median,14.5,202\nSE,2.27,4.2",
  "Summe,60,",
])("%j adds up, and is left out", (closing) => {
  const table = readTable(SITES + closing);
  expect([table.rows.length, codesOf(table)]).toEqual([4, ["totals"]]);
});

test.each(["Total,12,207", "Mean,40,120", "Max,21,210", "SD,17,203", "Sum,60,199"])(
  "%j proves nothing, so it stays until the note's choice is taken",
  (closing) => {
    const { rows, notes } = readTable(SITES + closing);
    expect([rows.length, notes[0].code]).toEqual([5, "totals"]);
    expect(readTable(SITES + closing, notes[0].choices[0].options).rows).toEqual(rows.slice(0, 4));
  },
);

test("a person called Max, above the mean of all, is a row", () => {
  const { rows } = readTable(`${SITES}Max,40,196\nMean,20,200`);
  expect(rows.map(([name]) => name)).toEqual(["A", "B", "C", "D", "Max"]);
});

test("a mean direction across north is known for one", () => {
  expect(readTable("site,dec\nA,350\nB,20\nC,5\nMean,5").rows).toHaveLength(3);
});

test("a grand total is checked without the subtotals, which are offered for leaving out", () => {
  const text = "site,n\nA,3\nB,4\nSubtotal,7\nC,10\nD,20\nSubtotal,30\nGrand total,37";
  const { rows, notes } = readTable(text);
  expect(rows).toHaveLength(5);
  expect(readTable(text, notes[0].choices[0].options).rows.map(([, n]) => n)).toEqual([
    3, 4, 10, 20,
  ]);
});

test("a last row whose polarity is N, or whose quadrant is SE, gives no note", () => {
  for (const letters of ["N", "SE"])
    expect(readTable(`a,b,c\n10,45,R\n12,47,R\n14,44,${letters}`).notes).toEqual([]);
});

test.each([",", ";", "\t"])("words for a number are data on any line, between %j", (delimiter) => {
  for (const header of [["dip,dipdir,quality"], []])
    for (const odd of ["not yet measured,50,D", "not yet measured,50,", "pending: rain,50,D"])
      for (const place of [0, 1, 4]) {
        const rows = ["30,120,A", "32,125,B", "35,118,A", "31,122,C"].toSpliced(place, 0, odd);
        const table = readTable([...header, ...rows].join("\n").replaceAll(",", delimiter));
        expect(table.rows.map((row) => row[1]).with(place, 0), `${odd} at ${place}`).toEqual(
          [120, 125, 118, 122].toSpliced(place, 0, 0),
        );
      }
});

test("a last row of random numbers is never lost in silence, and seldom at all", () => {
  const rows = fc.array(fc.array(fc.noBias(fc.nat(359)), { minLength: 2, maxLength: 2 }), {
    minLength: 4,
  });
  const labels = fc.constantFrom("Total", "Mean", "SD", "Max", "Min", "Median", "Count");
  const lost = fc
    .sample(fc.tuple(rows, labels), { seed: 1, numRuns: 1000 })
    .filter(([rows, label]) => {
      const lines = rows.map((row, index) => [
        index < rows.length - 1 ? `s${index}` : label,
        ...row,
      ]);
      const table = readTable(["name,a,b", ...lines].join("\n"));
      expect(codesOf(table)).toContain("totals");
      return table.rows.length < rows.length;
    });
  expect(lost.length).toBeLessThanOrEqual(2);
});

test("the word total, among a vocabulary's, gives no note", () => {
  expect(readTable("the 0.5 1\nof 1.5 2\ntotal 0.1 0.7\nsum 0.3 0.2\nand 1 1").notes).toEqual([]);
});

test("a petrol station called Total stays, though it lies near the mean of the others", () => {
  const text = "brand,lat,lon\nA,48.85,2.35\nB,48.86,2.34\nC,48.84,2.36\nTotal,48.85,2.35";
  expect(readTable(text).rows).toHaveLength(4);
});
