import { circle, describeAngles } from "manifold-stats";
import { numbersIn } from "../../workbench/columns";
import type { Describer, Job, Space } from "../space";
import { angleNotations, dialOf } from "./notations";

/** The textbook statistics, which come from the sum of the angles' unit vectors. */
function circular(period: number): Describer<number> {
  return {
    centre: "circular mean",
    spread: "circular standard deviation",
    code: `const summary = await describeAngles(rows, { period: ${period}, subjects });
return { mean: summary.mean, spread: summary.standardDeviation, region: summary };`,
    moreNote: "R is the mean resultant length.",
    moreColumns: ["R"],
    async describe(rows, subjects) {
      const summary = await describeAngles(rows, { period, subjects });
      const { mean, standardDeviation, notes, resultantLength } = summary;
      return {
        mean,
        spread: standardDeviation,
        region: summary,
        notes,
        more: [resultantLength.toFixed(3)],
      };
    },
  };
}

export function open({ data, table, script }: Job): Space<number> {
  const notation = angleNotations[data.form as keyof typeof angleNotations];
  const { period, scale, heading, noun, format, formatDistance } = notation;
  const manifold = script.call("manifold", { circle }, { period });
  const points = script.data(
    "points",
    Array.from(data.values, (angle) => scale * angle),
  );
  const speeds = data.speed === undefined ? undefined : numbersIn(table, data.speed);
  const hasSpeeds = speeds?.every((speed) => speed !== null && speed >= 0);
  return {
    manifold,
    points,
    noun,
    angle: { period, format: (angle) => format(((angle % period) + period) % period) },
    write: (angle) => [angle / scale],
    writeCode: "mean",
    headings: [heading],
    format: (angle) => [format(angle)],
    formatDistance,
    diameter: period / 2,
    mayBeUniform: true,
    describer: circular(period),
    remarks:
      speeds && !hasSpeeds
        ? ["Some of the speeds are missing, so the rose is not stacked by them."]
        : [],
    draw({ labels, names, legendTitle, means, regions, components, curves }) {
      // A trend's own picture shows the angles as they are.
      if (curves) return [];
      const stacking =
        hasSpeeds && !labels
          ? { speeds: script.data("speeds", speeds), calms: data.calms, legendTitle: data.speed }
          : { labels, names, legendTitle };
      return [
        script.draw("Rose", "rose", {
          points,
          ...dialOf(notation),
          ...stacking,
          means,
          regions,
          components,
        }),
      ];
    },
  };
}
