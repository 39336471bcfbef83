// Sends a file that is dropped on the front page to the page that can fit it.
import { type Remote, wrap } from "comlink";
import { button, byId, element, errorLine, messageOf } from "../shell/dom";
import { sendFile } from "../shell/handoff";
import { onFile } from "../shell/intake/arrivals";
import { questionOf } from "../shell/intake/question";
import type { Choice } from "../shell/intake/selection";
import type { Offer, PageName, routeOf } from "./route";

const ROWS_ARE: Record<PageName, string> = {
  sphere: "Directions, planes, places, angles or times",
  frames: "Rotations",
  tensors: "Tensors with covariates",
  embeddings: "Embeddings",
  land: "Points along a curved shape",
};

const desk = byId("desk");
let latest: File | undefined;
let route: Remote<typeof routeOf> | undefined;

function showFault(file: File, fault: unknown): void {
  desk.replaceChildren(
    Object.assign(errorLine(), { textContent: `${file.name}: ${messageOf(fault)}` }),
  );
}

async function send(file: File, page: PageName, choice?: Choice): Promise<void> {
  await sendFile(file, page, choice).catch(() =>
    showFault(
      file,
      "This browser would not carry it to the next page. Open that page, and drop it there.",
    ),
  );
}

function ask(file: File, offers: Offer[]): void {
  const answers = offers.map(({ page, choice, label, doubt }) => ({
    label,
    doubt,
    take: () => send(file, page, choice),
  }));
  const pages = (Object.keys(ROWS_ARE) as PageName[]).map((page) =>
    button(ROWS_ARE[page], () => send(file, page)),
  );
  const order = offers.length > 1 ? " The likeliest answer is first." : "";
  desk.replaceChildren(
    questionOf(`What is each row of ${file.name}?${order}`, answers),
    element(
      "p",
      { className: "note" },
      offers.length > 0
        ? "Or choose the columns yourself, for:"
        : "Choose one, and then its columns:",
    ),
    element("div", { className: "row" }, ...pages),
  );
}

onFile(byId("file") as HTMLInputElement, async (file) => {
  latest = file;
  desk.replaceChildren(element("progress", { ariaLabel: "Reading the file" }));
  route ??= wrap<typeof routeOf>(
    new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  );
  try {
    const found = await route(file);
    if (file !== latest) return;
    if ("page" in found) await send(file, found.page);
    else ask(file, found.offers);
  } catch (fault) {
    if (file === latest) showFault(file, fault);
  }
});
