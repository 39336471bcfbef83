import { arithmeticWorkloads } from "./arithmetic.mjs";
import { componentWorkloads } from "./components.mjs";
import { covarianceWorkloads } from "./covariances.mjs";
import { dpTgmmWorkloads } from "./dp-tgmm.mjs";
import { embeddingWorkloads } from "./embeddings.mjs";
import { fileWorkloads } from "./files.mjs";
import { frameWorkloads } from "./frames.mjs";
import { inferenceWorkloads } from "./inference.mjs";
import { kernelWorkloads } from "./kernels.mjs";
import { landWorkloads } from "./land.mjs";
import { loadWorkloads } from "./load.mjs";
import { mapWorkloads } from "./maps.mjs";
import { meanWorkloads } from "./means.mjs";
import { pageWorkloads } from "./pages.mjs";
import { poolWorkloads } from "./pools.mjs";
import { regressionWorkloads } from "./regression.mjs";
import { startUpWorkloads } from "./start-up.mjs";

/** Those that compute on this thread alone. */
export const plainWorkloads = [
  ...dpTgmmWorkloads,
  ...landWorkloads,
  ...frameWorkloads,
  ...meanWorkloads,
  ...covarianceWorkloads,
  ...regressionWorkloads,
];

export const workloads = [
  ...arithmeticWorkloads,
  ...kernelWorkloads,
  ...plainWorkloads,
  ...inferenceWorkloads,
  ...componentWorkloads,
  ...embeddingWorkloads,
  ...mapWorkloads,
  ...startUpWorkloads,
  ...fileWorkloads,
  ...poolWorkloads,
  ...loadWorkloads,
  ...pageWorkloads,
];
