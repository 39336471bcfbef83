// Shows the kinds of data, and sends a file that is dropped here to the page that can take it.
import { kinds } from "../kinds/registry";
import { byId, element, errorLine, messageOf } from "../shell/dom";
import { initialSettings } from "../shell/fields";
import { sendFile } from "../shell/handoff";
import { checkFileSize, onFile } from "../shell/intake/arrivals";
import { FILE_FORMAT, toLink } from "../shell/stored";
import { fields, presets } from "../workbench/settings";

const PAGES = ["workbench", "embeddings", "sphere", "land", "frames", "tensors"];
const NOT_CARRIED =
  "This browser would not carry it to the next page. Open the workbench, and drop it there.";

/** An experiment opens on the page that saved it, and a depth image on that of the DP-TGMM. */
async function pageFor(file: File): Promise<string> {
  const start = await file.slice(0, 200).text();
  const isExperiment = start.includes(`"${FILE_FORMAT}"`);
  const savedBy = isExperiment
    ? PAGES.find((name) => start.includes(`"page":"${name}"`))
    : undefined;
  if (savedBy) return savedBy;
  return start.startsWith("PNG\r\n", 1) ? "sphere" : "workbench";
}

onFile(byId("file") as HTMLInputElement, async (file) => {
  byId("desk").replaceChildren(element("progress", { ariaLabel: "Reading the file" }));
  try {
    checkFileSize(file);
    await sendFile(file, await pageFor(file)).catch(() => Promise.reject(new Error(NOT_CARRIED)));
  } catch (fault) {
    byId("desk").replaceChildren(
      Object.assign(errorLine(), { textContent: `${file.name}: ${messageOf(fault)}` }),
    );
  }
});

const tiles = Array.from(kinds, async ([name, { title, examples, samples }]) => {
  const [dataset = ""] = Object.keys(samples);
  const link = await toLink({
    settings: { ...initialSettings(fields), dataset, ...presets[dataset] },
  });
  return element(
    "a",
    { className: "card tile", href: `./workbench.html#${link}` },
    element("img", { src: `./tiles/${name}.png`, alt: "" }),
    element("h3", {}, title),
    element("p", { className: "note" }, examples),
  );
});
byId("kinds").append(
  ...(await Promise.all(tiles)).toSorted((a, b) => a.textContent.localeCompare(b.textContent)),
);
