/** The same small job on every host, given the package's two entry points. */
exports.fit = async (stats, io) => {
  await stats.init();
  const { points } = stats.syntheticClusters(stats.sphere(2), 3000, { k: 3, seed: 1 });
  const model = await stats.fitDpTgmm(stats.sphere(2), points, { sweeps: 40, seed: 1 });
  const table = io.readTable(Uint8Array.from("a;b\n1,5;2", (letter) => letter.charCodeAt(0)));
  return `${model.components.map(({ weight }) => weight)},${table.rows}`;
};
