// What the workbench's worker sends to its page.

export type ColumnField = "by" | "against" | "subjects" | "colour";
export type FigureName = "ellipsoids" | "globe" | "landmarks" | "rose" | "scatter" | "stereonet";

/** A figure that is yet to be made. */
export interface Drawing {
  title: string;
  caption?: string;
  /** Whether it needs the page's whole width, as a map of the world does. */
  isWide?: boolean;
  figure: FigureName;
  options: Record<string, unknown>;
}

export type Frame =
  | {
      kind: "columns";
      offered: Record<ColumnField, string[]>;
      /** Each field's column. The worker has chosen one where the visitor left it open. */
      chosen: Record<ColumnField, string>;
      hasTexts: boolean;
    }
  | { kind: "drawings"; drawings: Drawing[]; diagnostics: Drawing[]; followsTable: boolean };

export interface Found {
  /** Every row that was found. */
  rows: Int32Array;
  /** The first of them. */
  listed: { row: number; text: string }[];
}

export interface Queries {
  describe(row: number): string;
  search(text: string): Found;
  /** The row itself, and those most like it. */
  neighbors(row: number): Promise<Found>;
  /** The rows of one line of the table, with at most `count` listed. */
  members(group: number, count: number): Found;
  /** The texts in a file: one a line, or a table's longest column. */
  readTexts(file: File, count: number): Promise<string[]>;
}
