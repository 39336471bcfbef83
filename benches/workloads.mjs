import { arithmeticWorkloads } from "./arithmetic.mjs";
import { dpTgmmWorkloads } from "./dp-tgmm.mjs";
import { frameWorkloads } from "./frames.mjs";
import { landWorkloads } from "./land.mjs";
import { loadWorkloads } from "./load.mjs";
import { meanWorkloads } from "./means.mjs";
import { pageWorkloads } from "./pages.mjs";
import { regressionWorkloads } from "./regression.mjs";

export const workloads = [
  ...arithmeticWorkloads,
  ...dpTgmmWorkloads,
  ...landWorkloads,
  ...frameWorkloads,
  ...meanWorkloads,
  ...regressionWorkloads,
  ...loadWorkloads,
  ...pageWorkloads,
];
