// Files in the layouts of real instruments and archives, dropped on the front page.
import { expect, test } from "vitest";
import { field } from "../support/files.js";
import { expectClose } from "../support/helpers.js";
import { figures, give, press, saved, useSite } from "../support/site.js";

const open = useSite();

async function dropped(name, content = field(name)) {
  const page = await open("index.html");
  await give(page, name, content);
  return page;
}

/** Waits for the fit, and gives the page's name, the fitted data and the sentence about it. */
async function outcomeOn(page) {
  await page.waitForURL(/dataset=own/, { waitUntil: "commit" });
  const shown = await figures(page);
  const { page: name, data } = JSON.parse(await saved(page, "Experiment file"));
  const sentence = await page.locator("#account .sentence p").textContent();
  const { form, columns, values, width } = data;
  return { name, form, columns, rows: values.length / width, values, sentence, shown };
}

async function answersOn(page) {
  await page.waitForSelector("#question");
  // Nothing that could be taken for the file's result is on show.
  expect(await page.locator("canvas:visible, #result:visible, #transport:visible").count()).toBe(0);
  return page.locator("#question button").allTextContents();
}

test.each([
  ["weather.epw", "degrees", ["wind_direction"], 24, "all 24 rows"],
  ["buoy-two-comment-headers.txt", "degrees", ["WDIR"], 28, "2 with the fill value 999"],
  ["calm-gust-first.csv", "degrees", ["wind_dir"], 30, "all 30 rows"],
  [
    "dwd-hourly.txt",
    "degrees",
    ["D"],
    24,
    "4 calms where “F” is 0 and 2 with the fill value -999 or 990",
  ],
  ["open-meteo.json", "degrees", ["wind_direction_10m"], 30, "all 30 rows"],
  ["summary-rows.csv", "dip", ["dip", "dip direction"], 12, "as dip and dip direction"],
  ["average-formula-row.xlsx", "dip", ["dip", "dip direction"], 8, "all 8 rows"],
  ["chart-sheet.xlsx", "dip", ["dip", "dip direction"], 8, "all 8 rows"],
])("%s is fitted unasked", async (file, form, columns, rows, phrase) => {
  expect(await outcomeOn(await dropped(file))).toMatchObject({
    name: "workbench",
    form,
    columns,
    rows,
    sentence: expect.stringContaining(phrase),
  });
});

test("lcd.csv is about its winds, and one click leads to keeping its calms", async () => {
  const page = await dropped("lcd.csv");
  const { sentence, values } = await outcomeOn(page);
  expect(sentence).toBe(
    "Read “HourlyWindDirection” as a bearing or angle in degrees, in 25 of the 30 rows of lcd.csv, leaving out 4 calms where “HourlyWindSpeed” is 0 and 1 with “VRB” in place of a number.",
  );
  expectClose(values.reduce((sum, value) => sum + value) / 25, 241.6, 0.1);
  await press(page, "Change");
  await page.getByLabel("A calm has 0 in").selectOption("");
  await press(page, "Fit this data");
  await page.getByText("in 29 of the 30 rows").waitFor();
});

test.each([
  ["word-vectors-number-words.txt", 30, "column 2", "bravo"],
  ["embedding-list-cell.csv", 20, "embedding[0]", "note 7"],
  ["embedding-numpy-cell.csv", 20, "embedding[0]", "note 7"],
])("%s has %d embeddings of 20, with their texts", async (file, rows, first, text) => {
  const page = await dropped(file);
  const found = await outcomeOn(page);
  expect([found.name, found.rows, found.columns.length, found.columns[0]]).toEqual([
    "workbench",
    rows,
    20,
    first,
  ]);
  await page.fill("#search", text);
  await page.getByText("1 found").waitFor();
});

test("labels-one-column.tsv names its five vectors", async () => {
  const page = await dropped("labels-one-column-vectors.tsv");
  expect((await outcomeOn(page)).rows).toBe(5);
  const name = "labels-one-column.tsv";
  const firstText = page.locator("#result, #clusters").getByText("apple").first();
  expect(await firstText.count()).toBe(0);
  await page.setInputFiles("#texts", { name, mimeType: "text/plain", buffer: field(name) });
  await firstText.waitFor({ state: "attached" });
  await figures(page);
  expect(`${await saved(page, "Labels CSV")}`).toMatch(/^text.*\r\napple,/);
});

test("wide-weather-table.csv is asked about, with its bearing first, and fitted after one click", async () => {
  const page = await dropped("wide-weather-table.csv");
  const [first] = await answersOn(page);
  expect(first).toBe("a bearing or angle in degrees (DDVEC)");
  await press(page, first);
  expect(await outcomeOn(page)).toMatchObject({ columns: ["DDVEC"], rows: 30 });
});

test("fill-999-many.csv is fitted without its fill values on request", async () => {
  const page = await dropped("fill-999-many.csv");
  expect(await answersOn(page)).toEqual(["Fit without these 8 rows"]);
  await press(page, "Fit without these 8 rows");
  expect(await outcomeOn(page)).toMatchObject({ columns: ["wind_dir"], rows: 22 });
});

test("magic-two-tilt-corrections.txt asks which correction, and then has 15 sites in one cluster", async () => {
  const page = await dropped("magic-two-tilt-corrections.txt");
  expect(await answersOn(page)).toEqual([
    "Only where it is 0 (15 rows)",
    "Only where it is 100 (15 rows)",
    "All 30 rows",
  ]);
  await press(page, "Only where it is 100 (15 rows)");
  const { rows, values, shown, sentence } = await outcomeOn(page);
  expect([rows, values.slice(0, 2), shown.Groups]).toEqual([15, [297, 46.9], "1"]);
  expect(shown["Their components"]).toBe("1");
  expect(sentence).toContain("15 where “dir_tilt_correction” is not “100”");
});

test("magic-contribution.txt opens on its sites, with the other table on offer", async () => {
  const page = await dropped("magic-contribution.txt");
  await press(page, 'Read "samples"');
  await page.getByText("magic-contribution.txt: 8 rows").waitFor();
  const again = await dropped("magic-contribution.txt");
  await press(again, "Fit this data");
  expect(await outcomeOn(again)).toMatchObject({ columns: ["dir_dec", "dir_inc"], rows: 12 });
});

test("quaternion-elements.csv asks the order", async () => {
  const page = await dropped("quaternion-elements.csv");
  const answers = await answersOn(page);
  // The readings as a quaternion lead, and those of other kinds follow.
  const scalars = answers.map((answer) => /w = Element (\d)/.exec(answer)?.[1]);
  expect(scalars.slice(0, 2)).toEqual(["4", "1"]);
  expect(scalars.slice(2).filter(Boolean)).toEqual([]);
  await press(page, answers[0]);
  expect(await outcomeOn(page)).toMatchObject({ name: "workbench", form: "quaternion", rows: 30 });
});

test("positions-only.ply is said to hold positions without normals", async () => {
  const page = await dropped("positions-only.ply");
  expect((await answersOn(page))[0]).toBe("a point (x, y, z)");
  expect(await page.textContent("#question")).toMatch(/positions, with no normals/);
});

test("landmarks.tps has 4 specimens of 5 landmarks", async () => {
  const { form, rows, columns } = await outcomeOn(await dropped("landmarks.tps"));
  expect([form, rows, columns.length]).toEqual(["planarLandmarks", 4, 10]);
});

test("only the rows with some value of a column are kept on request, and its text stays text", async () => {
  const hostile = "<img src=x onerror=alert(1)>";
  const rows = [0, 1, 2, 3, 4, 5, 6].map(
    (row) => `${row < 3 ? hostile : "joint"},${40 + row},${120 + 7 * row}`,
  );
  const page = await dropped("planes.csv", [`${hostile},dip,dip direction`, ...rows].join("\n"));
  await outcomeOn(page);
  await press(page, "Change");
  await page.getByLabel("Keep only the rows where").selectOption("0");
  await page.getByLabel("is", { exact: true }).selectOption(hostile);
  await press(page, "Fit this data");
  await page.getByText(`leaving out 4 where “${hostile}” is not “${hostile}”`).waitFor();
  expect((await outcomeOn(page)).values).toEqual([40, 120, 41, 127, 42, 134]);
  expect(await page.locator("main img").count()).toBe(0);
});

test("a question hides a running demo, and a sample opens when a sent file is discarded", async () => {
  const page = await open("sphere.html");
  await figures(page);
  await give(page, "mine.txt", "40 120\n42 122\n38 118\n");
  await answersOn(page);
  const sent = await dropped("fill-999-many.csv");
  await press(sent, "Discard");
  expect(await figures(sent)).toHaveProperty("Spread");
  expect(await sent.locator("#account").isVisible()).toBe(false);
});

test("a link says how its data was read", async () => {
  const page = await dropped("summary-rows.csv");
  await outcomeOn(page);
  const other = await open(page.url());
  await other
    .getByText("Read “dip” and “dip direction” as dip and dip direction, in 12 rows")
    .waitFor();
});
