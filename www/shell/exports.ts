// The buttons that copy or save a run.
import type { UserData } from "./data";
import { button, element, errorLine, messageOf, saveFile } from "./dom";
import { firstPictureIn } from "./picture";
import type { Product } from "./protocol";
import { DATA_IN_FILE } from "./stored";

interface Source {
  name: string;
  pictures: HTMLElement;
  link(): Promise<URL>;
  experimentFile(): Promise<string>;
  product(kind: Product): Promise<string>;
  shareTable(isShared: boolean): void;
}

interface Exports {
  root: HTMLElement;
  /** Says what a link carries of this data. */
  showData(data: UserData | undefined, isTableShared: boolean, otherTitles: string[]): void;
  /** Hides the buttons of the files that an answer does not have. */
  offer(products: Product[]): void;
}

export function makeExports(source: Source): Exports {
  const note = element("p", { className: "note", role: "status" });
  const error = errorLine();
  const action = (label: string, work: () => Promise<string>): HTMLElement =>
    button(label, async () => {
      note.textContent = "";
      error.textContent = "";
      try {
        note.textContent = await work();
      } catch (fault) {
        error.textContent = messageOf(fault);
      }
    });
  const save = (ending: string, content: BlobPart): string => {
    saveFile(`${source.name}-${ending}`, content);
    return `Saved ${source.name}-${ending}.`;
  };
  const copy = async (text: string, what: string): Promise<string> => {
    try {
      await navigator.clipboard.writeText(text);
      return `Copied the ${what}.`;
    } catch {
      return `The clipboard is not available. ${save(`${what}.txt`, text)}`;
    }
  };
  async function copyLinked(what: string, textOf: (link: URL) => string): Promise<string> {
    const link = await source.link();
    const parts = new URLSearchParams(link.hash.slice(1));
    if (parts.get("data") === DATA_IN_FILE) {
      const saved = save("experiment.json", await source.experimentFile());
      return `Your data is too large for a link, so send this file instead. ${saved}`;
    }
    const caveat = parts.has("result")
      ? ""
      : " The run has not finished, so it has no fingerprint of the result.";
    return (await copy(textOf(link), what)) + caveat;
  }
  function figure(): string {
    const shown = firstPictureIn(source.pictures)?.figure;
    if (!shown) throw new Error("There is no picture yet.");
    return shown.toSvg();
  }
  const model = action("Model JSON", async () => save("model.json", await source.product("model")));
  const draws = action("Draws CSV", async () => save("draws.csv", await source.product("draws")));
  const buttons = [
    action("Copy link", () => copyLinked("link", String)),
    action("Copy embed", () => copyLinked("embed", iframeOf)),
    action("Copy code", async () => copy(await source.product("snippet"), "code")),
    action("Labels CSV", async () => save("labels.csv", await source.product("labels"))),
    action("Picture SVG", async () => save("picture.svg", figure())),
    action("Picture PNG", async () => save("picture.png", await toPng(source.pictures))),
    action("Experiment file", async () => save("experiment.json", await source.experimentFile())),
    model,
    draws,
  ];
  const carried = element("p", { className: "note", id: "carried" });
  const box = element("input", { type: "checkbox", id: "share-table" });
  box.onchange = () => source.shareTable(box.checked);
  const choice = element("label", { className: "note" }, box, " Put my other columns in too");
  return {
    root: element(
      "section",
      { className: "card stage", id: "exports" },
      element("h2", {}, "Share and save"),
      element("div", { className: "row" }, ...buttons),
      element("div", { className: "row" }, carried, choice),
      note,
      error,
    ),
    offer(products) {
      model.hidden = !products.includes("model");
      draws.hidden = !products.includes("draws");
    },
    showData(data, isTableShared, otherTitles) {
      box.checked = isTableShared;
      choice.hidden = !data?.source && !data?.table;
      carried.textContent = data ? describeCarried(data, isTableShared, otherTitles) : "";
    },
  };
}

/** Tells the visitor how much of their data leaves the browser when they share a run. */
function describeCarried(data: UserData, isTableShared: boolean, otherTitles: string[]): string {
  const names = data.columns.map((name) => name.slice(0, 40));
  const fitted = names.length > 9 ? `${names[0]} to ${names.at(-1)}` : names.join(", ");
  const others = otherTitles.map((title) => ` and “${title.slice(0, 40)}”`).join("");
  const columns = isTableShared
    ? "your whole table"
    : `only the fitted columns (${fitted})${others}`;
  const isImage = fitted === "";
  return `A link, an embed or an experiment file carries ${isImage ? "your image" : columns}, and the file’s name.`;
}

function iframeOf(link: URL): string {
  link.search = "?embed";
  const frame = element("iframe", { title: document.title, width: "640", height: "560" });
  frame.setAttribute("src", link.href);
  frame.setAttribute("style", "border: 0; max-width: 100%");
  return frame.outerHTML;
}

/** One image of all the canvases and their titles, laid out as on the page. */
function toPng(root: HTMLElement): Promise<Blob> {
  const frame = root.getBoundingClientRect();
  const card = getComputedStyle(root.querySelector("figure") ?? root);
  const canvas = element("canvas", {
    width: frame.width * devicePixelRatio,
    height: frame.height * devicePixelRatio,
  });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.fillStyle = card.backgroundColor;
  context.fillRect(0, 0, frame.width, frame.height);
  context.fillStyle = card.color;
  context.textBaseline = "top";
  for (const part of root.querySelectorAll("canvas, figcaption > :not(button)")) {
    const { left, top, width, height } = part.getBoundingClientRect();
    if (width === 0 || height === 0) continue;
    context.font = getComputedStyle(part).font;
    if (part instanceof HTMLCanvasElement)
      context.drawImage(part, left - frame.left, top - frame.top, width, height);
    else context.fillText(part.textContent, left - frame.left, top - frame.top);
  }
  return new Promise((resolve, reject) =>
    canvas.toBlob((blob) =>
      blob ? resolve(blob) : reject(new Error("The picture could not be made.")),
    ),
  );
}
