// A matrix in brackets, as NumPy, PyTorch and MATLAB print it.
import { fail } from "../core/errors.js";
import { checkRows } from "./sizes.js";
import type { Cell, Grid } from "./types.js";

/** What may stand before the first bracket: `A = `, `np.array(` or `tensor(`. */
const WRAPPER = /^\s*(?:\w+\s*=\s*)?(?:(?:np\.)?(?:array|matrix|tensor)\(\s*)?(?=\[)/;
/** What may stand after the last bracket: `, dtype=float32)` or `;`. */
const ENDING = /^(?:,[^[\]]{0,200})?\)?;?\s*$/;
/** Opening brackets and the start of a number: `[[ -0`. */
const FIRST_ENTRY = /^[[\s]+([-+.\d]|nan|inf)/i;
/** 1, -0.5, 2.e-3, nan or -inf. */
const ENTRY = /^(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf))$/i;
/** Any run of spaces, commas and brackets. */
const BETWEEN_ENTRIES = /[\s,[\]]+/;
/** The dots of `[1, 2, ..., 9]`. */
const ELLIPSIS = /(^|[\s,])\.\.\.[\s,]/;
/** Any character but a space or a comma. */
const NOT_SEPARATOR = /[^\s,]/;

// In characters.
const LONGEST_WRAPPER = 1000;
const ENTRY_LENGTH_LIMIT = 400;

export function looksBracketed(start: string): boolean {
  const wrapper = WRAPPER.exec(start)?.[0];
  return wrapper !== undefined && FIRST_ENTRY.test(start.slice(wrapper.length));
}

/** The numbers of a list such as "[0.6, 0.8]" or "[0.6 0.8]". NaN stands for one that is not finite. */
export function readList(text: string): number[] | undefined {
  const isBracketed = /^[[(]/.test(text) && /[\])]$/.test(text);
  return isBracketed ? entriesOf(text.slice(1, -1)) : undefined;
}

function entriesOf(text: string): number[] | undefined {
  const entries = text.split(BETWEEN_ENTRIES).filter(Boolean);
  return entries.every((entry) => entry.length < ENTRY_LENGTH_LIMIT && ENTRY.test(entry))
    ? entries.map(Number)
    : undefined;
}

/** Undefined if the text is anything else. */
export function bracketedGrid(text: string): Grid | undefined {
  const start = WRAPPER.exec(text.slice(0, LONGEST_WRAPPER))?.[0].length ?? 0;
  const end = text.lastIndexOf("]");
  if (end < start || !ENDING.test(text.slice(end + 1))) return undefined;
  const inner = text.slice(start + 1, end);
  if (ELLIPSIS.test(inner))
    fail(
      "invalid-input",
      'The array was cut short with "..." when it was printed. Save it with np.save or np.savetxt',
    );
  const parts = inner.includes("[") ? outermostLists(inner) : inner.split(/[;\n]/);
  const lists = parts?.map(entriesOf);
  if (!lists?.every((list) => list !== undefined)) return undefined;
  const filled = lists.filter(({ length }) => length > 0);
  // NumPy wraps a long vector over lines. MATLAB's lines are rows, and its numbers have no bare point.
  const isVector =
    !inner.includes("[") &&
    !inner.includes(";") &&
    (filled.length === 1 || !/=/.test(text.slice(0, start)));
  const rows = isVector ? filled.flat().map((entry) => [entry]) : filled;
  checkRows(rows.length);
  const ragged = rows.findIndex(({ length }) => length !== rows[0]?.length);
  if (ragged >= 0)
    fail(
      "invalid-input",
      `Row ${ragged} of the array has ${rows[ragged]?.length} entries, but the first has ${rows[0]?.length}`,
    );
  const cellOf = (entry: number): Cell => (Number.isFinite(entry) ? entry : null);
  return { names: [], rows: rows.map((row) => row.map(cellOf)), reading: { format: "array" } };
}

/** Splits "[1, 2], [3, 4]" into its lists. Undefined if brackets do not pair, or text lies between. */
function outermostLists(text: string): string[] | undefined {
  const lists: string[] = [];
  let depth = 0;
  let start = 0;
  for (const { 0: bracket, index } of text.matchAll(/[[\]]/g)) {
    if (bracket === "[" && depth++ === 0) {
      if (NOT_SEPARATOR.test(text.slice(start, index))) return undefined;
      start = index;
    } else if (bracket === "]" && --depth === 0) {
      lists.push(text.slice(start, index));
      start = index + 1;
    }
    if (depth < 0) return undefined;
  }
  return depth === 0 && !NOT_SEPARATOR.test(text.slice(start)) ? lists : undefined;
}
