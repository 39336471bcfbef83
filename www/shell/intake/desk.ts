// The worker's side of taking in a file. The sheet stays here, and the page gets what it shows.
import { transfer } from "comlink";
import type { Sheet } from "../data";
import type { Desk } from "../protocol";
import { keepSheet, keptSheet } from "../user-table";
import { type Column, profile } from "./profile";
import { judge, type Notations } from "./readings";
import { tallyOf } from "./repeats";
import { select } from "./selection";
import { readSheet } from "./sheet";

const PREVIEW_ROWS = 5;
/** Laying out more would hold up the page. */
const PREVIEW_COLUMNS = 30;
const MOST_FILTER_VALUES = 300;

export function makeDesk({ forms, suggest }: Notations): Desk {
  const profiles = new WeakMap<Sheet, Column[]>();
  const heightOf = ({ values, columns }: Sheet): number => values.length / columns.length;
  return {
    async read(file, options) {
      const sheet = await readSheet(file, options);
      if (!("cell" in sheet)) return sheet;
      const { name, columns, notes, isTransposed = false } = sheet;
      const height = heightOf(sheet);
      const top = Array.from({ length: Math.min(height, PREVIEW_ROWS) }, (_, row) =>
        columns.slice(0, PREVIEW_COLUMNS).map((_, column) => sheet.cell(row, column)),
      );
      const found = profile(sheet);
      profiles.set(sheet, found);
      return {
        id: keepSheet(sheet),
        name,
        columns,
        notes,
        isTransposed,
        height,
        top,
        profiles: found,
        verdict: judge(suggest(found), forms),
      };
    },
    async select(id, choice) {
      const sheet = keptSheet(id);
      const selection = select(sheet, id, profiles.get(sheet) ?? [], forms, choice);
      return transfer(selection, [selection.data.values.buffer]);
    },
    async tally(id, column) {
      const sheet = keptSheet(id);
      return tallyOf(sheet, column, new Array(heightOf(sheet)).keys(), MOST_FILTER_VALUES);
    },
  };
}
