// These need the module's own memory and exports, so each runs in a fresh process that watches it load.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";

function inFreshProcess(body, setUp = "") {
  const program = `
    let memory;
    const instantiate = WebAssembly.instantiate;
    WebAssembly.instantiate = async (...args) => {
      const instance = await instantiate(...args);
      memory = instance.exports.memory;
      return instance;
    };
    ${setUp}
    const ms = await import("manifold-stats");
    const globe = ms.sphere(2), pole = [0, 0, 1], plane = [[0, 0], [1, 1], [2, 0], [3, 1]];
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  return JSON.parse(
    execFileSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8" }),
  );
}

test("importing loads nothing", () => {
  expect(inFreshProcess("return memory === undefined;")).toBe(true);
});

test("an engine without SIMD gets a clear message", () => {
  const body = "return ms.init().catch(({ code, message }) => [code, message]);";
  expect(inFreshProcess(body, "WebAssembly.validate = () => false;")).toEqual([
    "unsupported-platform",
    expect.stringContaining("SIMD"),
  ]);
});

test("results outlive a growth of memory", () => {
  const [before, after] = inFreshProcess(`
    const model = await ms.fitDpTgmm(globe, [pole, [0, 0.6, 0.8]], { sweeps: 4, seed: 1 });
    const results = [model.labels, model.logDensity([pole]), model.traces];
    const before = JSON.stringify(results);
    memory.grow(100);
    return [before, JSON.stringify(results)];`);
  expect(after).toBe(before);
});

test("a synchronous loop that drops its objects holds memory flat", () => {
  const [early, late] = inFreshProcess(`
    await ms.init();
    return [300, 3000].map((count) => {
      for (let i = 0; i < count; i++) {
        ms.gaussian(globe, { mean: pole, sigma: 0.1 + i / 1e4 }).sample(1);
        ms.inductiveMean(globe).add(pole);
        if (i % 10 === 0) ms.learnedMetric(plane, { sigma: 1 + i / 1e4 }).distance([0, 0], [1, 1]);
      }
      return memory.buffer.byteLength;
    });`);
  expect(late).toBeLessThanOrEqual(1.1 * early);
});

test("after a trap the next call succeeds, on an older model too", () => {
  const [code, before, after] = inFreshProcess(`
    await ms.init();
    const model = ms.gaussian(globe, { mean: pole, sigma: 0.1 });
    const [before] = model.logDensity([pole]);
    new Uint8Array(memory.buffer).fill(255);
    let code;
    try { globe.distance(pole, pole); } catch (error) { code = error.code; }
    return [code, before, model.logDensity([pole])[0]];`);
  expect([code, after]).toEqual(["internal", before]);
});
