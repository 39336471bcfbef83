import * as stats from "manifold-stats";
import * as io from "manifold-stats/io";
import { fit } from "../fit.js";
import { Client } from "./client.js";

export const dynamic = "force-dynamic";

export default async function Page() {
  return (
    <main>
      <output>{await fit(stats, io)}</output>
      <Client />
    </main>
  );
}
