// Reads rows for the crate's dense kernels, which take single precision without converting it.
import type { LongRows } from "../generated/boundary.js";
import { checkedRows, copyRows, type Layout, sizeOf, widthOf } from "./layout.js";

/** How many numbers are copied between two turns of the event loop. */
const PIECE_VALUES = 250_000;

const isSingle = (value: unknown): value is Float32Array =>
  Object(value)[Symbol.toStringTag] === "Float32Array";

/**
 * A caller's rows, counted but not yet read. Reading them all could hold the thread for seconds.
 * @internal
 */
export class RowFeed {
  readonly count: number;
  readonly width: number;
  readonly #name: string;
  readonly #layout: Layout;
  readonly #source: unknown[] | Float32Array | Float64Array;
  readonly #isSingle: boolean;

  /**
   * Without a `layout`, the rows are vectors as long as the first. `name` is what an error message
   * calls them. Unless `keepsSingle` is set, single-precision rows are converted to double.
   */
  constructor(name: string, points: unknown, layout?: Layout, keepsSingle = true) {
    this.#name = name;
    this.#layout = layout ?? widthOf(name, points);
    this.width = sizeOf(this.#layout);
    const source = checkedRows(name, points, this.#layout);
    this.#source = source;
    this.count = Array.isArray(source) ? source.length : source.length / this.width;
    const isSingleRow = (row: unknown): boolean => isSingle(row) && row.length === this.width;
    // Unlike `every`, `findIndex` also visits the holes of a sparse array.
    this.#isSingle =
      keepsSingle &&
      (Array.isArray(source) ? source.findIndex((row) => !isSingleRow(row)) < 0 : isSingle(source));
  }

  /**
   * The rows from `first` up to `end`. For a flat array the result may be a view of the caller's
   * memory, since a copy could take a gigabyte.
   */
  read(first = 0, end = this.count): LongRows {
    const { width } = this;
    const source = this.#source;
    if (!Array.isArray(source)) {
      const view = source.subarray(first * width, end * width);
      const needsDouble = isSingle(view) && !this.#isSingle;
      return { values: needsDouble ? new Float64Array(view) : view, width };
    }
    if (!this.#isSingle)
      return { values: copyRows(this.#name, source, this.#layout, first, end), width };
    const values = new Float32Array((end - first) * width);
    for (let row = first; row < end; row++)
      values.set(source[row] as Float32Array, (row - first) * width);
    return { values, width };
  }

  get isLarge(): boolean {
    return this.count * this.width > PIECE_VALUES;
  }

  *pieces(): Generator<LongRows> {
    const rowsPerPiece = Math.ceil(PIECE_VALUES / this.width);
    for (let first = 0; first < this.count; first += rowsPerPiece)
      yield this.read(first, Math.min(this.count, first + rowsPerPiece));
  }
}

/** @internal */
export function flattenLongRows(name: string, points: unknown): LongRows {
  return new RowFeed(name, points).read();
}
