// Which page a file belongs on.
import * as embeddings from "../embeddings/forms";
import * as frames from "../frames/forms";
import * as land from "../land/forms";
import { numericColumns } from "../shell/intake/columns";
import { passing } from "../shell/intake/forms";
import { readSheet } from "../shell/intake/sheet";
import { FILE_FORMAT } from "../shell/stored";
import * as sphere from "../sphere/forms";
import * as tensors from "../tensors/forms";

/** The most particular first. */
const PAGES = { tensors, frames, sphere, embeddings, land };
/** Longer vectors are taken for embeddings, though the page of directions could fit them too. */
const LONGEST_DIRECTION = 15;

export type PageName = keyof typeof PAGES;

/** One page if the file leaves no doubt, and otherwise those that the visitor may choose among. */
export async function pagesFor(file: File): Promise<PageName[]> {
  const names = Object.keys(PAGES) as PageName[];
  const start = await file.slice(0, 200).text();
  if (start.includes(`"${FILE_FORMAT}"`)) {
    const named = names.filter((name) => start.includes(`"page":"${name}"`));
    return named.length > 0 ? named : names;
  }
  const content = await readSheet(file, {});
  if ("form" in content) return ["sphere"];
  if (!("preview" in content)) return names;
  const columns = numericColumns(content);
  const readings = names.map((name) => {
    const { forms, suggest } = PAGES[name];
    const found = passing(suggest(columns), forms).filter(
      (own) => name !== "sphere" || own.columns.length <= LONGEST_DIRECTION,
    );
    return { name, isPossible: found.length > 0, sure: found.find(({ isSure }) => isSure) };
  });
  const possible = readings.filter(({ isPossible }) => isPossible).map(({ name }) => name);
  // Any numbers are points or vectors, so those two readings are sure only of columns named for them.
  const sure = readings.find(({ name, sure }) => {
    if (name === "land") return sure?.columns.every((column) => /^[xyz]$/.test(column.name));
    return name === "embeddings"
      ? (sure && !possible.includes("frames")) || Number(sure?.columns.length) > 40
      : sure;
  });
  return sure ? [sure.name] : possible.length > 0 ? possible : names;
}
