// The buttons that copy or save a run.
import { currentTheme } from "../draw/surface";
import { button, element, errorLine, messageOf } from "./dom";
import type { Product } from "./protocol";
import { DATA_IN_FILE } from "./stored";

interface Source {
  name: string;
  pictures: HTMLElement;
  link(): Promise<string>;
  experimentFile(): string;
  product(kind: Product): Promise<string>;
}

export function makeExports(source: Source): HTMLElement {
  const [note, error] = [element("p", { className: "note", role: "status" }), errorLine()];
  const action = (label: string, work: () => Promise<string>): HTMLElement =>
    button(label, async () => {
      [note.textContent, error.textContent] = ["", ""];
      try {
        note.textContent = await work();
      } catch (fault) {
        error.textContent = messageOf(fault);
      }
    });
  const save = (ending: string, content: BlobPart): string => {
    const [href, download] = [URL.createObjectURL(new Blob([content])), `${source.name}-${ending}`];
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    return `Saved ${download}.`;
  };
  const copy = async (text: string, what: string): Promise<string> => {
    try {
      await navigator.clipboard.writeText(text);
      return `Copied the ${what}.`;
    } catch {
      return `The clipboard is not available. ${save(`${what}.txt`, text)}`;
    }
  };
  const buttons = [
    action("Copy link", async () => {
      const link = await source.link();
      if (!link.includes(`&data=${DATA_IN_FILE}&`)) return copy(link, "link");
      return `Your data is too large for a link, so send this file instead. ${save("experiment.json", source.experimentFile())}`;
    }),
    action("Copy code", async () => copy(await source.product("snippet"), "code")),
    action("Experiment file", async () => save("experiment.json", source.experimentFile())),
    action("Model JSON", async () => save("model.json", await source.product("model"))),
    action("Labels CSV", async () => save("labels.csv", await source.product("labels"))),
    action("Draws CSV", async () => save("draws.csv", await source.product("draws"))),
    action("Picture PNG", async () => save("picture.png", await photograph(source.pictures))),
  ];
  return element(
    "section",
    { className: "card stage", id: "exports" },
    element("h2", {}, "Share and save"),
    element("div", { className: "row" }, ...buttons),
    note,
    error,
  );
}

/** All canvases and their titles, laid out as on the page. */
function photograph(root: HTMLElement): Promise<Blob> {
  const [frame, theme] = [root.getBoundingClientRect(), currentTheme()];
  const canvas = element("canvas", {
    width: frame.width * devicePixelRatio,
    height: frame.height * devicePixelRatio,
  });
  const context = canvas.getContext("2d") as CanvasRenderingContext2D;
  context.scale(devicePixelRatio, devicePixelRatio);
  context.fillStyle = theme.surface;
  context.fillRect(0, 0, frame.width, frame.height);
  Object.assign(context, { fillStyle: theme.ink, textBaseline: "top" });
  for (const part of root.querySelectorAll("canvas, figcaption > *")) {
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
