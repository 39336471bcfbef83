import fc from "fast-check";
import { encode } from "fast-png";
import { ManifoldStatsError } from "manifold-stats";
import * as io from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { readBytes } from "../../../scripts/lib/datasets.mjs";
import { readEarthquakeFeed, readPublished } from "../../../scripts/lib/published-data.mjs";
import {
  expectClose,
  expectFailure,
  npy,
  testWithData,
  testWithPackageData,
} from "../../support/helpers.js";

const { readTable } = io;
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 1, numRuns: 400 });
const between = (min, max) =>
  fc.integer({ min: 1e4 * min, max: 1e4 * max }).map((value) => value / 1e4);

describe("readTable", () => {
  test("gives the clean table however it was saved", () => {
    const number = fc.integer({ min: -9999, max: 9999 }).map((value) => (2 * value + 1) / 4);
    const style = fc.record({
      marks: fc.constantFrom(
        [",", "."],
        [";", "."],
        [";", ","],
        ["\t", "."],
        ["\t", ","],
        ["   ", "."],
        [", ", "."],
      ),
      ending: fc.constantFrom("\n", "\r\n", "\r"),
      encoding: fc.constantFrom("utf8", "utf16le", "latin1"),
      above: fc.constantFrom(
        [],
        ["Northern survey of spring 2020"],
        ["# from the field, unchecked"],
        [""],
      ),
      gap: fc.constantFrom([], [""]),
      header: fc.boolean(),
    });
    check(
      fc.array(fc.tuple(number, number, number), { minLength: 3, maxLength: 9 }),
      style,
      (rows, { marks, ending, encoding, above, gap, header }) => {
        const names = ["Höhe", "dip", "z"];
        const [first, ...rest] = rows.map((row) =>
          row.map((value) => `${value}`.replace(".", marks[1])).join(marks[0]),
        );
        const text = [
          ...above,
          ...(header ? [names.join(marks[0])] : []),
          first,
          ...gap,
          ...rest,
          "",
        ].join(ending);
        const table = readTable(
          Buffer.from(encoding === "utf16le" ? `\uFEFF${text}` : text, encoding),
        );
        expect(table.rows).toEqual(rows);
        expect(table.columns).toEqual(header ? names : ["column 1", "column 2", "column 3"]);
      },
    );
  });

  test("counts what it leaves out, and keeps empty cells", () => {
    const { rows, warnings } = readTable("sep=;\nA title\na;b\n1;\n\n2;3,5\n");
    expect(rows).toEqual([
      [1, null],
      [2, 3.5],
    ]);
    expect(warnings).toEqual(["Left out 1 title or comment line.", "Left out 1 empty row."]);
  });

  test("does not take a row of units for the names", () => {
    expect(readTable("lat,lon\ndeg,deg\n1.5,2\n3,4\n5,6\n").columns).toEqual(["lat", "lon"]);
  });

  test("reads JSON arrays and GeoJSON points", () => {
    expect(readTable('[{"a":1,"b":2},{"b":3}]')).toMatchObject({
      columns: ["a", "b"],
      rows: [
        [1, 2],
        [null, 3],
      ],
    });
    const feature = {
      type: "Feature",
      geometry: { type: "Point", coordinates: [10, 50] },
      properties: {},
    };
    const { columns, rows } = readTable(
      JSON.stringify({ type: "FeatureCollection", features: [feature] }),
    );
    expect([rows[0][columns.indexOf("latitude")], rows[0][columns.indexOf("longitude")]]).toEqual([
      50, 10,
    ]);
  });

  test("names what it cannot read", async () => {
    await expectFailure(
      () => readTable(Buffer.from("PK\x03\x04....")),
      "unsupported-format",
      /Excel/,
    );
    await expectFailure(
      () => readTable("a,b\n1,5,2,5\n3,5,4,5\n"),
      "invalid-input",
      /[Dd]ecimal comma/,
    );
    await expectFailure(() => readTable("a;b\n1,234;1\n2,345;2\n"), "invalid-input", /1,234/);
  });

  test("reads the USGS's earthquakes as they were published", () => {
    const quakes = readTable(readEarthquakeFeed());
    expect(quakes.rows).toHaveLength(JSON.parse(Buffer.from(readEarthquakeFeed())).features.length);
  });

  testWithData("reads the vectorcardiograms as they were published", () => {
    expect(readTable(readBytes("vcg/vcg_original.csv")).rows).toHaveLength(98);
  });

  testWithPackageData("reads the McMurdo sites as they were published", () => {
    expect(
      readTable(readPublished("palaeomag/mcmurdo_sites_original.txt")).columns.slice(0, 2),
    ).toEqual(["site", "location"]);
  });
});

test("readNpy reads either order and either end first", () => {
  const body = Buffer.from(Int16Array.of(1, 4, 2, 5, 3, -6).buffer).swap16();
  expect(
    io.readNpy(npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }", body)),
  ).toEqual({ data: Float64Array.of(1, 2, 3, 4, 5, -6), shape: [2, 3] });
});

test("readDepthPng keeps all 16 bits", () => {
  const image = { data: Uint16Array.of(0, 1, 300, 65535), width: 2, height: 2 };
  expect(io.readDepthPng(encode({ ...image, depth: 16, channels: 1 }))).toEqual(image);
});

test("any bytes give a result or a typed error", () => {
  const pieces = fc.array(
    fc.constantFrom(...'1 2.5 , ; " \t \n \r # a - [ ] { } : sep= e9'.split(" "), " "),
    { maxLength: 30 },
  );
  const starts = [
    [],
    [0x93, ...Buffer.from("NUMPY"), 1, 0],
    [0x89, ...Buffer.from("PNG\r\n\x1a\n")],
  ];
  const tails = fc.oneof(
    fc.uint8Array({ maxLength: 80 }),
    pieces.map((parts) => Buffer.from(parts.join(""))),
  );
  check(fc.constantFrom(...starts), tails, (start, tail) => {
    for (const read of [readTable, io.readNpy, io.readNpz, io.readDepthPng]) {
      try {
        expect(read(Uint8Array.of(...start, ...tail))).toBeTypeOf("object");
      } catch (error) {
        expect(error).toBeInstanceOf(ManifoldStatsError);
      }
    }
  });
});

describe("converters", () => {
  test("follow their stated conventions", () => {
    const half = Math.SQRT1_2;
    expectClose(
      [io.fromLatLon(0, 90), io.fromDecInc(90, 45), io.fromDip(45, 90)],
      [
        [0, 1, 0],
        [0, half, half],
        [0, -half, half],
      ],
      1e-15,
    );
    expectClose(
      io.fromQuaternion([half, 0, 0, half]),
      [
        [0, -1, 0],
        [1, 0, 0],
        [0, 0, 1],
      ],
      1e-15,
    );
    const tensor = [
      [11, 12, 13],
      [12, 22, 23],
      [13, 23, 33],
    ];
    const orders = {
      upper: [11, 12, 13, 22, 23, 33],
      lower: [11, 12, 22, 13, 23, 33],
      diagonal: [11, 22, 33, 12, 13, 23],
      voigt: [11, 22, 33, 23, 13, 12],
    };
    for (const [order, entries] of Object.entries(orders)) {
      expect([io.fromTensorEntries(entries, order), io.toTensorEntries(tensor, order)]).toEqual([
        tensor,
        entries,
      ]);
    }
  });

  test("go both ways", () => {
    check(between(1, 89), between(1, 179), (up, around) => {
      expectClose(Object.values(io.toLatLon(io.fromLatLon(-up, -around))), [-up, -around], 1e-9);
      expectClose(
        Object.values(io.toDecInc(io.fromDecInc(2 * around, up))),
        [2 * around, up],
        1e-9,
      );
      expectClose(
        Object.values(io.toDip(io.fromDip(up, 2 * around).map((entry) => -entry))),
        [up, 2 * around],
        1e-9,
      );
    });
    check(between(0.01, 1), between(-1, 1), between(-1, 1), between(-1, 1), (...parts) => {
      expectClose(
        io.toQuaternion(io.fromQuaternion(parts)),
        parts.map((part) => part / Math.hypot(...parts)),
        1e-12,
      );
    });
  });

  test("refuse a latitude of 100°", () =>
    expectFailure(() => io.fromLatLon(100, 0), "invalid-input", /latitude/));
});
