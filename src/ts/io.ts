/**
 * Reading files, and converting between notations. None of it needs `init()`.
 * @module
 */

export * from "./io/arrays.js";
export * from "./io/converters.js";
export type { Bytes } from "./io/decode.js";
export { toNumbers } from "./io/numbers.js";
export { readTable, type Table, type TableOptions } from "./io/table.js";
