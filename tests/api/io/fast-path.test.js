// Ordinary lines take a shortcut, which must read them as the general path does.
import fc from "fast-check";
import { readTable } from "manifold-stats/io";
import { expect, test } from "vitest";

const number = fc.oneof(
  fc.integer({ min: -999, max: 999 }).map(String),
  fc.integer({ min: -99_999, max: 99_999 }).map((value) => (value / 100).toFixed(2)),
);
const gappy = fc.oneof({ arbitrary: number, weight: 6 }, fc.constantFrom("", "NA", "n.d."));
const date = fc.nat(1e6).map((minutes) => new Date(6e4 * minutes).toISOString().slice(0, 19));
const word = fc.constantFrom("Bern", "New York", "S1", "7", "1.50", "null", "-", "", "x#y", "é");

test("a row reads the same with its numbers in quotes, which only the general path takes", () => {
  const rows = fc.array(fc.tuple(date, number, word, gappy, number), {
    minLength: 8,
    maxLength: 30,
  });
  fc.assert(
    fc.property(
      rows,
      fc.constantFrom(",", ";", "\t"),
      fc.boolean(),
      (cells, delimiter, quotesText) => {
        const read = (quoted) => {
          const lines = cells.map((row) =>
            row
              .map((cell, column) => (quoted.includes(column) ? `"${cell}"` : cell))
              .join(delimiter),
          );
          const header = ["time", "a", "site", "b", "c"].join(delimiter);
          const { rows, warnings } = readTable([header, ...lines].join("\n"), { delimiter });
          return { rows, warnings };
        };
        const texts = quotesText ? [0, 2] : [];
        expect(read(texts)).toEqual(read([...texts, 1]));
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test("among dated rows, comments, repeated headers and footnotes are still left out", () => {
  const rows = Array.from({ length: 700 }, (_, day) => `2021-01-01T00:00:00,${day},1.5`);
  const odd = ["#2021-01-02T00:00:00,7,1.5", "time,a,2", ...rows, "Rows in all:,1400,2"];
  expect(readTable(["time,a,2", ...rows, ...odd].join("\n")).rows).toHaveLength(1400);
});
