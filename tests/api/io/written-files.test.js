import {
  fromEulerAngles,
  fromQuaternion,
  readNpy,
  readNpz,
  readTable,
  readWorkbook,
  toEulerAngles,
  toNumbers,
  toQuaternion,
} from "manifold-stats/io";
import { expect, test } from "vitest";
import { codesOf, written, writtenNumbers } from "../../support/files.js";
import { expectClose, expectFailure } from "../../support/helpers.js";

const sites = ["New York", "Bern", "Cape Town", "Oslo"];

test.each(
  `pandas.csv pandas-german.csv pandas-columns.json pandas-index.json pandas-records.json
  pandas-split.json pandas-table.json pandas-shuffled-index.json pandas.jsonl pandas-to-string.txt
  pandas-to-string-names.txt pandas.md numpy-header.csv text.ply big-endian.ply little-endian.ply`.split(
    /\s+/,
  ),
)("%s has its columns, and needs no warning", (name) => {
  const table = readTable(written(name));
  expect([toNumbers(table, ["x", "y", "z"]), table.warnings]).toEqual([writtenNumbers, []]);
  if (table.columns.includes("site")) expect(table.rows.map((row) => row.at(-1))).toEqual(sites);
});

test.each(["pandas-values.json", "numpy.txt", "numpy-print.txt", "numpy-repr.txt"])(
  "%s has its numbers",
  (name) => {
    expect(readTable(written(name))).toMatchObject({ rows: writtenNumbers, warnings: [] });
  },
);

test("a printed data frame loses only its footer, and keeps its index's name", () => {
  expect(toNumbers(readTable(written("pandas-print.txt")), ["x", "y", "z"])).toEqual(
    writtenNumbers,
  );
  expect(readTable(written("pandas-to-string-index.txt"))).toMatchObject({
    columns: ["site", "x", "y", "z"],
    rows: writtenNumbers.map((row, index) => [sites[index], ...row]),
  });
});

test("NumPy's arrays stay float32 on request, and an archive names what it leaves out", () => {
  const points = { data: Float32Array.from(writtenNumbers.flat()), shape: [4, 3] };
  expect(readNpy(written("half.npy"), { keepFloat32: true })).toEqual(points);
  expect([written("half.npy")].map(readNpy)[0].data).toEqual(Float64Array.from(points.data));
  for (const name of ["plain.npz", "compressed.npz"]) {
    expect(readNpz(written(name), { keepFloat32: true })).toEqual({
      arrays: { points, counts: { data: Float64Array.of(0, 1, 2, 3), shape: [4] } },
      warnings: [expect.stringMatching(/"words".*text/)],
      notes: [{ code: "left-out", message: expect.stringMatching(/"words".*text/) }],
    });
  }
});

test("a workbook from pandas has its index marked", async () => {
  const table = await readWorkbook(written("pandas.xlsx"));
  expect(toNumbers(table, ["x", "y", "z"])).toEqual(writtenNumbers);
  expect(table).toMatchObject({ warnings: [], reading: { format: "workbook", rowNames: true } });
});

test("a field book's sheet of numbers is found, with its dates, times and planes", async () => {
  const table = await readWorkbook(written("field-book.xlsx"));
  expect(table.rows.map((row) => row.slice(0, 4))).toEqual([
    ["2020-05-17", "17:45:00", 30, 45],
    ["2020-05-18", "06:30:00", 170, 20],
    ["2020-05-19", "30:15:00", 320, 80],
  ]);
  expect(toNumbers(table, ["time", "aperture"], { skipIncomplete: true }).rows).toEqual([
    [17.75, 1.234],
    [6.5, 2.5],
  ]);
  expect([table.reading.sheet, [...table.lines], codesOf(table)[0]]).toEqual([
    "Joints",
    [4, 5, 6],
    "sheet",
  ]);
  await expectFailure(
    () => readWorkbook(written("field-book.xlsx"), { sheet: "Faults" }),
    "invalid-option",
    /"About", "Joints"/,
  );
});

test("Euler angles and scalar-last quaternions agree with SciPy's", () => {
  for (const [axes, { matrix, xyzw }] of Object.entries(JSON.parse(written("scipy-euler.json")))) {
    expectClose(fromEulerAngles([40, 65, -130], axes), matrix, 1e-14);
    expectClose(toEulerAngles(matrix, axes), [40, 65, -130], 1e-11);
    expectClose(
      [fromQuaternion(xyzw, "xyzw"), toQuaternion(matrix, "xyzw")],
      [matrix, xyzw],
      1e-14,
    );
    for (const middle of axes[0] === axes[2] ? [0, 180] : [90, -90]) {
      const locked = fromEulerAngles([25, middle, 70], axes);
      const angles = toEulerAngles(locked, axes);
      expectClose([fromEulerAngles(angles, axes), angles[2]], [locked, 0], 1e-9);
    }
  }
});

test("the converters that gained an argument can still be handed to map", () => {
  const quaternions = [
    [1, 0, 0, 0],
    [0.6, 0.8, 0, 0],
  ];
  expectClose(quaternions.map(fromQuaternion).map(toQuaternion), quaternions, 1e-15);
});
