import { dpTgmmWorkloads } from "./dp-tgmm.mjs";

export const workloads = [...dpTgmmWorkloads];
