// The library's answer to a problem of the scoreboard.
import { fitDpTgmm } from "manifold-stats";
import { judge } from "./problems.mjs";

/** @typedef {import("./problems.mjs").Problem} Problem */
/** @typedef {Awaited<ReturnType<typeof fitDpTgmm<any>>>} Model */

/** @type {(problem: Pick<Problem, "judgedOn">, model: Model) => Int32Array} The labels to judge. */
export const answerOf = ({ judgedOn }, model) =>
  judgedOn === "groups" ? model.coarsen().labels : model.labels;

/**
 * Fits with no options, and judges the answer that the problem asks for.
 * @type {(problem: Problem, seed: number) => Promise<{ model: Model, score: number, isSolved: boolean }>}
 */
export async function solve(problem, seed) {
  const model = await fitDpTgmm(problem.manifold, problem.points, { seed });
  return { model, ...judge(problem.truth, answerOf(problem, model)) };
}
