import { button, element, errorLine, labelled, messageOf } from "../shell/dom";
import { focus } from "../shell/focus";
import { type Host, mountPage, type View } from "../shell/page";
import { panel, panelRow } from "../shell/panel";
import { forms, suggest } from "./forms";
import { EmbeddingMap } from "./map";
import { type Found, type Frame, fields, presets, type Queries } from "./settings";

function makeView({ ask, data, change }: Host<typeof fields, Queries>): View<typeof fields, Frame> {
  const search = element("input", {
    type: "search",
    id: "search",
    placeholder: "Search the texts",
    ariaLabel: "Search the texts",
  });
  const [count, list] = [
    element("p", { className: "note", role: "status" }),
    element("div", { className: "row", id: "found" }),
  ];
  let labels: Int32Array | undefined;
  const map = new EmbeddingMap({
    describe: (row) => ask.describe(row),
    pick: (row) => focus.choose(row === undefined ? row : labels?.[row]),
  });
  const card = panel(
    "The map",
    element("div", { className: "stage" }, search, map.root, count, list),
  );

  function showFound(found: Found | undefined, heading = ""): void {
    map.mark(found);
    count.textContent = heading;
    const choose = (row: number, text: string) => async (): Promise<void> => {
      showFound(await ask.neighbours(row), `Most like “${text}”:`);
      list.querySelector("button")?.focus();
    };
    list.replaceChildren(
      ...(found?.listed ?? []).map(({ row, text }) => button(text, choose(row, text))),
    );
  }

  search.oninput = async () => {
    const text = search.value;
    const found = text.trim() ? await ask.search(text.trim()) : undefined;
    if (text !== search.value) return;
    showFound(
      found,
      found &&
        `${found.rows.length} found.${found.rows.length > 0 ? " Choose one to see those most like it." : ""}`,
    );
  };

  const [texts, error] = [element("input", { type: "file", id: "texts" }), errorLine()];
  texts.onchange = async () => {
    const [file, own] = [texts.files?.[0], data()];
    if (!file || !own) return;
    try {
      const used = Array.from(
        own.table?.used ?? own.source?.used ?? { length: own.values.length / own.width },
        (row, at) => Number(row ?? at),
      );
      const rows = own.table?.rows.length ?? own.source?.rows ?? used.length;
      const lines = await ask.readTexts(file, rows);
      if (lines.length !== rows)
        throw new Error(`It has ${lines.length} texts, but there are ${rows} vectors.`);
      change({}, { ...own, table: { columns: ["text"], rows: lines.map((line) => [line]), used } });
    } catch (fault) {
      error.textContent = `${file.name}: ${messageOf(fault)}`;
    }
    texts.value = "";
  };
  const tools = element(
    "div",
    { className: "fields" },
    labelled("Texts, if they are in another file", texts),
    error,
  );
  return {
    root: element("div", { className: "stage worded" }, panelRow(card)),
    tools,
    reset({ dataset }) {
      [tools.hidden, search.value, error.textContent, card.caption.textContent] = [
        dataset !== "own",
        "",
        "",
        "",
      ];
      map.show(undefined);
      showFound(undefined);
    },
    show(frame) {
      labels = frame.labels;
      map.show(frame);
      card.caption.textContent = `${labels.length} rows in ${frame.clusters.length} clusters`;
    },
  };
}

mountPage({
  name: "embeddings",
  fields,
  presets,
  forms,
  suggest,
  worker: new Worker(new URL("./worker.ts", import.meta.url), { type: "module" }),
  view: makeView,
});
