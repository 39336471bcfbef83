// The kinds of data that the workbench knows.
import type { Forms } from "../shell/intake/forms";
import type { Suggester } from "../shell/intake/readings";
import type { Kind } from "./kind";

/**
 * Each is a folder here. The most particular comes first, since of two readings of a file that are
 * equally likely, the earlier is offered first.
 */
const NAMES = [
  "covariances",
  "landmarks",
  "rotations",
  "directions",
  "places",
  "angles",
  "embeddings",
  "tables",
];

const folders = import.meta.glob<Kind>("./*/index.ts", { eager: true, import: "kind" });

export const kinds = new Map(NAMES.map((name) => [name, folders[`./${name}/index.ts`] as Kind]));

export const forms: Forms = Object.assign({}, ...Array.from(kinds.values(), (kind) => kind.forms));

export const suggest: Suggester = (columns) =>
  [...kinds.values()].flatMap((kind) => kind.suggest(columns));

export function kindOfForm(form: string): Kind {
  const kind = [...kinds.values()].find((candidate) => Object.hasOwn(candidate.forms, form));
  if (!kind) throw new Error("This page does not read that kind of data.");
  return kind;
}

export const samples = new Map(
  [...kinds.values()]
    .toReversed()
    .flatMap((kind) =>
      Object.entries(kind.samples).map(([name, sample]) => [name, { ...sample, kind }] as const),
    ),
);
