// From a file to its exports, as four kinds of visitor would go.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { readTable } from "manifold-stats/io";
import { expect, test } from "vitest";
import { samplesFolder } from "../../scripts/lib/manual.mjs";
import { embeddingClusters } from "../../synthetic/embeddings.js";
import { expectClose, npy, randomSource, range, rowsOf } from "../support/helpers.js";
import { figures, give, pixelsOf, press, saved, set, useSite } from "../support/site.js";

const open = useSite();
const sample = (name) => readFileSync(join(samplesFolder, name));
const DRAWING_TAGS = ["circle", "g", "path", "rect", "svg", "text", "title"];
const HOSTILE = "<img src=x onerror=alert(1)>&";

/**
 * Drops a file and waits for its fit. The front page passes it to the workbench, whereas a demo shows
 * a preview that has to be confirmed.
 */
async function dropped(name, content, expectedPage) {
  const isDemo = expectedPage !== "workbench";
  const page = await open(isDemo ? `${expectedPage}.html` : "index.html");
  await give(page, name, content);
  if (isDemo) await press(page, "Fit this data");
  await page.waitForURL(new RegExp(`${expectedPage}.html#.*dataset=own`), { waitUntil: "commit" });
  await figures(page);
  return page;
}

/** The rows of the table of clusters, by its headings. */
async function clustersOn(page) {
  const lines = await page
    .locator("#clusters tr")
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
  return lines
    .slice(1)
    .map((cells) => Object.fromEntries(cells.map((cell, index) => [lines[0][index], cell])));
}

const column = (rows, name) => rows.map((row) => Number.parseFloat(row[name].replace("−", "-")));
const labelsOf = async (page) => readTable(await saved(page, "Labels CSV"), { notations: false });

/** The texts of the saved figure, which must be well-formed and hold nothing but drawing. */
async function svgTexts(page) {
  const found = await page.evaluate(
    (text) => {
      const all = [...new DOMParser().parseFromString(text, "image/svg+xml").querySelectorAll("*")];
      return all.map(({ localName, textContent }) => [localName, textContent]);
    },
    `${await saved(page, "Picture SVG")}`,
  );
  const tags = [...new Set(found.map(([tag]) => tag))];
  expect(tags).toEqual(
    expect.arrayContaining([expect.stringMatching(/path|circle/), "svg", "text", "title"]),
  );
  expect(tags.filter((tag) => !DRAWING_TAGS.includes(tag))).toEqual([]);
  return found.filter(([tag]) => tag === "text").map(([, text]) => text);
}

function workbook(rows) {
  const cell = (value, columnIndex, line) =>
    typeof value === "number"
      ? `<c r="${"ABCDE"[columnIndex]}${line}"><v>${value}</v></c>`
      : `<c r="${"ABCDE"[columnIndex]}${line}" t="inlineStr"><is><t>${value.replaceAll("&", "&amp;").replaceAll("<", "&lt;")}</t></is></c>`;
  const cells = rows.map(
    (row, line) =>
      `<row r="${line + 1}">${row.map((value, columnIndex) => cell(value, columnIndex, line + 1)).join("")}</row>`,
  );
  const base = "http://schemas.openxmlformats.org";
  const main = "spreadsheetml/2006/main";
  const files = {
    "xl/workbook.xml": `<workbook xmlns="${base}/${main}" xmlns:r="${base}/officeDocument/2006/relationships"><sheets><sheet name="Joints" sheetId="1" r:id="a"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships xmlns="${base}/package/2006/relationships"><Relationship Id="a" Type="${base}/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>`,
    "xl/worksheets/sheet1.xml": `<worksheet xmlns="${base}/${main}"><sheetData>${cells.join("")}</sheetData></worksheet>`,
  };
  return zipSync(
    Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)])),
  );
}

/** A figure's notes share one line. */
const svgPhrases = async (page) => (await svgTexts(page)).flatMap((text) => text.split(" · "));

test("a geologist's workbook gives sets in strike and dip, a test of units, and the table back", async () => {
  const { normal } = randomSource(1);
  const rows = range(200).map((row) => {
    const [strike, dip] = row % 5 < 3 ? [30, 70] : [200, 35];
    const angles = [strike + 6 * normal(), dip + 4 * normal()].map(Math.round);
    return [
      row ? `J${row}` : HOSTILE,
      row % 5 < 3 ? "<b>granite" : "=shale",
      angles[0],
      row === 7 ? "n/a" : angles[1],
    ];
  });
  const page = await dropped(
    "book.xlsx",
    workbook([["id", "unit", "strike", "dip"], ...rows]),
    "sphere",
  );
  const sets = await clustersOn(page);
  expect(sets.map(({ Rows }) => Rows)).toEqual(["119 (60%)", "80 (40%)"]);
  expectClose(
    [column(sets, "Strike"), column(sets, "Dip")],
    [
      [30, 200],
      [70, 35],
    ],
    2,
  );
  // 2.45 standard errors along the strike, where 6° of strike move the pole by 6° × sin 70°.
  expectClose(
    Number(/[\d.]+/.exec(sets[0]["95% region"])[0]),
    (2.45 * 5.64) / Math.sqrt(119),
    0.25,
  );
  expect(await page.locator("figure:visible").count()).toBe(1);

  const canvas = page.getByRole("img", { name: /stereonet/ });
  await canvas.press("n");
  await page.getByText(`Row 0: id ${HOSTILE}`).waitFor();
  const ring = await page.locator(".manifold-plot-ring:visible").boundingBox();
  await canvas.press("Escape");
  await page.mouse.move(ring.x + 7, ring.y + 7);
  await page.getByText(/^Row \d+: id .* cluster 0$/).waitFor();
  const before = await pixelsOf(canvas);
  await page.mouse.click(ring.x + 7, ring.y + 7);
  expect(await page.locator("#clusters [aria-pressed=true]").textContent()).toBe("0");
  await expect.poll(async () => (await pixelsOf(canvas)) !== before).toBe(true);

  await page.selectOption("#colour-by", { label: "unit" });
  expect(await page.textContent("#verdict")).toMatch(/The means differ: p ≤ 0.00010/);
  expect(await svgPhrases(page)).toEqual(
    expect.arrayContaining(["N", "199 poles", "<b>granite", "=shale"]),
  );
  expect(await page.locator("main :is(img, b)").count()).toBe(0);

  const { columns, rows: written } = await labelsOf(page);
  expect(columns).toEqual(["id", "unit", "strike", "dip", "cluster", "probability"]);
  expect(written.map((row) => row.slice(0, 3))).toEqual(
    rows.map(([id, unit, strike]) => [id, unit.replace("=", "'="), strike]),
  );
  expect(written.map((row) => row[4])).toEqual(
    range(200).map((row) => (row === 7 ? null : Number(row % 5 >= 3))),
  );

  await set(page, "groups", "into1");
  await expect
    .poll(async () => (await clustersOn(page)).map(({ Rows }) => Rows))
    .toEqual(["199 (100%)"]);
  expect((await labelsOf(page)).columns.at(-1)).toBe("group");
});

test("a wind log gives a rose and its regimes in degrees, and its times of day on request", async () => {
  const page = await dropped("wind.csv", sample("wind.csv"), "sphere");
  const [night, day] = column(await clustersOn(page), "Direction");
  expectClose([((night + 180) % 360) - 180, day], [5, 235], 5);
  expect(await svgPhrases(page)).toEqual(expect.arrayContaining(["N", "SW", "480 rows"]));
  expect((await labelsOf(page)).rows[1].slice(0, 2)).toEqual(["2024-06-01 01:00", "night"]);

  const times = range(90).map((row) => `${[23, 0, 0][row % 3]}:${10 + (row % 50)}`);
  const clock = await dropped("calls.csv", ["arrival", ...times].join("\n"), "sphere");
  await set(clock, "groups", "into1");
  await expect.poll(async () => (await clustersOn(clock))[0].Time).toMatch(/^00:1\d$/);
  const points = await dropped("vane.csv", `wind_dir\n${"N\nNNE\nNNW\nN\n".repeat(10)}`, "sphere");
  expect((await clustersOn(points))[0].Direction).toMatch(/^(0|360)\.0°$/);
});

test("a pose file gives its mean quaternion and that one's region, and each row's turn from it", async () => {
  const page = await dropped("motion.csv", sample("motion.csv"), "frames");
  const shown = await figures(page);
  expectClose(shown["Mean (qw, qx, qy, qz)"].split(", ").map(Number), [0.9, 0.1, -0.3, 0.3], 0.01);
  expect(Object.keys(shown).join()).toMatch(/95% region/);
  const { columns, rows } = await labelsOf(page);
  expect([columns.join(), rows.length]).toEqual([
    "time,x,y,z,qw,qx,qy,qz,degrees from the mean",
    300,
  ]);
  expectClose(Math.max(...rows.map((row) => row.at(-1))), 31, 3);
});

test("embeddings are named by their texts, can be searched, and have levels", async () => {
  const { points, labels } = embeddingClusters({ rows: 400, width: 64, k: 4, seed: 1 });
  const texts = labels.map(
    (label, row) => `${[HOSTILE.slice(0, 9), "=bank", "cars", "rain"][label]} ${row}`,
  );
  const lines = rowsOf(points).map((embedding, row) =>
    JSON.stringify({ text: texts[row], embedding }),
  );
  const page = await dropped("notes.jsonl", lines.join("\n"), "workbench");
  expect((await clustersOn(page)).map((row) => row["Most typical"].slice(0, 4)).sort()).toEqual([
    "<img",
    "=ban",
    "cars",
    "rain",
  ]);
  expect((await clustersOn(page)).map((row) => row.Keywords).sort()).toEqual([
    "bank",
    "cars",
    "img, src",
    "rain",
  ]);
  expect(await svgTexts(page)).toEqual(expect.arrayContaining(["bank", "cars", "rain"]));
  await page.fill("#search", "<img");
  await page.getByText("100 found.").waitFor();
  expect((await svgTexts(page)).join()).toContain("<img src=");
  expect(await page.textContent("#found")).toContain("<img src=");
  await page.fill("#search", "RAIN 7");
  await press(page, "rain 7");
  await page.getByText("Most like “rain 7”").waitFor();
  expect(
    (await page.locator("#found button").allTextContents()).filter((text) =>
      text.startsWith("rain"),
    ),
  ).toHaveLength(12);
  const written = await labelsOf(page);
  expect([written.columns.length, written.rows[1][0]]).toEqual([70, "'=bank 1"]);
  await set(page, "level", 4);
  await expect.poll(async () => (await clustersOn(page)).length).toBe(8);

  const header = "{'descr': '<f4', 'fortran_order': False, 'shape': (400, 64), }";
  const bare = await dropped(
    "vectors.npy",
    npy(header, new Uint8Array(points.data.buffer)),
    "workbench",
  );
  const buffer = Buffer.from(texts.join("\n"));
  await bare.setInputFiles("#texts", { name: "texts.txt", mimeType: "text/plain", buffer });
  await bare
    .locator("#clusters")
    .getByText(/cars \d+, cars/)
    .waitFor();
});

test("the page of embeddings opens on real words in coherent clusters", async () => {
  const page = await open("embeddings.html");
  expect(Number((await figures(page)).Clusters)).toBeGreaterThan(20);
  await page.fill("#search", "potato");
  await press(page, "potatoes");
  await page
    .locator("#found")
    .getByText(/^(beans|tomatoes|onions|vegetables)$/)
    .first()
    .waitFor();
});

test("a file that could be several things is asked about, and one that cannot be read is explained", async () => {
  const page = await open("index.html");
  await give(page, "book.xlsx", "PK\x03\x04....");
  await page.getByText(/book.xlsx.*archive is damaged/).waitFor();
  await give(page, "mine.txt", "40 120\n42 122\n38 118\n");
  await page.waitForSelector("#preview #question");
});

test("a log from two stations is about its winds, leaves out calms, and keeps its identifiers", async () => {
  const { normal } = randomSource(1);
  const rows = range(60).map((row) => {
    const wind = row % 5 ? [Math.round(250 + 12 * normal()), 4] : [0, 0];
    return [`${row}`.padStart(4, "0"), "1.10", 51 + (row % 2), 0.5, ...wind].join();
  });
  const page = await dropped(
    "log.csv",
    ["id,code,lat,lon,wind_dir,wind_speed", ...rows].join("\n"),
    "workbench",
  );
  expect(await page.textContent("#account")).toContain("12 calms where “wind_speed” is 0");
  expectClose(column(await clustersOn(page), "Direction"), [250], 5);
  const lines = `${await saved(page, "Labels CSV")}`.trim().split("\r\n").slice(1);
  expect(lines.map((line) => line.split(",").slice(0, 6).join())).toEqual(rows);
});
