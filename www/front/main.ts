// Sends a file that is dropped on the front page to the page that can fit it.
import { type Remote, wrap } from "comlink";
import { button, byId, element, errorLine, messageOf } from "../shell/dom";
import { sendFile } from "../shell/handoff";
import { onFile } from "../shell/intake/arrivals";
import type { PageName, pagesFor } from "./route";

const ROWS_ARE: Record<PageName, string> = {
  sphere: "Directions, planes, places, angles or times",
  frames: "Rotations",
  tensors: "Tensors with covariates",
  embeddings: "Embeddings",
  land: "Points along a curved shape",
};

const desk = byId("desk");
let route: Remote<typeof pagesFor> | undefined;

function showFault(file: File, fault: unknown): void {
  desk.replaceChildren(
    Object.assign(errorLine(), { textContent: `${file.name}: ${messageOf(fault)}` }),
  );
}

async function send(file: File, page: PageName): Promise<void> {
  await sendFile(file, page).catch(() =>
    showFault(
      file,
      "This browser would not carry it to the next page. Open that page, and drop it there.",
    ),
  );
}

onFile(byId("file") as HTMLInputElement, async (file) => {
  desk.replaceChildren(element("progress", { ariaLabel: "Reading the file" }));
  route ??= wrap<typeof pagesFor>(
    new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  );
  try {
    const pages = await route(file);
    if (pages.length === 1) return await send(file, pages[0] as PageName);
    desk.replaceChildren(
      element("p", {}, `${file.name} does not say what its rows are. Are they:`),
      element(
        "div",
        { className: "row" },
        ...pages.map((page) => button(ROWS_ARE[page], () => send(file, page))),
      ),
    );
  } catch (fault) {
    showFault(file, fault);
  }
});
