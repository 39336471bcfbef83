import brain from "../../generated/brain-tensors.csv?url&no-inline";
import signs from "../../generated/sign-covariances.csv?url&no-inline";
import type { Kind } from "../kind";
import { forms, suggest } from "./forms";

export const kind: Kind = {
  title: "Covariances",
  examples: "Diffusion tensors, EEG or EMG trials, connectomes.",
  forms,
  suggest,
  samples: {
    brain: {
      title: "Diffusion in a brain",
      url: brain,
      form: "sixEntries",
      settings: { by: "i", against: "j" },
    },
    signs: {
      title: "EMG of four hand signs",
      url: signs,
      form: "upperTriangle",
      settings: { by: "sign", subjects: "hold", against: "trial" },
    },
  },
  firstQuestion: "summary",
  load: () => import("./space"),
};
