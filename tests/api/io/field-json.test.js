// JSON as web services and embedding jobs write it.
import { readTable, toLabels, toNumbers } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { codesOf, field } from "../../support/files.js";
import { expectFailure, range } from "../../support/helpers.js";

const read = (value, options) => readTable(JSON.stringify(value), options);

describe("a table inside a reply", () => {
  test("open-meteo.json has the 30 rows of hourly, with their units", () => {
    const table = readTable(field("open-meteo.json"));
    expect([table.columns, table.rows.length, table.notes]).toEqual([
      ["time", "wind_speed_10m", "wind_direction_10m"],
      30,
      [],
    ]);
    expect(table.reading).toMatchObject({ table: "hourly", units: { wind_direction_10m: "°" } });
  });

  test("is found among settings and descriptions, two levels down", () => {
    const hours = range(5).map((hour) => ({ hour, WD10m: 10 * hour }));
    const reply = {
      inputs: { location: { latitude: 45, longitude: 8 }, box: [1, 2, 3, 4] },
      outputs: { months: [{ month: 1 }, { month: 2 }], hourly: hours },
      meta: { outputs: { hourly: { type: "time series" } } },
    };
    const table = read(reply);
    expect([toNumbers(table, ["WD10m"]).flat(), codesOf(table)]).toEqual([
      [0, 10, 20, 30, 40],
      ["sheet"],
    ]);
    expect(read(reply, table.notes[0].choices[0].options).rows).toEqual([[1], [2]]);
    return expectFailure(
      () => read(reply, { table: "daily" }),
      "invalid-option",
      /"outputs.hourly"/,
    );
  });

  test("is the one with numbers, though a list of names is longer", () => {
    const fields = range(8).map((at) => ({ name: `f${at}` }));
    expect(read({ data: [{ a: 1 }, { a: 2 }], meta: { fields } }).rows).toEqual([[1], [2]]);
    const both = {
      hourly: { time: [1, 2, 3], dir: [4, 5, 6] },
      daily: { time: [1, 2], dir: [7, 8] },
    };
    expect(read(both, { table: "daily" }).rows).toEqual([
      [1, 7],
      [2, 8],
    ]);
  });

  test("is not made of rows by name, or of pandas' columns, that hold vectors", () => {
    const vectors = { a: range(8), b: range(8), c: range(8) };
    const byName = Object.fromEntries(
      Object.entries(vectors).map(([key, v]) => [key, { tags: [key], v }]),
    );
    expect(toNumbers(read(byName), ["v"])).toEqual(Object.values(vectors));
    const byColumn = { text: { 0: "x", 1: "y" }, v: { 0: range(8), 1: range(8) } };
    expect(toNumbers(read(byColumn), ["v"])).toEqual([range(8), range(8)]);
  });
});

describe("GeoJSON", () => {
  test("has the points of a geometry collection", () => {
    expect(readTable(field("geometry-collection.geojson")).rows).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });

  test.each([
    [7844, "longitude"],
    [6318, "longitude"],
    [3857, "x"],
    [32632, "x"],
  ])("in EPSG:%d begins with %s", (code, name) => {
    const table = readTable(`${field("gda2020-degrees.geojson")}`.replace("7844", code));
    expect([table.columns[0], table.notes.length]).toEqual([name, Number(name === "x")]);
  });
});

// Past a million numbers, vectors stay whole until the rows are asked for.
describe.each([99, 1100])("JSON Lines with %d vectors of 1,000", (count) => {
  const vectors = range(count).map((row) => range(1000).map((entry) => (row + entry) / 8));
  const lines = vectors.map((embedding, row) =>
    JSON.stringify({ id: `d${row}`, embedding: row === 5 ? null : embedding, lat: "46°30'N" }),
  );
  const text = lines.join("\n");

  test("gives the same numbers and labels before and after its rows are used", () => {
    const table = readTable(text);
    const ask = () => {
      const { rows, kept } = toNumbers(table, ["embedding"], { skipIncomplete: true });
      return [`${rows}` === `${vectors.toSpliced(5, 1)}`, toLabels(table, "id", { rows: kept })[5]];
    };
    expect(ask()).toEqual([true, "d6"]);
    expect([table.columns.length, table.columns.at(-2)]).toEqual([1002, "embedding[999]"]);
    expect(structuredClone(table).rows[7]).toEqual(["d7", ...vectors[7], 46.5]);
    expect(table.rows[5]).toEqual(["d5", ...vectors[5].map(() => null), 46.5]);
    expect(ask()).toEqual([true, "d6"]);
  });

  test("follows rows that the caller changes or replaces", () => {
    const [changed, replaced] = [readTable(text), readTable(text)];
    changed.rows.splice(1);
    replaced.rows = [["new"]];
    expect([toLabels(changed, "id"), toLabels(replaced, "id")]).toEqual([["d0"], ["new"]]);
  });

  test("names a late line that is not JSON", () =>
    expectFailure(
      () => readTable(`${text}\n\n{"id":`),
      "invalid-input",
      RegExp(`Line ${count + 2} `),
    ));
});

describe("toLabels", () => {
  const table = readTable("site,dec\nA,10\n7,\n,12\nB,14");

  test("keeps step with the rows that toNumbers kept", () => {
    const { kept } = toNumbers(table, ["dec"], { skipIncomplete: true });
    expect(toLabels(table, "site", { rows: kept, missing: "none" })).toEqual(["A", "none", "B"]);
    expect(toLabels(table, "site", { rows: [1, 0] })).toEqual([7, "A"]);
  });

  test("names an empty cell, an unknown column and a row past the end", async () => {
    await expectFailure(() => toLabels(table, "site"), "invalid-input", /row 2.*line 4.*missing/);
    await expectFailure(() => toLabels(table, "sit"), "invalid-input", /It has "site", "dec"/);
    await expectFailure(() => toLabels(table, "site", { rows: [4] }), "invalid-option", /4 rows/);
  });
});
