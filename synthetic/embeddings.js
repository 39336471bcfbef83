// Unit vectors in clusters, with the look of sentence embeddings.

/**
 * Each row is its cluster's direction plus noise `noise` times as long, scaled to length 1. A third
 * of the noise's variance lies along 24 axes that all clusters share, and the rest is isotropic.
 * @param {{ rows: number, width: number, k: number, noise?: number, seed: number }} options
 * @returns {{ points: { data: Float32Array, shape: [number, number] }, labels: number[] }}
 */
export function embeddingClusters({ rows, width, k, noise = 1, seed }) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  // A xorshift generator, and the Box–Muller transform.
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
  const data = new Float32Array(rows * width);
  const labels = Array.from({ length: rows }, (_, row) => row % k);
  const point = new Float64Array(width);
  const isotropicSigma = noise * Math.sqrt(2 / 3 / width);
  for (const [row, label] of labels.entries()) {
    for (let i = 0; i < width; i++)
      point[i] = Number(centers[label]?.[i]) + isotropicSigma * normal();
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
