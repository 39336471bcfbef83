import { forms, kindOfForm, suggest } from "../kinds/registry";
import type { Answer, Job, Layers, Point, Space } from "../kinds/space";
import type { UserTable } from "../shell/data";
import { type Outcome, type Run, serve, throttled } from "../shell/engine";
import { labelsCsv, toCsv } from "../shell/products";
import type { Experiment } from "../shell/stored";
import { describeRow } from "../shell/user-table";
import { LIKELY_COVARIATE, labelsIn, numbersIn, offeredColumns } from "./columns";
import { completeRows, loadDataset } from "./dataset";
import type { ColumnField, Drawing, Found, Frame, Queries } from "./frames";
import { compare } from "./questions/compare";
import { groups } from "./questions/groups";
import { summary } from "./questions/summary";
import { trend } from "./questions/trend";
import { Script } from "./script";
import { COLUMNS_OF, type fields, type Settings } from "./settings";
import { readTexts } from "./texts";
import { portable } from "./transfer";

const ANSWERERS = { summary, groups, compare, trend };
const LISTED = 12;

let latest: { table: UserTable; space: Space<Point>; answer: Answer } | undefined;
/** The long calls' results, so that a change of question or colour does not repeat them. */
let cache = { identity: "", results: new Map<string, unknown>() };

/** Keeps each field's column if it is on offer. Otherwise "by" and "against" take the likeliest. */
function chosenColumns(
  settings: Settings,
  offered: Record<ColumnField, string[]>,
): Record<ColumnField, string> {
  const choose = (field: ColumnField, otherwise = ""): string =>
    offered[field].includes(settings[field]) ? settings[field] : otherwise;
  const by = choose("by", offered.by[0]);
  return {
    by,
    against: choose(
      "against",
      offered.against.find((name) => LIKELY_COVARIATE.test(name)),
    ),
    // Subjects that are the groups themselves would leave nothing to compare.
    subjects: settings.question === "compare" && settings.subjects === by ? "" : choose("subjects"),
    colour: choose("colour"),
  };
}

/** What to tell the visitor, if the question lacks the column that it is about. */
function missingColumn({ question, by, against }: Settings): string | undefined {
  if (question === "compare" && !by)
    return "No column parts the rows into 2 to 24 groups. Add one to the file, such as a site, a species or a treatment.";
  return question === "trend" && !against
    ? "Choose the column to look for a trend in, under “Against”."
    : undefined;
}

function coloringOf(
  { script, table, settings: { colour } }: Job,
  isGrouping: boolean,
): Layers<Point> {
  if (!isGrouping)
    return { values: script.data("colours", numbersIn(table, colour)), legendTitle: colour };
  const labels = labelsIn(table, colour).map((label) => label || null);
  return { labels: script.data("colours", labels), legendTitle: colour };
}

/** A note's message, and where its remedy is on this page. */
function warningFor({ message, option }: Answer["notes"][0], hasSubjects: boolean): string {
  if (option === "subjects")
    return `${message} ${hasSubjects ? "Here that is “Subjects”." : "Add such a column to the file."}`;
  if (option) return `${message} That option can be added to the program from “Copy code”.`;
  return message.includes("fitDpTgmm") ? `${message} Here that is “Groups”.` : message;
}

/** Several calls on the same rows often notice the same thing. */
function firstOfEachCode(notes: Answer["notes"]): Answer["notes"] {
  return notes.filter((note, at) => notes.findIndex(({ code }) => code === note.code) === at);
}

async function experiment(
  request: Experiment<typeof fields>,
  { signal, show, pool }: Run<Frame>,
): Promise<Outcome> {
  latest = undefined;
  const whole = await loadDataset(request.settings.dataset, request.data);
  const { open } = await kindOfForm(whole.data.form).load();
  const offered = offeredColumns(whole.table, whole.data.columns);
  const chosen = chosenColumns(request.settings, offered);
  const { question } = request.settings;
  // The fields that this question does not use are emptied.
  const asked = Object.entries(chosen).map(([field, name]) => [
    field,
    COLUMNS_OF[question].includes(field as ColumnField) ? name : "",
  ]);
  const settings: Settings = { ...request.settings, ...Object.fromEntries(asked) };
  const { data, table, identity, remarks } = completeRows(whole, settings);
  const seeded = `${identity} ${settings.seed}`;
  if (cache.identity !== seeded) cache = { identity: seeded, results: new Map() };

  const report = throttled(show);
  const drawingsFrame = (
    drawings: Drawing[],
    diagnostics: Drawing[] = [],
    followsTable = false,
  ): Frame => ({
    kind: "drawings",
    drawings: drawings.map(portable),
    diagnostics,
    followsTable,
  });
  const job: Job = {
    data,
    table,
    settings,
    script: new Script(cache.results),
    pool,
    controls: (name) => ({
      signal,
      onProgress: ({ iteration, total }) => report({ text: name, fraction: iteration / total }),
    }),
    preview: (drawings) => show(drawingsFrame(drawings)),
  };
  const space = open(job) as Space<Point>;
  // A rose has no mark for each row, so it can show groups but no range of values.
  if (space.angle) offered.colour = offered.colour.filter((name) => offered.by.includes(name));
  await show({ kind: "columns", offered, chosen, hasTexts: Boolean(space.texts) });
  const missing = missingColumn(settings);
  if (missing) {
    await show(drawingsFrame([]));
    return { figures: [], warnings: [missing], numbers: [], products: {} };
  }
  const coloring = settings.colour
    ? coloringOf(job, offered.by.includes(settings.colour))
    : undefined;
  const answer = await ANSWERERS[question](job, space, coloring);
  latest = { table, space, answer };
  await show(
    drawingsFrame(
      answer.drawings,
      answer.diagnostics?.drawings,
      Boolean(answer.labels) && !coloring,
    ),
  );

  const { model, draws } = answer;
  return {
    sentence: answer.sentence,
    table: answer.table,
    figures: answer.figures,
    diagnostics: answer.diagnostics?.figures,
    warnings: [
      ...new Set([
        ...remarks,
        ...(space.remarks ?? []),
        ...firstOfEachCode(answer.notes).map((note) =>
          warningFor(note, offered.subjects.length > 0),
        ),
      ]),
    ],
    numbers: answer.numbers,
    products: {
      snippet: () => `${job.script}`,
      labels: () => labelsCsv(table, { ...answer.added(), ...space.added?.() }),
      ...(model && { model: () => JSON.stringify(model) }),
      ...(draws && {
        draws() {
          const { columns, rows } = draws();
          return toCsv(columns, rows);
        },
      }),
    },
  };
}

function found(rows: number[], count = LISTED): Found {
  const listed = rows
    .slice(0, count)
    .map((row) => ({ row, text: String(latest?.space.texts?.all[row]).slice(0, 120) }));
  return { rows: Int32Array.from(rows), listed };
}

const queries: Queries = {
  describe(row) {
    if (!latest) return "";
    const { table, space, answer } = latest;
    const name = space.texts?.all[row]?.slice(0, 240) ?? describeRow(table, row);
    const [line] = answer.table?.rows[answer.labels?.[row] ?? -1] ?? [];
    return line === undefined
      ? name
      : `${name} · ${answer.table?.columns[0]?.toLowerCase()} ${line}`;
  },
  search(text) {
    const texts = latest?.space.texts?.all ?? [];
    const rows = [...texts.keys()].filter((row) =>
      texts[row]?.toLowerCase().includes(text.toLowerCase()),
    );
    return found(rows.sort((a, b) => Number(texts[a]?.length) - Number(texts[b]?.length)));
  },
  async neighbors(row) {
    const nearest = (await latest?.space.texts?.neighbors(row, LISTED)) ?? [];
    return found([row, ...nearest.filter((other) => other !== row)].slice(0, LISTED));
  },
  members(group, count) {
    const labels = latest?.answer.labels ?? new Int32Array();
    return found(
      [...labels.keys()].filter((row) => labels[row] === group),
      count,
    );
  },
  readTexts,
};

serve(experiment, { forms, suggest }, queries);
