// The site's choice of columns, without a browser.
import { describe, expect, test } from "vitest";
import { profile } from "../../www/shell/intake/profile.ts";
import { judge } from "../../www/shell/intake/readings.ts";
import { readSheet } from "../../www/shell/intake/sheet.ts";
import { npy, randomSource, range } from "../support/helpers.js";
import { likeliest, pages } from "../support/intake.js";

const QUARTER_TURN = "0,-1,0,1,0,0,0,0,1";

test.each([
  ["frames", "Roll [Grad];Pitch [Grad];Yaw [Grad]\n10;20;130\n12;22;135", "yawPitchRoll 2,1,0"],
  [
    "frames",
    "roll (rad),pitch (rad),yaw (rad)\n0.1,0.2,1.3\n0.2,0.1,1.4",
    "yawPitchRollRadians 2,1,0",
  ],
  ["frames", "roll,pitch,yaw\n0.1,0.2,1.3\n0.2,0.1,1.4", "asks"],
  [
    "frames",
    "DesRoll,Roll,DesPitch,Pitch,DesYaw,Yaw\n1,10,2,20,9,130\n3,12,2,22,8,135",
    "yawPitchRoll 5,3,1",
  ],
  ["frames", `Rxx,Rxy,Rxz,Ryx,Ryy,Ryz,Rzx,Rzy,Rzz\n${QUARTER_TURN}`, "rowMajor 0,1,2,3,4,5,6,7,8"],
  [
    "frames",
    `r11,r21,r31,r12,r22,r32,r13,r23,r33\n${QUARTER_TURN}`,
    "columnMajor 0,1,2,3,4,5,6,7,8",
  ],
  ["frames", `V10,V11,V12,V13,V14,V15,V16,V17,V18\n${QUARTER_TURN}`, "asks"],
  ["frames", "w,x,y,z\n5,1,2,3\n6,2,2,3", "asks"],
  ["sphere", "mag_dec,dec,inc\n2.5,120,45\n2.5,130,50", "decInc 1,2"],
  ["sphere", "dec_geo,dec_tc,inc_tc,inc_geo\n120,110,45,40\n130,115,50,42", "asks"],
  ["sphere", "apparent dip,true dip,dip direction\n20,30,120\n25,35,130", "asks"],
  ["sphere", "bed_dip,bed_dip_direction\n20,120\n25,130", "dip 0,1"],
  ["sphere", "dip,dip direction\n120,20\n130,25", "asks"],
  ["sphere", "lat_deg,lat_min,lon_deg,lon_min\n46,30.5,7,15.2\n47,10.1,8,45.0", "asks"],
  ["sphere", "Latitude (°S),Longitude (°W)\n33.9,70.6\n34.6,58.4", "asks"],
  [
    "sphere",
    "north,east,down,err\n0.6,0.8,0,0.05\n0,0.6,0.8,0.07\n0.8,0,0.6,0.02",
    "vectors 0,1,2",
  ],
  ["land", '"","X","x","y"\n"1",1,4.4,8.6\n"2",2,3.1,1.1\n"3",3,7.9,3.2', "table 2,3"],
  ["land", "T,NO,species\n20.5,1.5,0\n18.5,2.5,1\n19.5,0.5,0", "asks"],
  [
    "tensors",
    "x,z,dxx,dxy,dxz,dyy,dyz,dzz\n1,1,2,0,0,1,0,1\n1,2,3,0,0,1,0,1",
    "tensor 2,3,4,5,6,7,1",
  ],
])("%s, given %j: %s", async (name, text, expected) => {
  const { forms, suggest } = pages[name];
  const sheet = await readSheet(new File([text], "mine"), {});
  const { sure } = judge(suggest(profile(sheet)), forms);
  expect(sure ? `${sure.form} ${sure.columns.map(({ index }) => index)}` : "asks").toBe(expected);
});

const csv = (header, rows) => [...(header ? [header] : []), ...rows].join("\n");
const SEEDS = range(20);

test("each column is known by its values", async () => {
  const rows = range(30).map((row) => [
    100 + 3 * row,
    7,
    20210101 + row,
    `w${row}`,
    row % 2,
    row % 5 ? 1.5 * row : -9999,
  ]);
  const columns = profile(await readSheet(new File([csv("a,b,c,d,e,f", rows)], "mine"), {}));
  expect(columns.map(({ kind }) => kind)).toEqual([
    "index",
    "constant",
    "time",
    "text",
    "code",
    "measure",
  ]);
  expect(columns.flatMap(({ fills }) => fills)).toEqual([-9999]);
});

describe("over many draws", () => {
  const winds = (seed, count, centre, spread) => {
    const { normal } = randomSource(seed);
    return range(count).map(() => (Math.round(centre + spread * normal()) + 3600) % 360);
  };

  test.each([-99, -1, -9999, 999, 999.9, 9999, -99.9, 1e20])(
    "a fill value of %d is no wind",
    async (fill) => {
      for (const seed of SEEDS) {
        const rows = winds(seed, 60, 18 * seed, 50).map((angle, row) =>
          row % 10 === 3 ? fill : angle,
        );
        expect(await likeliest(csv("wind_dir", rows))).toMatchObject({ asks: undefined, rows: 54 });
      }
    },
  );

  test("true readings of 99°, and of −99° and −1° among signed ones, are kept", async () => {
    for (const seed of SEEDS) {
      const unsigned = [...winds(seed, 40, 75, 12), 99, 99];
      const signed = [...winds(seed, 40, 180, 70).map((angle) => angle - 180), -99, -1, -1, -1];
      for (const rows of [unsigned, signed])
        expect((await likeliest(csv("heading", rows))).rows).toBe(rows.length);
    }
  });

  test.each([16, 50, 384])(
    "%d unnamed columns are embeddings only if they are alike",
    async (width) => {
      for (const seed of SEEDS) {
        const { normal } = randomSource(seed);
        const table = (cell) =>
          csv(
            "",
            range(30).map(() => {
              const level = normal();
              return range(width).map((column) => cell(column, level).toFixed(4));
            }),
          );
        expect(await likeliest(table(() => normal()))).toMatchObject({
          asks: undefined,
          form: "embedding",
        });
        const others = [
          (column) => 10 ** (column % 4) * normal(),
          () => 50 + 10 * normal(),
          (column, level) => level * Math.sin(column / 5) + 0.3 * normal(),
        ];
        for (const cell of others) expect((await likeliest(table(cell))).asks).toBe("reading");
      }
    },
  );

  test("vectors of any length but 1 are asked about, wherever they stand in the file", async () => {
    for (const seed of SEEDS) {
      const { normal } = randomSource(seed);
      const rows = range(200).map(() => range(3).map(() => (2 * normal()).toFixed(3)));
      expect((await likeliest(csv("ax,ay,az", rows))).asks).toBe("reading");
    }
  });
});

test.each([
  ["time,Wind Dir (10s deg)", (row) => [row, 20 + (row % 9)], { asks: undefined, form: "tens" }],
  ["time,wind_dir", (row) => [row, 20 + (row % 9)], { asks: "reading", form: "tens" }],
  ["time,wind_dir", (row) => [row, row % 4 ? 200 + row : 0], { asks: "zeros", form: "degrees" }],
  ["time,direction", (row) => [row, row % 2], { asks: "reading" }],
  [
    "time,Wind",
    (row) => [row, ["North", "NNE", "CALM", "NE", "East", "N"][row % 6]],
    { form: "degrees", rows: 25 },
  ],
  ["dir_10m,dir_80m", (row) => [200 + ((7 * row) % 40), 210 + row], { asks: "reading" }],
  [
    "wind_dir,ship_speed,wind_speed",
    (row) => [200 + ((7 * row) % 40), row % 2, 1 + row / 7],
    { rows: 30 },
  ],
  [
    "strike,dip,dip direction",
    (row) => [(7 * row) % 40, 20 + row, 90 + ((7 * row) % 40)],
    { asks: undefined, form: "dip" },
  ],
  [
    "RA,Dec",
    (row) => [`${row % 24}:30:00`, `-${10 + row}:15:00`],
    { form: "latLon", columns: ["Dec", "RA"] },
  ],
  [
    "site,coords,dec,inc",
    (row) => [`S${row % 15}`, row < 15 ? "geo" : "tilt", 200 + ((7 * row) % 40), row],
    { asks: "repeats by coords" },
  ],
  [
    "site,polarity,dec,inc",
    (row) => [`S${row % 5}`, row % 2 ? "N" : "R", 200 + ((7 * row) % 40), row],
    { asks: undefined },
  ],
  [
    "site,tilt,dec,inc",
    (row) => [101 + (row >> 1), 100 * (row % 2), 200 + ((7 * row) % 40), row],
    { asks: "repeats by tilt" },
  ],
  [
    "dec,inc,dir_tilt_correction",
    (row) => [200 + ((7 * row) % 40), row, 100 * (row % 2)],
    { asks: "repeats by dir_tilt_correction" },
  ],
  [
    "wind_dir,wind_speed",
    (row) => (row % 4 ? [200 + ((7 * row) % 40), 1.5 + row] : [0, "Calm"]),
    { asks: "zeros" },
  ],
  ["lat,lon", (row) => (row % 4 ? [48 + row / 70, 20 + row / 9] : [0, 0]), { asks: "zeros" }],
  ["heading", (row) => [row % 4 ? 11.1 * row - 170 : -99], { asks: "losses" }],
  ["dec,inc", (row) => [200 + ((7 * row) % 40), row % 10 ? 2 * row : -1], { asks: "losses" }],
  ["wave_direction,wind_speed", (row) => [200 + ((7 * row) % 40), (row % 7) / 2], { rows: 30 }],
  ["name,aspect_ratio", (row) => [`n${row}`, 1 + ((7 * row) % 40) / 3], { asks: "reading" }],
  ["name,course", (row) => [`n${row}`, [101, 102, 201, 202, 301][row % 5]], { asks: "reading" }],
  [
    "",
    (row) => [(7 * row) % 31, ...range(32).map(randomSource(row + 1).normal)],
    { columns: range(32).map((index) => `column ${index + 2}`) },
  ],
  ["direction,frequency", (row) => [12 * row, 1.5 + (row % 7)], { asks: "reading" }],
])("under %s, case %#", async (header, rowAt, expected) => {
  expect(await likeliest(csv(header, range(30).map(rowAt)))).toMatchObject(expected);
});

describe("landmarks and covariances", () => {
  const noisy = (values) => (row) =>
    values.map((value) => (value + 0.01 * Math.sin(row * value)).toFixed(4));
  const coordinates = (count) =>
    noisy(range(count).map((index) => 3 + ((index * index * 7) % 11) + index / 100));
  const indexed = (size, includes, name) =>
    range(size).flatMap((i) =>
      range(size)
        .filter((j) => includes(i, j))
        .map((j) => name(i, j)),
    );
  const entries = (size, includes) => (row) =>
    indexed(size, includes, (i, j) =>
      ((i === j ? 2 + i : 0.15 - 0.04 * (i + j)) * (1 + row / 50)).toFixed(4),
    );
  const upper = (i, j) => j >= i;
  const lower = (i, j) => j <= i;
  const above = (i, j) => j > i;
  const all = () => true;
  const triples = (...stems) => stems.flatMap((stem) => [..."xyz"].map((axis) => stem + axis));

  test.each([
    [
      "x1,x2,x3,y1,y2,y3",
      coordinates(6),
      { asks: undefined, form: "planarLandmarks", columns: ["x1", "y1", "x2", "y2", "x3", "y3"] },
    ],
    [
      triples("lm1_", "lm2_", "lm3_", "lm4_"),
      coordinates(12),
      { asks: undefined, form: "spatialLandmarks" },
    ],
    [
      "nose_x,nose_y,ear_x,ear_y,tail_x,tail_y",
      coordinates(6),
      { asks: "reading", form: "planarLandmarks" },
    ],
    [
      triples("acc_", "gyr_", "mag_", "pos_"),
      coordinates(12),
      { form: expect.not.stringContaining("Landmarks") },
    ],
    [
      indexed(4, upper, (i, j) => `c${i}${j}`),
      entries(4, upper),
      { asks: undefined, form: "upperTriangle" },
    ],
    [
      indexed(3, upper, (i, j) => `c${i}${j}`),
      entries(3, upper),
      { asks: undefined, form: "upperTriangle" },
    ],
    [
      indexed(5, lower, (i, j) => `s_${i + 1}_${j + 1}`),
      entries(5, lower),
      { asks: undefined, form: "lowerTriangle" },
    ],
    [
      indexed(5, above, (i, j) => `r${i}_${j}`),
      entries(5, above),
      { asks: undefined, form: "correlations" },
    ],
    ["", entries(4, all), { asks: undefined, form: "fullMatrix" }],
    [
      indexed(3, all, (i, j) => `d${"xyz"[i]}${"xyz"[j]}`),
      entries(3, all),
      { asks: undefined, form: "fullMatrix" },
    ],
    ["xx,xy,yy", entries(2, upper), { asks: undefined, form: "upperTriangle" }],
  ])("under %s", async (header, rowAt, expected) => {
    expect(await likeliest(csv(`${header}`, range(30).map(rowAt)))).toMatchObject(expected);
  });

  test.each([
    ["a1_", "g1_", "a2_", "g2_"],
    ["imu1_", "imu2_", "imu3_", "imu4_"],
  ])("sensors %s, %s, %s and %s are no landmarks", async (...stems) => {
    const { form } = await likeliest(csv(`${triples(...stems)}`, range(30).map(coordinates(12))));
    expect(form).not.toContain("Landmarks");
  });

  test.each([
    [2, "planarLandmarks"],
    [3, "spatialLandmarks"],
  ])("a stack of 30 × 10 × %d holds landmarks", async (axes, form) => {
    const values = Float64Array.from(range(300 * axes), randomSource(1).normal);
    const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (30, 10, ${axes}), }`;
    const found = await likeliest(npy(header, new Uint8Array(values.buffer)));
    expect(found).toMatchObject({ asks: undefined, form, rows: 30 });
  });

  test("a row for each landmark is not fitted as points unasked", async () => {
    const rows = range(40).map((row) => [`s${row >> 2}`, row % 4, ...coordinates(2)(row)]);
    expect((await likeliest(csv("specimen,landmark,x,y", rows))).asks).toBe("reading");
  });
});
