import { fields, flag, point } from "../core/checks.js";
import { encodeLabels, type Label } from "../core/labels.js";
import { flatten, type Like, nestRows, type Points } from "../core/layout.js";
import { type PointOptions, readOptions } from "../core/options.js";
import { type Manifold, pointsOn, spaceOf } from "../geometry/manifold.js";

/** Options of {@link recenter}. */
export interface RecenterOptions<P> extends PointOptions {
  /**
   * Where every group's mean goes. By default, the mean of the groups' means. Name it to bring a
   * later recording to the same place. On `spd`, the identity gives pyRiemann's recentering.
   */
  to?: Like<P> | undefined;
}

const recenterOptions = fields({ to: point, project: flag });

/**
 * Moves each group to a common Fréchet mean, and keeps its shape. A point x of a group with mean m
 * becomes `exp(to, transport(m, to, log(m, x)))`. This removes the shift between sessions or people,
 * so that a classifier fitted to one works on another. `groups` has a label for each point.
 */
export function recenter<P>(
  manifold: Manifold<P>,
  points: Points<P>,
  groups: ArrayLike<Label>,
  options?: RecenterOptions<P>,
): P[] {
  const space = spaceOf(manifold);
  const { to, project } = readOptions(recenterOptions, options);
  const input = pointsOn(space, points, project);
  const labels = Uint32Array.from(encodeLabels("groups", groups).codes);
  const target = to === undefined ? undefined : flatten("to", to, space.layout);
  const moved = space.use((raw, wasm) => wasm.recenter(raw, input, labels, target));
  return nestRows(moved, space.layout);
}
