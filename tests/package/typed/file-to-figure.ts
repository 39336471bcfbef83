// A whole analysis in strict TypeScript: a file, a mean, a fit, a saved model and a figure.
import { readFileSync, writeFileSync } from "node:fs";
import { axes, fitDpTgmm, frechetMean, init, loadModel, meanConfidence } from "manifold-stats";
import { fromDip, readTable, toDip, toLabels, toNumbers } from "manifold-stats/io";
import { stereonet } from "manifold-stats/plot";

await init();
const table = readTable(readFileSync("joints.csv"));
const outcrops = toLabels(table, "outcrop");
const poles = toNumbers(table, ["dip", "dip direction"]).map(([dip, dipDirection]) =>
  fromDip(dip, dipDirection),
);
const manifold = axes(2);

const { mean, converged } = frechetMean(manifold, poles);
console.log(`The mean plane dips ${toDip(mean).dip.toFixed(0)}°. Converged: ${converged}`);

const fitted = await fitDpTgmm(manifold, poles, { seed: 1 });
writeFileSync("model.json", JSON.stringify(fitted));

const model = loadModel(readFileSync("model.json", "utf8"), manifold);
if (model.kind !== "dpTgmm") throw new Error(`Expected a DP-TGMM, and found a ${model.kind}`);
console.log(`The model has ${model.components.length} components. Converged: ${model.converged}`);

const sets = model.coarsen();
for (const setMean of sets.means) {
  const [probabilities] = model.probabilities([setMean]);
  const certainty = Math.max(...probabilities).toFixed(2);
  console.log(`A set dips ${toDip(setMean).dip.toFixed(0)}°, with probability ${certainty}`);
}

const regions = await Promise.all(
  sets.means.map((_, set) => {
    const members = poles.filter((_, row) => sets.labels[row] === set);
    return meanConfidence(model.manifold, members);
  }),
);
const figure = stereonet({
  title: "Joint sets, from a saved model",
  kind: "planes",
  points: poles,
  labels: model.predict(poles),
  means: sets.means,
  components: model.components,
  regions,
  density: model,
  describe: (row) => `${outcrops[row]}`,
});
writeFileSync("joints.svg", figure.toSvg());
