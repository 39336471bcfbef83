import { getEventListeners } from "node:events";
import { fitDpTgmm, sphere, syntheticClusters } from "manifold-stats";
import { expect, test } from "vitest";
import { expectFailure, range } from "../support/helpers.js";

const globe = sphere(2);
const { points } = syntheticClusters(globe, 5000, { k: 6, seed: 1 });
const run = (options) => fitDpTgmm(globe, points, { sweeps: 40, ...options });
const outcome = ({ labels, components, traces }) => ({ labels, components, traces });
const nextTask = () => new Promise((resolve) => setTimeout(resolve));

test("a drawn seed is reported, and gives the same fit again", async () => {
  const [first, second] = await Promise.all([run(), run()]);
  expect(first.seed).not.toBe(second.seed);
  expect(first.traces).not.toEqual(second.traces);
  expect(outcome(await run({ seed: first.seed }))).toEqual(outcome(first));
  expect((await run({ seed: Number.MAX_SAFE_INTEGER })).seed).toBe(Number.MAX_SAFE_INTEGER);
});

test("watching, pausing and taking snapshots change nothing", async () => {
  const iterations = [];
  let alive = new Set([0]);
  const watched = await run({
    seed: 1,
    initialClusters: 1,
    async onProgress({ iteration, total, clusterIds, moves, snapshot }) {
      iterations.push([iteration, total]);
      await nextTask();
      expect((await snapshot()).components).toHaveLength(clusterIds.length);
      for (const { from } of moves) expect(from.every((id) => alive.delete(id))).toBe(true);
      const born = moves.flatMap(({ into }) => into);
      expect(clusterIds.filter((id) => !alive.has(id))).toEqual(born);
      alive = new Set(clusterIds);
    },
  });
  expect(alive.size).toBeGreaterThan(4);
  expect(iterations).toEqual(range(40).map((index) => [index + 1, 40]));
  expect(outcome(watched)).toEqual(outcome(await run({ seed: 1, initialClusters: 1 })));
});

test("a snapshot after onProgress has finished is refused", async () => {
  let last;
  await run({
    onProgress: (progress) => {
      last = progress;
    },
  });
  await expectFailure(last.snapshot, "invalid-input", /until onProgress has finished/);
});

test("an abort rejects with its reason: before, during, and while paused", async () => {
  const reason = new Error("enough");
  await expect(run({ signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
  for (const onProgress of [undefined, () => new Promise(() => {})]) {
    const controller = new AbortController();
    // A timer can fire only if the fit yields to the event loop.
    setTimeout(() => controller.abort(reason), 50);
    await expect(run({ sweeps: 1_000_000, signal: controller.signal, onProgress })).rejects.toBe(
      reason,
    );
  }
});

test("a finished fit leaves no listener on its signal", async () => {
  const { signal } = new AbortController();
  await run({ signal, onProgress() {} });
  await nextTask();
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test("an exception in onProgress rejects the fit, and the next one works", async () => {
  const fault = new TypeError("mine");
  await expect(run({ onProgress: () => Promise.reject(fault) })).rejects.toBe(fault);
  expect((await run({ seed: 1 })).labels).toHaveLength(5000);
});

test("points are copied when the fit is called", async () => {
  const data = Float64Array.from(points.flat());
  const running = fitDpTgmm(globe, { data, shape: [5000, 3] }, { sweeps: 40, seed: 1 });
  data.fill(Number.NaN);
  expect(outcome(await running)).toEqual(outcome(await run({ seed: 1 })));
});
