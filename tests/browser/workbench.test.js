// Each kind of data, from a file through each question to its exports, its code and its link.
import { readFileSync } from "node:fs";
import axe from "axe-core";
import { readTable, toLabels } from "manifold-stats/io";
import { describe, expect, test } from "vitest";
import { runRecipe } from "../../scripts/lib/manual.mjs";
import { fileOfKind, kindNames } from "../../synthetic/kinds.js";
import { kinds, samples } from "../../www/kinds/registry.ts";
import { offeredColumns } from "../../www/workbench/columns.ts";
import { expectClose, randomSource, range } from "../support/helpers.js";
import { figures, give, press, saved, set, useSite } from "../support/site.js";

const open = useSite();
const HOSTILE = "<img src=x onerror=alert(1)>`*/\\";
const stored = (name) =>
  readFileSync(new URL(`../fixtures/stored/${name}`, import.meta.url), "utf8");
const sentenceOn = (page) => page.textContent("#sentence");
const visibleLines = (page) => page.locator("#clusters tbody tr:visible");

async function dropped(content, answer) {
  const page = await open("index.html");
  await give(page, "mine.csv", content);
  if (answer) await press(page, answer);
  await page.waitForURL(/workbench.html#.*dataset=own/, { waitUntil: "commit" });
  await figures(page);
  return page;
}

async function ask(page, question, columns = {}) {
  await press(page, question);
  for (const [field, column] of Object.entries(columns)) {
    await figures(page);
    await set(page, field, column);
  }
  return figures(page);
}

async function copied(page, label) {
  await press(page, label);
  await page.getByText(`Copied the ${label.split(" ")[1]}.`).waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

async function expectSameFromCode(page) {
  const { printed, figures: written } = runRecipe(await copied(page, "Copy code"));
  const svg = new Map(written).get("figure.svg");
  const labels = await page.locator("#result > dl dt").allTextContents();
  const values = await page.locator("#result > dl dd").allTextContents();
  expect(labels.length).toBeGreaterThan(0);
  for (const [index, label] of labels.entries())
    expect(`${printed}\n`).toContain(`${label}: ${values[index]}\n`);
  // Node and the browser may round a sine differently, which can change a last digit.
  const NUMBER = /-?\d+(\.\d+)?/g;
  const shown = `${await saved(page, "Picture SVG")}`;
  expect(svg.replace(NUMBER, "0")).toBe(shown.replace(NUMBER, "0"));
  expectClose(svg.match(NUMBER).map(Number), shown.match(NUMBER).map(Number), 0.011);
}

async function expectSameFromLink(page) {
  const other = await open(await copied(page, "Copy link"));
  await other.getByText("Reproduced exactly").waitFor();
  const experiment = `${await saved(other, "Experiment file")}`;
  expect(experiment).not.toContain("secret");
  const sentence = await sentenceOn(other);
  await other.context().close();
  return sentence;
}

async function violationsOn(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run());
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)}`);
}

test("every kind has a file here, a sample, and forms of its own", () => {
  expect([...kinds.keys()].sort()).toEqual(kindNames.toSorted());
  const forms = [...kinds.values()].flatMap((kind) => Object.keys(kind.forms));
  expect(new Set(forms).size).toBe(forms.length);
  for (const kind of kinds.values()) expect(Object.keys(kind.samples).length).toBeGreaterThan(0);
});

test.each(kindNames)(
  "a file of %s answers each question, and its code and link agree",
  async (kind) => {
    const page = await dropped(fileOfKind(kind), kind === "tables" && "a point (length, mass)");
    async function expectWhole(added) {
      await expectSameFromCode(page);
      const sentence = await expectSameFromLink(page);
      // Keywords come from the texts, which a link carries only on request.
      const unnamed = (text) => text.replace(/“[^”]*”/g, kind === "embeddings" ? "" : "$&");
      expect(unnamed(sentence)).toBe(unnamed(await sentenceOn(page)));
      expect(await violationsOn(page)).toEqual([]);
      const table = readTable(await saved(page, "Labels CSV"));
      expect([table.rows.length, table.rows[7][0]]).toEqual([240, "secret 7"]);
      expect(table.columns).toEqual(expect.arrayContaining(added));
      return table;
    }

    await ask(page, "Summary", { colour: "site" });
    expect(await sentenceOn(page)).toMatch(/^The \S+ mean of 240 /);
    await expectWhole(["distance from the mean", ...(kind === "embeddings" ? ["x", "y"] : [])]);

    await ask(page, "Groups", { colour: "" });
    const column = kind === "embeddings" ? "cluster" : "group";
    const grouped = await expectWhole([column]);
    expect(toLabels(grouped, column)).toEqual(
      toLabels(grouped, "site").map((site) => Number(site === "south")),
    );
    expect(await visibleLines(page).count()).toBe(2);
    expect(JSON.parse(await saved(page, "Model JSON")).version).toBe(1);
    expect(readTable(await saved(page, "Draws CSV")).rows).toHaveLength(1000);
    expect((await saved(page, "Picture PNG")).toString("latin1", 1, 4)).toBe("PNG");

    const compared = await ask(page, "Compare", { subjects: "animal" });
    expect(await sentenceOn(page)).toMatch(
      /240 .* 2 groups of “site”, from 48 subjects .* the means differ/,
    );
    expect(Number(compared["η²"])).toBeGreaterThan(0.3);
    await expectWhole(["distance from its group’s mean"]);

    const trend = await ask(page, "Trend");
    expect(await sentenceOn(page)).toMatch(
      /^Geodesic regression of 240 .* on “date”.* shows a trend .* over 299 days/,
    );
    expect(Number(trend["p of the slope"])).toBeLessThan(0.01);
    await expectWhole(["distance from the geodesic"]);
  },
);

test.each([...samples.keys()])("the sample %s answers its first question", async (dataset) => {
  const page = await open("workbench.html");
  await set(page, "dataset", dataset);
  await figures(page);
  expect(await sentenceOn(page)).toMatch(/ \d[\d,]* \w+/);
  await page.locator("figure canvas").first().waitFor();
  expect(await page.locator("#field-dataset").inputValue()).toBe(dataset);
});

test("the front page has a tile for each kind, which opens its sample", async () => {
  const page = await open("index.html");
  await page.getByRole("link", { name: /^Landmarks/ }).waitFor();
  expect(await page.locator("#kinds a").count()).toBe(kinds.size);
  await page.getByRole("link", { name: /^Landmarks/ }).click();
  await figures(page);
  expect(await sentenceOn(page)).toContain("22 shapes of 5 landmarks, from 11 subjects");
});

test("a year of wind is drawn with every row, stacked by speed, and with its calms", async () => {
  const page = await open("workbench.html");
  await figures(page);
  const svg = `${await saved(page, "Picture SVG")}`;
  for (const words of ["8,760 rows", "1,050 calms", ">speed<"]) expect(svg).toContain(words);
  await ask(page, "Groups");
  expect(`${await saved(page, "Picture SVG")}`).toContain("7,710 rows");
});

test("a link keeps a rose's speeds and calms, and says that it does", async () => {
  const rows = range(60).map((row) => (row % 6 ? [200 + ((row * 7) % 50), 1 + (row % 9)] : [0, 0]));
  const page = await dropped(["wind_dir,wind_speed", ...rows].join("\n"));
  expect(await page.textContent("#carried")).toContain("(wind_dir) and “wind_speed”");
  const other = await open(await copied(page, "Copy link"));
  await figures(other);
  const svg = `${await saved(other, "Picture SVG")}`;
  expect(svg).toContain("10 calms");
  expect(svg).toBe(`${await saved(page, "Picture SVG")}`);
});

describe("groups", () => {
  test("come before their components, and the posterior stays under diagnostics", async () => {
    const page = await open("workbench.html");
    const shown = await ask(page, "Groups");
    expect(await visibleLines(page).count()).toBe(Number(shown.Groups));
    expect(await page.getByText(/^Components in a draw/).isVisible()).toBe(false);
    await page.getByText("Diagnostics").click();
    await page.locator("#diagnostics canvas").first().waitFor();
    await set(page, "components", true);
    expect((await figures(page)).Components).toBe(shown["Their components"]);
    expect(await visibleLines(page).count()).toBeGreaterThan(Number(shown.Groups));
    await expectSameFromCode(page);
  });

  test("in a long table are shown from the largest, with the rest folded", async () => {
    const { normal } = randomSource(1);
    const rows = range(15).flatMap((site) =>
      range(4 + site).map(() => [`s${site}`, (100 + 9 * normal()).toFixed(1)]),
    );
    const page = await dropped(["site,bearing", ...rows].join("\n"));
    await ask(page, "Compare");
    const names = () => visibleLines(page).locator("th").allTextContents();
    expect(await names()).toEqual(range(8).map((rank) => `s${14 - rank}`));
    await press(page, "Show the other 7");
    expect(await names()).toHaveLength(15);
  });
});

test("rows that lack a column are left out and counted, and a missing column is explained", async () => {
  const rows = range(40).map((row) => [
    row < 3 ? "" : row === 3 ? "alone" : `s${row % 2}`,
    row % 8 ? row : -999,
    100 + ((row * 7) % 30),
  ]);
  const page = await dropped(["site,depth,bearing", ...rows].join("\n"));
  await ask(page, "Compare");
  expect(await sentenceOn(page)).toContain("36 directions in 2 groups");
  expect(await page.textContent("#result")).toContain("Left out 3 rows with no value of “site”.");
  await ask(page, "Trend");
  expect(await sentenceOn(page)).toMatch(/35 directions on “depth”.* 1 to 39/);

  const bare = await dropped(["bearing", ...rows.map((row) => row[2])].join("\n"));
  await press(bare, "Compare");
  await bare.getByText("No column parts the rows").waitFor();
  await press(bare, "Trend");
  await bare.getByText("Choose the column to look for a trend in").waitFor();
  await bare.selectOption("#field-against", { label: "row order" });
  await figures(bare);
  expect(await sentenceOn(bare)).toContain("on “row order”");
});

describe("a trend", () => {
  test("that winds round the circle is not denied", async () => {
    const { normal } = randomSource(1);
    const rows = range(100).map((time) => [
      time,
      ((360 + 20 * time + 5 * normal()) % 360).toFixed(1),
    ]);
    const page = await dropped(["time,heading", ...rows].join("\n"));
    expect(Number((await ask(page, "Trend"))["R² of the geodesic"])).toBeGreaterThan(0.99);
    expect(await sentenceOn(page)).toMatch(/goes more than half way round.* moves by 19[78]\d/);
  });

  test("through a night runs on past midnight", async () => {
    const rows = range(48).map((step) => [
      `${(22 + Math.floor(step / 12)) % 24}:${`${5 * (step % 12)}`.padStart(2, "0")}`,
      200 + step + (step % 3),
    ]);
    const page = await dropped(["time,heading", ...rows].join("\n"));
    await ask(page, "Trend");
    expect(await sentenceOn(page)).toMatch(
      /shows a trend .* moves by 47\.\d° over its range, 22 to 25.9/,
    );
  });

  test("in the order of the rows is the same in a link, though rows were left out", async () => {
    const rows = range(60).map((row) => [
      `r${row}`,
      row > 9 && row < 25 ? "" : 100 + 2 * row + (row % 3),
    ]);
    const page = await dropped(["name,heading", ...rows].join("\n"));
    await press(page, "Trend");
    await page.selectOption("#field-against", { label: "row order" });
    await figures(page);
    expect(await expectSameFromLink(page)).toBe(await sentenceOn(page));
  });
});

test("lines on either side of 0° and 180° are asked about, and have their mean there", async () => {
  const { normal } = randomSource(1);
  const angles = range(100).map(() => ((180 + 10 * normal()) % 180).toFixed(1));
  const answer = "a line in the plane, in degrees, where 0° and 180° are one (angle)";
  const page = await dropped(["angle", ...angles].join("\n"), answer);
  expectClose(Number((await figures(page)).Spread), 10, 2);
  expect(await sentenceOn(page)).toMatch(/100 orientations is (17[789]|[012])\.\d°/);
  await expectSameFromCode(page);
});

test("the mean of correlation matrices is given as correlations", async () => {
  // The matrices share their eigenvectors, so the eigenvalues of their mean are geometric means.
  const rows = range(20).map((row) => range(6).map(() => (row % 2 ? 0.8 : 0.1)));
  const page = await dropped(["r1_2,r1_3,r1_4,r2_3,r2_4,r3_4", ...rows].join("\n"));
  const along = Math.sqrt((1 + 3 * 0.8) * (1 + 3 * 0.1));
  const across = Math.sqrt((1 - 0.8) * (1 - 0.1));
  const expected = (along - across) / (along + 3 * across);
  expect(await sentenceOn(page)).toContain(`r1_2 ${Number(expected.toFixed(3))},`);
});

test("a column that alternates is offered, however long the table", () => {
  const rows = range(10_002).map((row) => [row % 2 ? "L" : "R"]);
  expect(offeredColumns({ columns: ["eye"], rows, used: [...rows.keys()] }, []).by).toEqual([
    "eye",
  ]);
});

test("the visitor's text stays text in the page, the figure and the code", async () => {
  const file = fileOfKind("directions", { rows: 60, sites: [HOSTILE, "=fetch()"] });
  const page = await dropped(file.replace("site", "</script>site"));
  await ask(page, "Compare");
  expect(await sentenceOn(page)).toContain("“</script>site”");
  expect(await page.locator("#clusters").textContent()).toContain(HOSTILE);
  expect(await page.locator("main img").count()).toBe(0);
  expect(await copied(page, "Copy code")).not.toContain("<");
  await expectSameFromCode(page);
  expect(`${await saved(page, "Labels CSV")}`).toContain("'=fetch()");
});

test("embeddings list a cluster's rows, and a dot's neighbours", async () => {
  const page = await dropped(fileOfKind("embeddings"));
  await page.locator("#clusters button").nth(1).click();
  await page.getByText("Its 80 rows").waitFor();
  await press(page, "More…");
  await expect.poll(() => page.locator("#found button").count()).toBe(80);
  const map = page.getByRole("img", { name: /scatter plot/ });
  await map.press("n");
  await map.press("Enter");
  await page.getByText("Most like “secret 0”").waitFor();
  const rows = (await page.locator("#found button").allTextContents()).map((text) =>
    Number(text.slice(7)),
  );
  expect(rows.filter((row) => row % 3 !== 2)).toHaveLength(12);
});

describe("what was stored opens whole:", () => {
  test("a link to the page of embeddings, which knew no questions", async () => {
    const page = await open(stored("link-v2-embeddings.txt").trim());
    expect((await figures(page))["At the fitted level"]).toBe("3");
    expect(await page.textContent(".tabs [aria-pressed=true]")).toBe("Groups");
    expect(await page.inputValue("#field-seed")).toBe("7");
    expect(await sentenceOn(page)).toContain("60 embeddings");
  });

  test("a link to the workbench, and its experiment file", async () => {
    const page = await open(stored("link-v2-workbench.txt").trim());
    const sent = await open("index.html");
    await give(sent, "experiment.json", stored("experiment-v2-workbench.json"));
    for (const opened of [page, sent]) {
      await opened.waitForSelector("#sentence");
      expect(await sentenceOn(opened)).toMatch(/60 planes in 2 groups of “site”, from 12 subjects/);
    }
  });
});
