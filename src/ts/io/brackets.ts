// A matrix in brackets, as NumPy, PyTorch and MATLAB print it.
import { fail } from "../core/errors.js";
import { checkRows } from "./sizes.js";
import type { Cell, Grid } from "./types.js";

const WRAPPER = /^\s*(?:\w+\s*=\s*)?(?:(?:np\.)?(?:array|matrix|tensor)\(\s*)?(?=\[)/;
const ENDING = /^(?:,[^[\]]{0,200})?\)?;?\s*$/;
const ENTRY = /^(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf))$/i;

export function looksBracketed(start: string): boolean {
  const wrapper = WRAPPER.exec(start)?.[0];
  return wrapper !== undefined && /^[[\s]+([-+.\d]|nan|inf)/i.test(start.slice(wrapper.length));
}

/** The numbers of a list such as "[0.6, 0.8]" or "[0.6 0.8]". NaN stands for one that is not finite. */
export function readList(text: string): number[] | undefined {
  if (!/^[[(]/.test(text) || !/[\])]$/.test(text)) return undefined;
  return entriesOf(text.slice(1, -1));
}

function entriesOf(text: string): number[] | undefined {
  const entries = text.split(/[\s,[\]]+/).filter(Boolean);
  return entries.every((entry) => entry.length < 400 && ENTRY.test(entry))
    ? entries.map(Number)
    : undefined;
}

/** Undefined if the text is anything else. */
export function bracketedGrid(text: string): Grid | undefined {
  const [start, end] = [WRAPPER.exec(text.slice(0, 1000))?.[0].length ?? 0, text.lastIndexOf("]")];
  if (end < start || !ENDING.test(text.slice(end + 1))) return undefined;
  const inner = text.slice(start + 1, end);
  if (/(^|[\s,])\.\.\.[\s,]/.test(inner))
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
  const odd = rows.findIndex(({ length }) => length !== rows[0]?.length);
  if (odd >= 0)
    fail(
      "invalid-input",
      `Row ${odd} of the array has ${rows[odd]?.length} entries, but the first has ${rows[0]?.length}`,
    );
  const cellOf = (entry: number): Cell => (Number.isFinite(entry) ? entry : null);
  return { names: [], rows: rows.map((row) => row.map(cellOf)), reading: { format: "array" } };
}

function outermostLists(text: string): string[] | undefined {
  const lists: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: bracket, index } of text.matchAll(/[[\]]/g)) {
    if (bracket === "[" && depth++ === 0) {
      if (/[^\s,]/.test(text.slice(start, index))) return undefined;
      start = index;
    } else if (bracket === "]" && --depth === 0) {
      lists.push(text.slice(start, index));
      start = index + 1;
    }
    if (depth < 0) return undefined;
  }
  return depth === 0 && !/[^\s,]/.test(text.slice(start)) ? lists : undefined;
}
