// The readers' limits. A fit accepts more than a table holds, so each refusal says how to get there.
import { fail } from "../core/errors.js";
import { limits } from "../generated/limits.js";

const JOIN_PARTS = "read each, and join the rows that toNumbers gives";

function refusePast(limit: number, name: string, size: number, remedy: string): void {
  if (size > limit) fail("too-large", `${name} is ${size}, above the limit of ${limit}. ${remedy}`);
}

export function checkBytes(name: string, size: number, limit: number = limits.fileBytes): void {
  refusePast(limit, name, size, `Split its rows among smaller files, ${JOIN_PARTS}`);
}

export function checkRows(count: number): void {
  refusePast(limits.rows, "the number of rows", count, "No fit takes more: keep a sample of them");
}

export function checkCells(rows: number, width: number): void {
  if (rows * width <= limits.values) return;
  const mostRows = Math.floor(limits.values / width);
  const parts =
    mostRows > 0
      ? `Split the file into parts of at most ${mostRows} rows`
      : "Split its rows among smaller files";
  const whole = `A .npy array is read whole up to ${limits.inputValues} numbers`;
  const cells = Math.round(rows * width);
  refusePast(limits.values, "the number of cells", cells, `${parts}, ${JOIN_PARTS}. ${whole}`);
}

export function checkTableSize(rows: number, width: number): void {
  checkRows(rows);
  checkCells(rows, width);
}
