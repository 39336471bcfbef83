// What a table's numeric columns seem to be, by their names and their values.
import type { Sheet } from "../data";

export interface Column {
  index: number;
  /** In lower case, without its unit. Empty if the file gives no name. */
  name: string;
  /** What stood in brackets after the name, or ended it as in "yaw_rad". */
  unit: string;
  /** The same rows in every column, with NaN for a gap. */
  sample: number[];
  /** An index, a label or a timestamp, which is no coordinate. */
  isBookkeeping: boolean;
  /** Whether it held clock times, which are now hours. */
  isClock: boolean;
}

/** Columns whose names differ only in an axis or a number, such as nx, ny and nz. */
export interface Family {
  stem: string;
  /** In the order of the file, by their axis or number. */
  members: Map<string, Column>;
}

const SAMPLE_ROWS = 500;
/** A file may have a few bad rows. The visitor hears of those when the fit is asked for. */
const PASSING_SHARE = 0.8;
/** These are bookkeeping if their values are whole numbers, */
const LABEL =
  /^(.*[_. ])?(idx|index|label|class|cluster|group|species|target|row|no\.?|nr\.?|seq|frame|sample|subject|replicate)$|id$|^(#|unnamed.*)$/;
/** and these if their values never fall. */
const CLOCK = /^(.*[_. ])?(time|stamp|timestamp|date|epoch|secs?)$|^(t|time(stamp)?[_. ].*)$/;

export function numericColumns({ columns, values, rowNames, clocks }: Sheet): Column[] {
  const [width, height] = [columns.length, values.length / columns.length];
  const count = Math.min(height, Math.max(20, Math.min(SAMPLE_ROWS, Math.floor(2e5 / width))));
  return columns.flatMap((given, index): Column[] => {
    const at = (row: number): number => Number(values[row * width + index]);
    let first = 0;
    while (first < height && !Number.isFinite(at(first))) first++;
    if (first === height) return [];
    const plain = /^column \d+$/.test(given) ? "" : given.slice(0, 100).toLowerCase();
    const [, name = plain, unit = ""] =
      /^(.+?)\s*[[(](\D[^\])]*|)[\])]$/.exec(plain) ??
      /^(.+)[_ ](deg|rad)(?:rees|ians)?$/.exec(plain) ??
      [];
    const sample = Array.from({ length: count }, (_, row) =>
      at(Math.floor((row * height) / count)),
    );
    const top = Array.from({ length: Math.min(height, SAMPLE_ROWS) }, (_, row) => at(row));
    const counts =
      height > 2 && top.every((value, row) => Number.isInteger(value) && value === at(0) + row);
    const rises = top.every((value, row) => !(value < (top[row - 1] ?? value)));
    const isIndex = index === Number(Boolean(rowNames)) && counts && !/^[xyz]$/.test(given);
    const isClock = Boolean(clocks?.includes(index));
    const isBookkeeping =
      isClock ||
      (LABEL.test(name) && sample.every((value) => !(value % 1))) ||
      (rises && (CLOCK.test(name) || at(0) > 1e8)) ||
      (at(0) > 1e9 && CLOCK.test(name)) ||
      isIndex ||
      (index === 0 && Boolean(rowNames));
    return [{ index, name, unit, sample, isBookkeeping, isClock }];
  });
}

export function measurements(columns: Column[]): Column[] {
  return columns.filter(({ isBookkeeping }) => !isBookkeeping);
}

export function named(columns: Column[], pattern: RegExp): Column[] {
  return columns.filter(({ name }) => pattern.test(name));
}

export function familiesOf(columns: Column[]): Family[] {
  const families = new Map<string, Family>();
  for (const column of measurements(columns)) {
    const [, before, axis, copy = ""] =
      /^(.*?)[_. ]?\[?([wxyz]|\d+)\]?(\.\d+)?$/.exec(column.name) ?? [];
    const [, leading, after] = /^([wxyz])[_. -](.+)$/.exec(column.name) ?? [];
    const [stem, key] = leading && !copy ? [after, leading] : [before, axis];
    if (stem === undefined || key === undefined) continue;
    const id = `${stem}/${/\d/.test(key)}${copy}`;
    const family = families.get(id) ?? { stem, members: new Map() };
    families.set(id, family);
    if (!family.members.has(key)) family.members.set(key, column);
  }
  return [...families.values()].filter(({ members }) => members.size > 1);
}

/** The members with exactly these keys, in this order. */
export function membersOf({ members }: Family, keys: string): Column[] | undefined {
  const found = [...keys].flatMap((key) => members.get(key) ?? []);
  return found.length === keys.length && members.size === keys.length ? found : undefined;
}

/** Every run of so many neighbouring columns. */
export function runsOf(columns: Column[], length: number): Column[][] {
  return columns.slice(length - 1).map((_, start) => columns.slice(start, start + length));
}

/** Whether most complete rows pass. Rows of zeros stand for missing ones. */
export function mostRows(columns: Column[], passes: (row: number[]) => boolean): boolean {
  const rows = (columns[0]?.sample ?? [])
    .map((_, row) => columns.map(({ sample }) => Number(sample[row])))
    .filter((row) => row.every(Number.isFinite) && row.some(Boolean));
  return rows.length > 0 && rows.filter(passes).length >= PASSING_SHARE * rows.length;
}

export function isUnit(vector: number[], tolerance = 0.1): boolean {
  return (
    Math.abs(Math.sqrt(vector.reduce((sum, entry) => sum + entry * entry, 0)) - 1) <= tolerance
  );
}

/** Whether angles may be in radians: the unit says so, or none exceeds a turn of 2π. */
export function mayBeRadians(columns: Column[]): boolean {
  if (columns.some(({ unit }) => /deg|°|^grad$/.test(unit))) return false;
  return columns.every(({ sample }) => sample.every((value) => !(Math.abs(value) > 6.3)));
}
