// More files in the layouts of loggers, archives and apps, without a browser. They and their right
// readings were made by a model that had not seen the code.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { likeliest } from "../support/intake.js";

const blind = (name) => readFileSync(new URL(`../fixtures/blind/${name}`, import.meta.url));

test.each([
  ["CR1000_Ridge_Table30.dat", "fits", "degrees", "WindDir_D1_WVT", 43],
  ["asos.csv", "fits", "degrees", "drct", 45],
  ["uurgeg_391.txt", "fits", "degrees", "DD", 43],
  ["download.txt", "asks", "degrees", "Dir", 43],
  ["POWER_Point_Hourly_20240301_20240302_014d20N_017d05W_LST.csv", "fits", "degrees", "WD50M", 42],
  ["wave_agg_7c1e_52b0_d9a4.csv", "fits", "degrees", "waveDp", 47],
  ["Orchard_mast.csv", "fits", "degrees", "Wind Direction, ø (L", 40],
  ["smhi-opendata_3_4_64990_20240212.csv", "asks", "degrees", "Vindriktning", 43],
  ["plane.csv", "fits", "dip", "dip", 36],
  ["fold_hinges.txt", "fits", "trendPlunge", "Trend", 38],
  ["steel_site2.ctf", "fits", "bunge", "Euler1", 50],
  ["nickel_scan3.ang", "asks", "bungeRadians", "column 1", 46],
  ["lava_site_means.xlsx", "fits", "decInc", "Dec (°)", 32],
  ["Orientation.csv", "fits", "quaternion", "qw", 50],
  ["MT_0120_003-000_00B4C7E1.txt", "fits", "yawPitchRoll", "Yaw", 55],
  ["groundtruth.txt", "fits", "quaternion", "qw", 60],
  ["Raw Data.csv", "asks", "vectors", "Magnetic Field x (µT", 52],
  ["Gull tracks northern colony.csv", "asks", "latLon", "location-lat", 45],
  ["asu.tsv", "fits", "latLon", "DEJ2000", 42],
  ["query.csv", "fits", "latLon", "latitude", 40],
  ["embeddings_response.json", "fits", "embedding", "embedding[0]", 30],
  ["train-00000-of-00001.parquet", "fits", "embedding", "emb[0]", 36],
])("%s %s, with %s first", async (name, outcome, form, firstColumn, rows) => {
  const found = await likeliest(blind(name), name);
  expect([
    found.asks ? "asks" : "fits",
    found.form,
    found.columns[0].slice(0, 20),
    found.rows,
  ]).toEqual([outcome, form, firstColumn, rows]);
});

test.each(["Campaign report.csv", "well_chemistry_2023.xlsx"])(
  "%s has nothing to fit unasked",
  async (name) => {
    expect(await likeliest(blind(name), name)).toMatchObject({ asks: "reading", form: "table" });
  },
);
