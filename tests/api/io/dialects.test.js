import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { ManifoldStatsError } from "manifold-stats";
import { readTable } from "manifold-stats/io";
import { expect, test } from "vitest";

const [seed, numRuns] = [1, 4000];
const whole = (min, max) => fc.noBias(fc.integer({ min, max }));
const fixed = (places, size) =>
  whole(-size * 10 ** places, size * 10 ** places).map((n) => (n / 10 ** places).toFixed(places));

/** Each gives cells as they are written with a decimal point. */
const columnKinds = [
  whole(0, 359).map(String),
  whole(-90, 90).map(String),
  fixed(1, 400),
  fixed(3, 90),
  fixed(2, 20_000),
  fixed(4, 1).map((text) => `${Number(text)}`),
  whole(1, 1e9).map((n) => `${Math.sin(n)}`),
  whole(1, 1e9).map((n) => Math.tan(n).toExponential(5)),
  fc.constantFrom("Bern", "New York", "Zürich", "a, b", 'the "old" one', "x;y", "B7", "O'Neil"),
];
const tables = fc
  .tuple(fc.array(fc.constantFrom(...columnKinds), { minLength: 1, maxLength: 6 }), fc.boolean())
  .filter(([kinds]) => kinds.some((kind) => kind !== columnKinds.at(-1)))
  .chain(([kinds, hasGaps]) =>
    fc.array(fc.tuple(...kinds.map((kind) => (hasGaps ? fc.option(kind, { freq: 8 }) : kind))), {
      minLength: 2,
      maxLength: 14,
    }),
  )
  // A column with no number in it is no column of numbers, and one that is wholly empty may not be there.
  .filter((rows) => rows[0].every((_, column) => rows.some((row) => row[column] !== null)));
const dialects = fc.record({
  delimiter: fc.constantFrom(",", ", ", ";", "\t", "|", " ", "left", "right"),
  decimal: fc.constantFrom(".", ".", ","),
  thousands: fc.constantFrom(false, false, false, true),
  quotesAll: fc.constantFrom(false, false, true),
  missing: fc.constantFrom("", "NA", "nan"),
  header: fc.constantFrom("none", "plain", "plain", "commented"),
  above: fc.constantFrom(
    [],
    [],
    ["Northern survey of spring 2020"],
    ["# one, two", "# three"],
    ["Site: 12", ""],
  ),
  ending: fc.constantFrom("\n", "\r\n", "\r"),
  encoding: fc.constantFrom("utf8", "utf8", "utf16le", "latin1"),
});
const NAMES = ["Höhe", "dip", "z", "k_2", "Value", "n"];
const isNumber = (cell) => cell !== null && !Number.isNaN(Number(cell));

function write(
  rows,
  { delimiter, decimal, thousands, quotesAll, missing, header, above, ending, encoding },
) {
  const isAligned = delimiter === "left" || delimiter === "right";
  const isSpaced = isAligned || delimiter === " ";
  const spell = (cell) => {
    if (cell === null) return missing || (delimiter === " " ? "NA" : "");
    const grouped = thousands && isNumber(cell) ? cell.replace(/^(-?\d+)(\d{3}\.)/, "$1_$2") : cell;
    const text = isNumber(cell)
      ? grouped.replace(".", decimal).replace("_", decimal === "." ? "," : ".")
      : cell;
    const needsQuotes = text.includes('"') || (!isAligned && text.includes(delimiter[0]));
    return needsQuotes || (quotesAll && !isAligned) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const cells = [
    ...(header === "none" ? [] : [NAMES.slice(0, rows[0].length)]),
    ...rows.map((row) => row.map(spell)),
  ];
  const widths = rows[0].map((_, column) => Math.max(...cells.map((row) => row[column].length)));
  const pad = (cell, column) =>
    delimiter === "left" ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  const lines = cells.map((row) =>
    isAligned ? row.map(pad).join("  ") : row.join(isSpaced ? " " : delimiter),
  );
  if (header === "commented") lines[0] = `# ${lines[0]}`;
  const text = [...above, ...lines, ""].join(ending);
  return Buffer.from(encoding === "utf16le" ? `\uFEFF${text}` : text, encoding);
}

test("a random table in a random dialect is read exactly, or warns of the doubt, or is refused", () => {
  const outcomes = { exact: 0, warned: 0, refused: 0 };
  const property = fc.property(tables, dialects, (rows, dialect) => {
    const file = write(rows, dialect);
    let table;
    try {
      table = readTable(file);
    } catch (error) {
      expect(error).toBeInstanceOf(ManifoldStatsError);
      outcomes.refused++;
      return;
    }
    const isWritten = (row) =>
      dialect.missing || dialect.delimiter === " " || row.some((cell) => cell !== null);
    const expected = rows
      .filter(isWritten)
      .map((row) => row.map((cell) => (isNumber(cell) ? Number(cell) : cell)));
    const isExact = isDeepStrictEqual(table.rows, expected);
    outcomes[isExact ? "exact" : "warned"]++;
    // Notes on the encoding, and on the lines that were put above the table, excuse nothing.
    const lastAbove = dialect.above.length + Number(dialect.header === "commented");
    const doubts = table.notes.filter(
      ({ code, lines }) =>
        code !== "encoding" && !(code === "left-out" && lines.every((line) => line <= lastAbove)),
    );
    if (doubts.length === 0) expect(table.rows, file.toString(dialect.encoding)).toEqual(expected);
    if (isExact && dialect.header === "plain")
      expect(table.columns, file.toString(dialect.encoding)).toEqual(
        NAMES.slice(0, rows[0].length),
      );
  });
  fc.assert(property, { seed, numRuns });
  expect(outcomes.exact / numRuns).toBeGreaterThan(0.95);
});

test("every double is read back to the bit, however it is spelt", () => {
  const ordinary = whole(1, 1e9).map(Math.tan);
  const doubles = fc.array(
    fc.oneof(ordinary, fc.double({ noNaN: true, min: -1e300, max: 1e300 })),
    {
      minLength: 2,
      maxLength: 20,
    },
  );
  const property = fc.property(doubles, whole(0, 20), (values, digits) => {
    const cells = values.map((value) => [
      `${value}`,
      value.toExponential(digits),
      (value % 1000).toFixed(digits),
    ]);
    const { rows } = readTable(cells.join("\n"), { header: false, delimiter: "," });
    expect(rows).toEqual(cells.map((row) => row.map(Number)));
  });
  fc.assert(property, { seed, numRuns: 500 });
});
