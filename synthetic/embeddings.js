// Unit vectors in clusters, with the look of sentence embeddings.

/**
 * Each row is its cluster's direction plus noise `noise` times as long, a third of which lies along
 * 24 axes that all clusters share.
 * @param {{ rows: number, width: number, k: number, noise?: number, seed: number }} options
 * @returns {{ points: { data: Float32Array, shape: [number, number] }, labels: number[] }}
 */
export function embeddingClusters({ rows, width, k, noise = 1, seed }) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const uniform = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  const direction = () => Float64Array.from({ length: width }, () => normal() / Math.sqrt(width));
  const centers = Array.from({ length: k }, direction);
  const shared = Array.from({ length: 24 }, direction);
  const [data, labels] = [
    new Float32Array(rows * width),
    Array.from({ length: rows }, (_, row) => row % k),
  ];
  const [point, round] = [new Float64Array(width), noise * Math.sqrt(2 / 3 / width)];
  for (const [row, label] of labels.entries()) {
    for (let i = 0; i < width; i++) point[i] = Number(centers[label]?.[i]) + round * normal();
    for (const axis of shared) {
      const weight = (noise * normal()) / Math.sqrt(3 * shared.length);
      for (let i = 0; i < width; i++) point[i] = Number(point[i]) + weight * Number(axis[i]);
    }
    const length = Math.hypot(...point);
    data.set(
      point.map((value) => value / length),
      row * width,
    );
  }
  return { points: { data, shape: [rows, width] }, labels };
}
