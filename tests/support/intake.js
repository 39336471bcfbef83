// What the site makes of a dropped file, without a browser.

import * as workbench from "../../www/kinds/registry.ts";
import * as frames from "../../www/kinds/rotations/forms.ts";
import * as land from "../../www/land/forms.ts";
import { accountOf } from "../../www/shell/intake/account.ts";
import { isInDoubt } from "../../www/shell/intake/notes.ts";
import { objectionsTo } from "../../www/shell/intake/objections.ts";
import { profile } from "../../www/shell/intake/profile.ts";
import { judge } from "../../www/shell/intake/readings.ts";
import { select } from "../../www/shell/intake/selection.ts";
import { readSheet } from "../../www/shell/intake/sheet.ts";
import * as sphere from "../../www/sphere/forms.ts";
import * as tensors from "../../www/tensors/forms.ts";

export const pages = { frames, land, sphere, tensors, workbench };

/**
 * The workbench's likeliest reading of a file: its form, columns and count of rows. `asks` names the
 * question that the visitor must answer before the fit, if there is one.
 */
export async function likeliest(content, name = "mine") {
  const { forms, suggest } = workbench;
  const sheet = await readSheet(new File([content], name), {});
  const columns = profile(sheet);
  const { sure, offered } = judge(suggest(columns), forms);
  const reading = sure ?? offered[0];
  if (!reading) return { asks: "kind" };
  const choice = { form: reading.form, columns: reading.columns.map(({ index }) => index) };
  choice.speed = forms[choice.form].speedOf?.(reading.columns[0], columns)?.index;
  const selection = select(sheet, 0, columns, forms, choice);
  const { form, columns: titles, values, width } = selection.data;
  const asks =
    (sure ? undefined : "reading") ??
    sheet.notes.find(isInDoubt)?.code ??
    objectionsTo(selection, choice, sheet.columns)[0]?.concern;
  const account = accountOf(selection, choice, sheet.columns, forms);
  return { asks, form, columns: titles, rows: values.length / width, account };
}
