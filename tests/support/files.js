import { readFileSync } from "node:fs";

/** Small files in layouts that are easy to misread. */
export const awkward = (name) =>
  readFileSync(new URL(`../fixtures/awkward/${name}`, import.meta.url));

/** Small files in the layouts of real loggers, archives and spreadsheets. */
export const field = (name) => readFileSync(new URL(`../fixtures/field/${name}`, import.meta.url));

/** Files from other programs' writers. `npm run fixtures` saves them. */
export const written = (name) =>
  readFileSync(new URL(`../fixtures/written/${name}`, import.meta.url));

/** What the files of `written` hold. */
export const writtenNumbers = [
  [0.5, -12.25, 3],
  [-0.75, 100.5, 0],
  [1.25, 0.125, -8],
  [2, 7.5, 640],
];

export const codesOf = ({ notes }) => notes.map(({ code }) => code);
