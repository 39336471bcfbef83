import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fromFile, fromLink, toLink } from "../../www/shell/stored.ts";
import { fields } from "../../www/sphere/settings.ts";
import { npy, randomSource, range } from "../support/helpers.js";
import { figures, give, press, saved, set, useSite } from "../support/site.js";

const open = useSite();
const { normal } = randomSource(1);
const table = (header, count, row) =>
  [
    header,
    ...range(count).map((i) =>
      row(i)
        .map((value) => value.toFixed(4))
        .join(),
    ),
  ].join("\n");
const near = (...centers) => centers.map((center) => center + 0.05 * normal());
const places = (count) =>
  table("id,Longitude,Latitude", count, (i) => [i, 60 * (i % 2) + 3 * normal(), 20 + 3 * normal()]);
const files = {
  sphere: places(120),
  land: table("height,weight", 80, (i) => near(Math.cos(i / 26), Math.sin(i / 26))),
  frames: table("qx,qy,qz,qw", 60, () => near(0, 0.6, 0, 0.8)),
  tensors: table("age,Dxx,Dyy,Dzz,Dxy,Dxz,Dyz", 60, (i) => [
    i,
    ...near(1 + Math.abs(i - 30) / 15, 1, 1, 0, 0, 0),
  ]),
};
const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());

async function fitFile(name, content) {
  const page = await open(`${name}.html`);
  await give(page, "mine.csv", content);
  await press(page, "Fit this data");
  await page.waitForSelector("#preview", { state: "detached" });
  return page;
}

async function copied(page, label) {
  await press(page, label);
  await page.getByText(`Copied the ${label.slice(5)}.`).waitFor();
  return clipboard(page);
}

async function printedByCode(page) {
  const input = await copied(page, "Copy code");
  const printed = execFileSync(process.execPath, ["--input-type=module"], {
    input,
    encoding: "utf8",
    env: { NO_COLOR: "1" },
  });
  return Object.fromEntries(
    printed
      .trim()
      .split("\n")
      .map((line) => line.split(": ")),
  );
}

test.each(Object.keys(files))("%s: a file's link and code give the same numbers", async (name) => {
  const page = await fitFile(name, files[name]);
  const shown = await figures(page);
  const link = await copied(page, "Copy link");
  expect(link).toContain("dataset=own");
  const second = await open(link);
  expect(await figures(second)).toEqual(shown);
  expect(await second.textContent("#provenance")).toMatch(/^Reproduced exactly/);

  await page.bringToFront();
  expect(shown).toMatchObject(await printedByCode(page));

  expect(JSON.parse(await saved(page, "Model JSON")).version).toBe(1);
  expect(`${await saved(page, "Picture SVG")}`).toMatch(/^<svg(?!.*NaN).*<path/s);
  expect(`${await saved(page, "Labels CSV")}`.trim().split("\n")).toHaveLength(
    files[name].split("\n").length,
  );
  expect(`${await saved(page, "Draws CSV")}`).toMatch(/^.+\r\n-?\d/);
  expect((await saved(page, "Picture PNG")).toString("latin1", 1, 4)).toBe("PNG");
});

test("a link carries the fitted columns, and the others only on request", async () => {
  const page = await fitFile("sphere", files.sphere);
  await figures(page);
  const header = async (link) => {
    const second = await open(link);
    await figures(second);
    const [first] = `${await saved(second, "Labels CSV")}`.split("\r\n");
    await page.bringToFront();
    return first;
  };
  expect(await page.textContent("#carried")).toContain(
    "only the fitted columns (Latitude, Longitude)",
  );
  expect(await header(await copied(page, "Copy link"))).toBe(
    "Latitude,Longitude,cluster,probability",
  );
  await page.check("#share-table");
  expect(await page.textContent("#carried")).toContain("your whole table");
  expect(await header(await copied(page, "Copy link"))).toBe(
    "id,Longitude,Latitude,cluster,probability",
  );
});

test("a result that differs is put down to the version, or else to an edit", async () => {
  const page = await fitFile("sphere", files.sphere);
  await figures(page);
  const link = (await copied(page, "Copy link")).replace("seed=1", "seed=2");
  const file = JSON.parse(await saved(page, "Experiment file"));
  const edited = await open(link);
  await edited.getByText("though the version is the same").waitFor();
  await give(
    edited,
    "old.json",
    JSON.stringify({ ...file, library: "0.1.5", result: "0123456789ab" }),
  );
  await edited.getByText(/made with version 0.1.5, and the result differs/).waitFor();
  await set(edited, "seed", 3);
  await figures(edited);
  expect(await edited.textContent("#provenance")).toBe("");
});

test("an embed is an iframe that shows the picture alone", async () => {
  const page = await fitFile("sphere", files.sphere);
  await figures(page);
  const html = await copied(page, "Copy embed");
  const blog = await open("index.html");
  await blog.setContent(html);
  const frame = blog.frameLocator("iframe");
  await frame.getByText("Reproduced exactly").waitFor();
  const shown = (selector) => frame.locator(`:is(${selector}):visible`).count();
  expect([await shown("canvas"), await shown("nav, select, table, progress")]).toEqual([1, 0]);
});

test("a version 1 link opens on the site with the settings that it had", async () => {
  const page = await open("land.html#dataset=moons&k=2&sigma=0.04&v=1");
  await figures(page);
  expect(page.url()).toMatch(/dataset=moons&k=2&sigma=0.04&chooseSigma=false&watch=true/);
  expect(await page.textContent("#provenance")).toBe("");
  const second = await open("sphere.html#seed=4&v=1");
  await expect.poll(() => second.inputValue("#field-dataset")).toBe("anisotropic");
});

test("data too large for a link travels in an experiment file", async () => {
  const page = await fitFile("sphere", places(8000));
  const shown = await figures(page);
  const file = await saved(page, "Copy link");
  const second = await open(page.url());
  await second.getByText("Ask the sender for the experiment file").waitFor();
  await give(second, "experiment.json", file);
  await second.waitForURL(/dataset=own/, { waitUntil: "commit" });
  await expect.poll(() => second.inputValue("#field-dataset")).toBe("own");
  expect(await figures(second)).toEqual(shown);
});

test("planes are clustered as axes, and long vectors are shown projected", async () => {
  // One steep set of joints, whose poles fall on opposite sides.
  const joints = table("dip,dip direction", 200, (i) => [
    90 - Math.abs(3 * normal()),
    90 + 180 * (i % 2) + 3 * normal(),
  ]);
  const planes = await fitFile("sphere", joints);
  expect((await figures(planes)).Clusters).toBe("1");
  expect((await printedByCode(planes)).Clusters).toBe("1");
  const page = await fitFile(
    "sphere",
    table("a,b,c,d,e", 200, (i) => near(i % 2, 0, 0, 0, 1 - (i % 2))),
  );
  expect((await figures(page)).Clusters).toBe("2");
  await page.getByText("three principal axes").waitFor();
});

test("a bad file or a damaged link is explained, and the work stays", async () => {
  const page = await fitFile("frames", files.frames);
  const shown = await figures(page);
  const address = page.url();
  await give(page, "book.xlsx", "PK\x03\x04....");
  await page.getByText(/book.xlsx.*archive is damaged/).waitFor();
  const bomb = deflateSync(Buffer.alloc(2e7, "0")).toString("base64url");
  for (const [link, message] of [
    [new URL(address).hash.slice(1, 150), "end is missing"],
    ["sigma=-1&v=1", "Spread σ must be"],
    ["v=9", "version 9"],
    ["library=<b>&result=0&v=2", "fingerprint is damaged"],
    ["data=AAAA&v=1", "damaged"],
    [`data=${bomb}&v=1`, "more than 2 MB"],
  ]) {
    await page.evaluate((hash) => location.replace(`#${hash}`), link);
    await expect.poll(() => page.textContent("#link-error")).toContain(message);
  }
  expect(await figures(page)).toEqual(shown);
  expect(await copied(page, "Copy link")).toBe(address);
});

test("pasted column names stay text, on the page and in the CSV", async () => {
  const page = await open("land.html");
  const name = "<img src=x onerror=alert(1)>";
  await page.evaluate(
    (text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      document.body.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    },
    `${files.land.replace("height,weight", `${name},=1+1`)}\n3,`,
  );
  expect(await page.locator("#preview th").first().textContent()).toBe(name);
  expect(await page.locator("main img").count()).toBe(0);
  await press(page, "Fit this data");
  await page.getByText("80 of the 81 rows").waitFor();
  await figures(page);
  expect(`${await saved(page, "Labels CSV")}`.split("\r\n")[0]).toBe(
    `${name},"'=1+1",cluster,probability`,
  );
});

test("a dropped file with a doubtful comma is read as the visitor says", async () => {
  const page = await open("land.html");
  for (const [answer, shown] of [
    ["Decimals", "1.234"],
    ["Thousands", "1234"],
  ]) {
    await page.evaluate(() => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File(["a;b\n1,234;5\n2,345;6\n"], "doubtful.csv"));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    });
    await press(page, answer);
    expect(await page.locator("#preview td").first().textContent()).toBe(shown);
  }
});

test("a NumPy array is fitted", async () => {
  const page = await open("sphere.html");
  const values = Float64Array.from(range(200).flatMap((i) => near(i % 2, 0, 1 - (i % 2))));
  const header = "{'descr': '<f8', 'fortran_order': False, 'shape': (200, 3), }";
  await give(page, "mine.npy", npy(header, new Uint8Array(values.buffer)));
  await press(page, "Fit this data");
  await page.waitForSelector("#preview", { state: "detached" });
  expect((await figures(page)).Clusters).toBe("2");
});

test("a setting changed mid-fit gives that setting's result", async () => {
  const page = await open("tensors.html#sweeps=2000&v=1");
  await page.getByText(/^Sweep \d/).waitFor();
  await set(page, "sweeps", 0);
  expect(await figures(page)).toEqual(await figures(await open("tensors.html#sweeps=40&v=1")));
});

describe("stored experiments", () => {
  const layout = { name: "sphere", fields, faultOfData: () => undefined };
  const fixture = (name) =>
    readFileSync(new URL(`../fixtures/stored/${name}`, import.meta.url), "utf8").trim();

  test("of format version 1 open whole", async () => {
    const expected = {
      settings: { dataset: "own", alpha: 3, sweeps: 60, comparator: "kMeans", k: 2, seed: 7 },
      data: {
        name: "Orte.csv",
        form: "latLon",
        columns: ["Breite", "Länge"],
        width: 2,
        values: Float64Array.of(50, 10, -3.5, 120),
      },
    };
    expect(await fromLink(fixture("link-v1.txt"), layout)).toMatchObject(expected);
    expect(fromFile(fixture("experiment-v1.json"), layout)).toMatchObject(expected);
  });

  test("from before the prior on surfaces was a setting keep the paper's", async () => {
    expect((await fromLink(fixture("link-v1.txt"), layout)).settings.depthPrior).toBe("paper");
    expect(fromFile(fixture("experiment-v1.json"), layout).settings.depthPrior).toBe("paper");
  });

  test("of format version 2 open whole", async () => {
    const expected = {
      settings: { dataset: "own", groups: "into2", watch: false },
      stamp: { library: "0.2.0", result: "0123456789ab" },
      data: {
        values: Float64Array.of(350, 20),
        table: {
          rows: [
            ["a", 350],
            ["b", null],
            ["c", 20],
          ],
          used: [0, 2],
        },
      },
    };
    expect(await fromLink(fixture("link-v2.txt"), layout)).toMatchObject(expected);
    expect(fromFile(fixture("experiment-v2.json"), layout)).toMatchObject(expected);
  });

  test("with a letter of the link's data changed are refused, or unharmed", async () => {
    const link = fixture("link-v1.txt");
    const positions = fc.integer({ min: link.indexOf("&data=") + 6, max: link.length - 5 });
    const property = fc.asyncProperty(
      positions,
      fc.constantFrom(..."Az0-%"),
      async (position, letter) => {
        const damaged = link.slice(0, position) + letter + link.slice(position + 1);
        const outcome = await fromLink(damaged, layout).then(toLink, (error) => error.message);
        expect([await fromLink(link, layout).then(toLink), "Its data is damaged."]).toContain(
          outcome,
        );
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
