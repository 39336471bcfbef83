import * as stats from "manifold-stats";
import * as io from "manifold-stats/io";
import { fit } from "./fit.js";

export default { test: async () => console.log(await fit(stats, io)) };
