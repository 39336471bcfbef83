import { readdirSync } from "node:fs";
import { readDepthPng, readNpy, readTable, toNumbers } from "manifold-stats/io";
import { expect, test } from "vitest";
import { awkward } from "../../support/files.js";
import { expectFailure } from "../../support/helpers.js";

const unnamed = (count) =>
  Array.from({ length: count }, (_, index) => `column ${index + 1}`).join();

/** The columns, the count of rows, one row as JSON by its index, and the warning if one is due. */
const tables = {
  "aligned-empty-cell.txt": ["site,dec,inc,k", 4, 1, '["B",null,47,80]'],
  "altitude-property.geojson": [
    "longitude,latitude,altitude,properties.altitude",
    2,
    1,
    "[8,47,0,900]",
    /"altitude"/,
  ],
  "bvec-three-rows.bvec": [unnamed(6), 3, 0, "[0,0.6,0,0.8,1,0]"],
  "cloud-normals.csv": ["x,y,z,nx,ny,nz", 8, 0, "[10.5,20,3,0,0.6,0.8]"],
  "cloud.pcd": ["x,y,z,normal_x,normal_y,normal_z,curvature", 8, 0, "[1,2,3,0,0.6,0.8,0.01]"],
  "comment-as-header.txt": [unnamed(2), 3, 0, "[10,45]", /1 title or comment/],
  "comment-line.json": ["lat,lon", 2, 1, "[47.5,8.9]"],
  "commented-out-row.txt": [unnamed(3), 3, 1, '["s3",12,47]', /commented-out row, on line 2/],
  "dip-azimuth-spaces.txt": ["dip,azimuth", 4, 0, "[10,120]"],
  "dipdir-slash.txt": [unnamed(2), 4, 0, "[120,35]", /"120\/35"/],
  "duplicate-names.csv": [
    "site,dec,inc,dec.1,inc.1",
    2,
    0,
    '["A",10,45,20,30]',
    /"dec.1", "inc.1"/,
  ],
  "embeddings.json": ["word,embedding[0],embedding[1],embedding[2]", 2, 1, '["b",0,0.6,0.8]'],
  "euroc.csv": [
    "timestamp,p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m],q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []",
    6,
    0,
    "[1700000000.5,1,2,0.5,0.8,0,0,0.6]",
  ],
  "fortran-exponent.txt": [unnamed(3), 3, 0, "[0.6,0.8,0]"],
  "gaps.csv": ["dec,inc", 3, 1, "[12,null]", /1 empty row/],
  "hash-in-quoted-cell.csv": ["name,note,lat,lon", 3, 0, '["A","first line\\n#2 second line",1,2]'],
  "lines.jsonl": ["x,y,z", 4, 3, "[0.36,0.48,0.8]"],
  "list-cell-latlon.csv": ["lat,lon,samples", 3, 0, '[46.512,7.981,"1,2"]', /"1,2"/],
  "markdown.md": ["dec,inc", 3, 0, "[10,45]"],
  "mesh.ply": ["x,y,z,nx,ny,nz", 4, 1, "[1,0,0,0,0.6,0.8]"],
  "nan-first-row.bvec": [unnamed(3), 4, 0, "[null,null,null]"],
  "note-in-first-row.csv": [unnamed(3), 4, 0, '[10,45,"weathered"]'],
  "numbers-as-strings.json": ["lat,lon", 2, 0, "[46.5,7.9]"],
  "one-comma-typo.tsv": ["dec,inc", 3, 0, "[10.125,45.25]", /"47,5" on line 3/],
  "pandas-default.csv": ["column 1,0,1,2", 4, 0, "[0,0.6,0.8,0]"],
  "pandas-default.json": ["x,y,z", 4, 3, "[0.36,0.48,0.8]"],
  "pandas-no-index.csv": ["0,1,2", 4, 0, "[0.6,0.8,0]", /option header/],
  "pose-xyz-qxyzw.csv": ["x,y,z,qx,qy,qz,qw", 6, 0, "[1,2,0.5,0,0,0.6,0.8]"],
  "python-nan.json": [unnamed(2), 2, 0, "[1,null]"],
  "r-row-names.csv": ["column 1,V1,V2,V3", 3, 0, "[1,0.6,0.8,0]"],
  "r-write-table.txt": ["column 1,dec,inc", 4, 0, "[1,350.5,45.2]"],
  "space-before-quote.csv": ["name,lat,lon", 2, 0, '["said, \\"hi\\"",1,2]'],
  "strike-dip.csv": ["strike,dip", 6, 0, "[30,40]"],
  "total-row.csv": ["site,lat,lon", 2, 1, '["B",11.5,21.5]', /"Total"/],
  "utm.geojson": ["x,y", 2, 0, "[500000,5100000]", /crs.*32632/],
};

test("every file of the folder is tested", () => {
  expect([...Object.keys(tables), "float16.npy", "short-pixel-data.png"].sort()).toEqual(
    readdirSync(new URL("../../fixtures/awkward", import.meta.url)).sort(),
  );
});

test.each(Object.keys(tables))("%s", (name) => {
  const [columns, count, index, row, warning] = tables[name];
  const table = readTable(awkward(name));
  expect([table.columns.join(), table.rows.length, table.rows[index]]).toEqual([
    columns,
    count,
    JSON.parse(row),
  ]);
  expect(table.warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test("float16.npy", () => {
  expect(readNpy(awkward("float16.npy"))).toEqual({
    data: Float64Array.of(0.5, 0.5, 0.75, 1, 0, 0),
    shape: [2, 3],
  });
});

test("short-pixel-data.png", () =>
  expectFailure(() => readDepthPng(awkward("short-pixel-data.png")), "invalid-input", /damaged/));

test("toNumbers skips the incomplete rows of gaps.csv on request, and says which it kept", async () => {
  const table = readTable(awkward("gaps.csv"));
  await expectFailure(() => toNumbers(table), "invalid-input", /row 1, .*line 4.*skipIncomplete/);
  const { rows, kept, skipped } = toNumbers(table, undefined, { skipIncomplete: true });
  expect([rows.flat(), kept, skipped]).toEqual([[10, 45, 8, 50], [0, 2], [1]]);
  expect(kept.map((row) => table.lines[row])).toEqual([2, 5]);
});

test("row names are marked as such, and a vector is chosen by its name", () => {
  for (const name of ["pandas-default.csv", "r-row-names.csv", "r-write-table.txt"])
    expect(readTable(awkward(name)).reading.rowNames).toBe(true);
  expect(readTable(awkward("strike-dip.csv")).reading.rowNames).toBe(false);
  expect(toNumbers(readTable(awkward("embeddings.json")), ["embedding"])[1]).toEqual([0, 0.6, 0.8]);
});
