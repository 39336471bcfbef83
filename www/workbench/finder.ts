// For rows that have texts: a search, a row's neighbours, and the rows of the chosen cluster.
import type { Remote } from "comlink";
import type { FlatArray } from "manifold-stats";
import type { ScatterOptions } from "manifold-stats/plot";
import type { UserData } from "../shell/data";
import { button, element, errorLine, labelled, messageOf } from "../shell/dom";
import { focus } from "../shell/focus";
import type { Drawing, Found, Queries } from "./frames";

/** A cluster's rows are listed so many at a time. */
const PAGE = 40;
const MOST_RINGED = 3000;

export interface Finder {
  root: HTMLElement;
  reset(): void;
  showNeighbors(row: number): Promise<void>;
}

function placeOf(points: number[][] | FlatArray, row: number): number[] {
  if (Array.isArray(points)) return points[row] ?? [];
  return [Number(points.data[2 * row]), Number(points.data[2 * row + 1])];
}

/** Rings the rows that were found. On a map, their texts take the place of the clusters' names. */
export function marksOf(
  { figure, options }: Drawing,
  found: Found | undefined,
): Partial<ScatterOptions> {
  const highlighted = found?.rows.subarray(0, MOST_RINGED);
  if (figure !== "scatter") return { highlighted };
  const { points, annotations } = options as Partial<ScatterOptions>;
  const texts = found?.listed.map(({ row, text }) => ({
    at: placeOf(points as number[][] | FlatArray, row),
    text,
  }));
  return { highlighted, annotations: texts ?? annotations };
}

export function makeFinder(
  ask: Remote<Queries>,
  highlight: (found: Found | undefined) => void,
): Finder {
  const search = element("input", {
    type: "search",
    id: "search",
    placeholder: "Search the texts",
    ariaLabel: "Search the texts",
  });
  const heading = element("p", { className: "note", role: "status" });
  const list = element("div", { className: "row", id: "found" });
  const root = element(
    "section",
    { className: "card stage", ariaLabel: "Find rows", hidden: true },
    search,
    heading,
    list,
  );
  /** The count of requests so far. Answers to any but the latest are dropped. */
  let requests = 0;

  async function show(
    request: Promise<Found> | undefined,
    headingOf: (found: Found) => string,
    isRinged = true,
  ): Promise<Found | undefined> {
    const requestNumber = ++requests;
    const found = await request;
    if (requestNumber !== requests) return undefined;
    highlight(isRinged ? found : undefined);
    heading.textContent = found ? headingOf(found) : "";
    const choose = (row: number) => async (): Promise<void> => {
      await showNeighbors(row);
      list.querySelector("button")?.focus();
    };
    list.replaceChildren(
      ...(found?.listed ?? []).map(({ row, text }) => button(text, choose(row))),
    );
    return found;
  }

  async function showNeighbors(row: number): Promise<void> {
    await show(ask.neighbors(row), ({ listed }) => `Most like “${listed[0]?.text}”:`);
  }

  async function showMembers(count: number): Promise<void> {
    const { cluster } = focus;
    const request = cluster === undefined ? undefined : ask.members(cluster, count);
    const found = await show(request, ({ rows }) => `Its ${rows.length} rows:`, false);
    if (found && found.rows.length > count)
      list.append(button("More…", () => showMembers(count + PAGE)));
  }

  search.oninput = () => {
    const text = search.value.trim();
    void show(
      text ? ask.search(text) : undefined,
      ({ rows: { length } }) =>
        `${length} found.${length > 0 ? " Choose one to see those most like it." : ""}`,
    );
  };
  focus.onChange(() => {
    if (!root.hidden) void showMembers(PAGE);
  });
  return {
    root,
    showNeighbors,
    reset() {
      search.value = "";
      void show(undefined, String);
    },
  };
}

/** The control that joins a file of texts to the visitor's vectors. */
export function textsField(
  ask: Remote<Queries>,
  current: () => UserData | undefined,
  use: (data: UserData) => void,
): HTMLElement {
  const input = element("input", { type: "file", id: "texts" });
  const error = errorLine();
  input.onchange = async () => {
    const file = input.files?.[0];
    const data = current();
    if (!file || !data) return;
    error.textContent = "";
    try {
      const given = data.table?.used ?? data.source?.used;
      const used = Array.from(given ?? new Array(data.values.length / data.width).keys());
      const count = data.table?.rows.length ?? data.source?.rows ?? used.length;
      const lines = await ask.readTexts(file, count);
      if (lines.length !== count)
        throw new Error(`It has ${lines.length} texts, but there are ${count} vectors.`);
      use({ ...data, table: { columns: ["text"], rows: lines.map((line) => [line]), used } });
    } catch (fault) {
      error.textContent = `${file.name}: ${messageOf(fault)}`;
    }
    input.value = "";
  };
  return element(
    "div",
    { className: "fields", hidden: true },
    labelled("Texts, if they are in another file", input),
    error,
  );
}
