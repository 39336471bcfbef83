import { init } from "manifold-stats";

await init();
