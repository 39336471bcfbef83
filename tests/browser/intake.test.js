import { toDip } from "manifold-stats/io";
import { expect, test } from "vitest";
import { readBytes } from "../../scripts/lib/datasets.mjs";
import { awkward, written } from "../support/files.js";
import { expectClose, testWithData } from "../support/helpers.js";
import { figures, give, press, saved, useSite } from "../support/site.js";

const open = useSite();

async function previewOf(name, content) {
  const page = await open(`${name}.html`);
  await give(page, "mine", content);
  await page.waitForSelector("#preview");
  return page;
}

/** Accepts what is preselected, and gives the data that was then fitted. */
async function fitted(page, answer = "Fit this data") {
  await page.getByRole("button", { name: answer }).click();
  await page.waitForURL(/dataset=own/, { waitUntil: "commit" });
  await figures(page);
  return JSON.parse(await saved(page, "Experiment file")).data;
}

test.each([
  ["sphere", "pandas-default.csv", "vectors", "0,1,2", 4],
  ["sphere", "pandas-no-index.csv", "vectors", "0,1,2", 4],
  ["sphere", "cloud-normals.csv", "vectors", "nx,ny,nz", 8],
  ["sphere", "cloud.pcd", "vectors", "normal_x,normal_y,normal_z", 8],
  ["sphere", "r-row-names.csv", "vectors", "V1,V2,V3", 3],
  ["sphere", "commented-out-row.txt", undefined],
  ["sphere", "dipdir-slash.txt", undefined],
  ["sphere", "utm.geojson", undefined],
  ["sphere", "pose-xyz-qxyzw.csv", undefined],
  ["sphere", "total-row.csv", "latLon", "lat,lon", 2],
  ["frames", "euroc.csv", "quaternion", "q_RS_w [],q_RS_x [],q_RS_y [],q_RS_z []", 6],
  ["frames", "pose-xyz-qxyzw.csv", "quaternion", "qw,qx,qy,qz", 6],
])("%s takes %s as %s", async (name, file, form, columns, count) => {
  const page = await previewOf(name, awkward(file));
  expect(await page.locator("#question").count()).toBe(form ? 0 : 1);
  if (!form) return;
  const data = await fitted(page);
  expect([data.form, data.columns.join(), data.values.length / data.width]).toEqual([
    form,
    columns,
    count,
  ]);
});

test("a strike of 30° is a plane that dips toward 120°", async () => {
  const page = await previewOf("sphere", "strike,dip\n28,45\n32,45\n30,45\n");
  await page.getByText("toward its strike + 90°").waitFor();
  await fitted(page);
  const [, , strike, dip] = await page.locator("#clusters tbody tr > *").allTextContents();
  expect([strike, dip]).toEqual(["30.0°", "45.0°"]);
  const { mean } = JSON.parse(await saved(page, "Model JSON")).model.components[0];
  expectClose(toDip(mean).dipDirection, 120, 2);
});

test("FSL's three rows are turned, and can be turned back", async () => {
  const page = await previewOf("sphere", awkward("bvec-three-rows.bvec"));
  await page.getByText("mine: 6 rows").waitFor();
  await press(page, "Swap rows and columns");
  await page.getByText("mine: 3 rows").waitFor();
  await press(page, "Swap rows and columns");
  await page.getByText("mine: 6 rows").waitFor();
  expect((await fitted(page)).values.slice(0, 6)).toEqual([0.6, 0.8, 0, 0, 0.6, 0.8]);
  expect(await page.textContent("#account")).toContain("1 with nothing but zeros");
});

test("nothing is fitted until the visitor says where a quaternion's scalar is", async () => {
  const page = await previewOf("frames", "q1,q2,q3,q4\n0,0,0.6,0.8\n0,0.1,0.6,0.8\n0.1,0,0.6,0.8");
  await press(page, "Fit this data");
  await page.getByText("Say what each row is first").waitFor();
  expect((await fitted(page, /w = q4/)).columns).toEqual(["q4", "q1", "q2", "q3"]);
});

test("a dip of 95° is named by its line, and left out only on request", async () => {
  const page = await previewOf(
    "sphere",
    "dip,dip direction\n40,120\n42,122\n95,10\n38,118\n41,125\n39,121",
  );
  await press(page, "Fit this data");
  await page.getByText("On line 4, the dip is 95").waitFor();
  await press(page, "Fit without this row");
  await page.getByText(/5 of the 6 rows.*1 with values out of range/).waitFor();
});

test("a workbook's planes, an archive's largest array, and Euler angles are found", async () => {
  expect(await fitted(await previewOf("sphere", written("field-book.xlsx")))).toMatchObject({
    form: "strikeDip",
    values: [30, 45, 170, 20, 320, 80],
  });
  await (await previewOf("land", written("compressed.npz")))
    .getByText("Read the array “points”")
    .waitFor();
  const angles = "time,roll,pitch,yaw\n0,1,5,30\n1,2,4,33\n2,0,6,35\n3,1,7,31";
  expect(await fitted(await previewOf("frames", angles))).toMatchObject({
    form: "yawPitchRoll",
    columns: ["yaw", "pitch", "roll"],
  });
});

testWithData("TUM and KITTI trajectories work as dropped, with a header or without", async () => {
  const tum = `${Buffer.from(readBytes("poses/tum_original.txt"))}`;
  for (const [content, form, columns] of [
    [tum, "quaternion", "qw,qx,qy,qz"],
    [tum.replace(/^#.*\n/gm, ""), "quaternion", "8,5,6,7"],
    [readBytes("poses/kitti_first1000.txt"), "rowMajor", "1,2,3,5,6,7,9,10,11"],
  ]) {
    const data = await fitted(await previewOf("frames", content));
    expect([data.form, data.columns.join().replaceAll("column ", "")]).toEqual([form, columns]);
  }
});
