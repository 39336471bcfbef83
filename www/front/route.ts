// Which page a file belongs on, or what to ask about it.
import * as embeddings from "../embeddings/forms";
import * as frames from "../frames/forms";
import * as land from "../land/forms";
import { checkFileSize } from "../shell/intake/arrivals";
import type { Forms } from "../shell/intake/forms";
import { profile } from "../shell/intake/profile";
import { judge, labelOf, strengthOf } from "../shell/intake/readings";
import type { Choice } from "../shell/intake/selection";
import { readSheet } from "../shell/intake/sheet";
import { FILE_FORMAT } from "../shell/stored";
import * as sphere from "../sphere/forms";
import * as tensors from "../tensors/forms";

/** The most particular first. */
const PAGES = { tensors, frames, sphere, embeddings, land };
const FORMS: Forms = Object.assign({}, ...Object.values(PAGES).map(({ forms }) => forms));
/** Longer vectors are offered as embeddings, though the page of directions could fit them too. */
const LONGEST_DIRECTION = 15;
const MOST_OFFERS = 5;

export type PageName = keyof typeof PAGES;

export interface Offer {
  page: PageName;
  choice: Choice;
  label: string;
  doubt: string | undefined;
}

/** A page, if the file leaves no doubt about that. Otherwise the readings to offer, the likeliest first. */
export type Route = { page: PageName } | { offers: Offer[] };

export async function routeOf(file: File): Promise<Route> {
  const names = Object.keys(PAGES) as PageName[];
  checkFileSize(file);
  const start = await file.slice(0, 200).text();
  if (start.includes(`"${FILE_FORMAT}"`)) {
    const page = names.find((name) => start.includes(`"page":"${name}"`));
    return page ? { page } : { offers: [] };
  }
  const sheet = await readSheet(file, {});
  if ("form" in sheet) return { page: "sphere" };
  if (!("cell" in sheet)) return { offers: [] };
  const columns = profile(sheet);
  const readings = names
    .flatMap((page) => PAGES[page].suggest(columns).map((reading) => ({ ...reading, page })))
    .filter(({ page, columns }) => page !== "sphere" || columns.length <= LONGEST_DIRECTION);
  const { offered, contenders, sure } = judge(readings, FORMS);
  // The page itself asks which of several readings of its own is meant.
  const [first, second] = contenders;
  const isOnePage = second && contenders.every(({ page }) => page === first?.page);
  if (first && (sure || isOnePage)) return { page: first.page };
  const likely = offered.filter((reading) => strengthOf(reading) > 0).slice(0, MOST_OFFERS);
  return {
    offers: likely.map((reading) => ({
      page: reading.page,
      choice: { form: reading.form, columns: reading.columns.map(({ index }) => index) },
      label: labelOf(reading, FORMS, sheet.columns),
      doubt: reading.doubt,
    })),
  };
}
