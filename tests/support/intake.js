// What the site makes of a dropped file, without a browser.
import * as embeddings from "../../www/embeddings/forms.ts";
import * as frames from "../../www/frames/forms.ts";
import { routeOf } from "../../www/front/route.ts";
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

export const pages = { embeddings, frames, land, sphere, tensors };

/**
 * The likeliest reading of a file on the front page: its form, columns and count of rows, and what is
 * asked before it is fitted, if anything.
 */
export async function likeliest(content, name = "mine") {
  const file = new File([content], name);
  const route = await routeOf(file);
  const [offer] = route.offers ?? [];
  const page = pages[route.page ?? offer?.page];
  if (!page) return { asks: "kind" };
  const sheet = await readSheet(file, {});
  const columns = profile(sheet);
  const { sure, offered } = judge(page.suggest(columns), page.forms);
  const reading = sure ?? offered[0];
  const choice = offer?.choice ?? {
    form: reading.form,
    columns: reading.columns.map(({ index }) => index),
  };
  const direction = columns.find(({ index }) => index === choice.columns[0]);
  choice.speed = page.forms[choice.form].speedOf?.(direction, columns)?.index;
  const selection = select(sheet, 0, columns, page.forms, choice);
  const { form, columns: titles, values, width } = selection.data;
  const asks =
    (offer || !sure ? "reading" : undefined) ??
    sheet.notes.find(isInDoubt)?.code ??
    objectionsTo(selection, choice, sheet.columns)[0]?.concern;
  const account = accountOf(selection, choice, sheet.columns, page.forms);
  return { asks, form, columns: titles, rows: values.length / width, account };
}
