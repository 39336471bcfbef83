/**
 * Reading files, and converting between notations. None of it needs `init()`.
 * @module
 */

export * from "./io/binary/numpy.js";
export * from "./io/binary/png.js";
export * from "./io/converters.js";
export * from "./io/labels.js";
export * from "./io/numbers.js";
export * from "./io/parquet.js";
export * from "./io/rotations.js";
export { readTable } from "./io/table.js";
export {
  AmbiguousFileError,
  type Bytes,
  type Notation,
  type Note,
  type Reading,
  type ReadTable,
  type Table,
  type TableFormat,
  type TableOptions,
  type WorkbookOptions,
} from "./io/types.js";
export { readWorkbook } from "./io/workbook.js";
