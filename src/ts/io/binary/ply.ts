// The vertices of a PLY file.
import { fail } from "../../core/errors.js";
import type { Cell, Grid, Note } from "../types.js";
import { listed, quoted } from "../wording.js";
import {
  binaryStream,
  cellOf,
  checkCloudSize,
  type NumberStream,
  splitHeader,
  textStream,
} from "./cloud.js";

interface Element {
  name: string;
  count: number;
  /** A list has the type of its length too. */
  properties: { name: string; type: string; lengthType?: string }[];
}

/** From each of PLY's names for a type to its name in `SCALARS`. */
const TYPES = new Map(
  Object.entries({
    i1: "char int8",
    u1: "uchar uint8",
    i2: "short int16",
    u2: "ushort uint16",
    i4: "int int32",
    u4: "uint uint32",
    f4: "float float32",
    f8: "double float64",
  }).flatMap(([type, names]) => names.split(" ").map((name) => [name, type])),
);

/** The line "ply", over one such as "format ascii 1.0". */
const SIGNATURE = /^ply\s+(format|comment)\s/i;
/** "end_header", with its line end. */
const LAST_HEADER_LINE = /^end_header[ \t]*(\r\n?|\n|$)/im;
const KNOWN_FORMAT = /^(ascii|binary_(little|big)_endian)$/;

export const isPly = (start: string): boolean => SIGNATURE.test(start);

export function plyGrid(bytes: Uint8Array, notes: Note[]): Grid {
  const { lines, body } = splitHeader(bytes, LAST_HEADER_LINE, "PLY");
  const elements = elementsOf(lines);
  const format = lines.find(([word]) => word === "format")?.[1] ?? "";
  if (!KNOWN_FORMAT.test(format))
    fail(
      "unsupported-format",
      `The PLY file's format is ${quoted(format)}. Save it as ascii or binary`,
    );
  const stream =
    format === "ascii"
      ? textStream(body, lines.length + 1, "PLY")
      : binaryStream(body, format.includes("little"), "PLY");
  const vertexIndex = elements.findIndex(({ name }) => name === "vertex");
  const vertices = elements[vertexIndex] ?? fail("invalid-input", "The PLY file has no vertices");
  const names = vertices.properties.filter(({ lengthType }) => !lengthType).map(({ name }) => name);
  checkCloudSize(vertices.count, names.length, "PLY");

  for (const element of elements.slice(0, vertexIndex)) {
    for (let item = 0; item < element.count && element.properties.length > 0; item++)
      readItem(element, stream);
  }
  const rows = Array.from({ length: vertices.count }, () => readItem(vertices, stream));
  if (elements.slice(vertexIndex + 1).every(({ count }) => count === 0)) stream.end();
  const lists = vertices.properties.filter(({ lengthType }) => lengthType).map(({ name }) => name);
  if (lists.length > 0)
    notes.push({ code: "left-out", message: `Left out the vertices' lists ${listed(lists)}.` });
  return { names, rows, reading: { format: "ply" } };
}

function elementsOf(lines: string[][]): Element[] {
  const typeOf = (name = ""): string =>
    TYPES.get(name) ??
    fail("unsupported-format", `The PLY file has a property of the unknown type ${quoted(name)}`);
  const elements: Element[] = [];
  // The lines are such as "element vertex 8", "property float x" and "property list uchar int ids".
  for (const [word, first = "", second = "", third, fourth = ""] of lines) {
    if (word === "element") elements.push({ name: first, count: Number(second), properties: [] });
    if (word !== "property") continue;
    elements
      .at(-1)
      ?.properties.push(
        first === "list"
          ? { name: fourth, type: typeOf(third), lengthType: typeOf(second) }
          : { name: second, type: typeOf(first) },
      );
  }
  return elements;
}

/** Reads one item of an element, such as a vertex, and gives its scalars. Lists are skipped. */
function readItem({ properties }: Element, stream: NumberStream): Cell[] {
  const row: Cell[] = [];
  for (const { type, lengthType } of properties) {
    if (!lengthType) row.push(cellOf(stream.next(type)));
    else for (let left = stream.next(lengthType); left > 0; left--) stream.next(type);
  }
  stream.endPoint();
  return row.slice();
}
