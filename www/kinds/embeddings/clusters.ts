// What the page says of each cluster, and where on the map it says it.
import { clusterKeywords, type EmbeddingClusters } from "manifold-stats";
import { angleTo, rowOf, type Vectors } from "./vectors";

const KEYWORDS = 5;
const NAME_LENGTH = 30;

export interface Cluster {
  rows: number[];
  keywords: string[];
  exemplars: string[];
  /** The root mean square angle to its mean, in degrees. */
  spread: number;
}

export async function describeClusters(
  { labels, components, exemplars }: EmbeddingClusters,
  vectors: Vectors,
  texts: string[],
): Promise<Cluster[]> {
  const members = components.map((): number[] => []);
  for (const [row, label] of labels.entries()) members[label]?.push(row);
  const canSplitWords = typeof Intl.Segmenter === "function";
  const keywords = canSplitWords ? await clusterKeywords(texts, labels, { count: KEYWORDS }) : [];
  return components.map(({ mean }, cluster) => {
    const rows = members[cluster] ?? [];
    const squares = rows.reduce((sum, row) => sum + angleTo(rowOf(vectors, row), mean) ** 2, 0);
    return {
      rows,
      // The keywords of a single text would only repeat it.
      keywords: rows.length > 1 ? (keywords[cluster] ?? []) : [],
      exemplars: (exemplars[cluster] ?? []).map((row) => String(texts[row])),
      spread: (Math.sqrt(squares / rows.length) * 180) / Math.PI,
    };
  });
}

/** As many of the texts as fit in `length` characters. */
export function joined(texts: string[], length: number): string {
  const text = [...new Set(texts)].reduce((name, next) =>
    name.length + next.length < length ? `${name}, ${next}` : name,
  );
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Texts of one word each share none, so their cluster is named by its most typical ones. */
export function nameOf({ keywords, exemplars }: Cluster, length = NAME_LENGTH): string {
  return joined((keywords.length > 0 ? keywords : exemplars).slice(0, 3), length);
}

/**
 * The place on the map of the row nearest to the coordinate-wise median. The median itself can fall
 * between the pieces of a cluster.
 */
export function middleOf(rows: number[], coordinates: number[][]): number[] {
  const places = rows.map((row) => coordinates[row] ?? []);
  const [medianX = 0, medianY = 0] = [0, 1].map(
    (axis) => Float64Array.from(places, (place) => Number(place[axis])).sort()[rows.length >> 1],
  );
  const distance = ([x = 0, y = 0]: number[]): number => Math.hypot(x - medianX, y - medianY);
  return places.reduce((best, place) => (distance(place) < distance(best) ? place : best));
}
