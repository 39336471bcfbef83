import { dpTgmmWorkloads } from "./dp-tgmm.mjs";
import { landWorkloads } from "./land.mjs";

export const workloads = [...dpTgmmWorkloads, ...landWorkloads];
