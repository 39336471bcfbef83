// What holds for all six figures.
import * as plot from "manifold-stats/plot";
import { describe, expect, test } from "vitest";
import { expectFailure, range } from "../../support/helpers.js";
import { elementsOf, read } from "./svg.js";

const MARKUP = '<b a="&">';
const direction = (row) => [Math.cos(row), Math.sin(row), 1 + (row % 7)];
const POINTS = {
  rose: (row) => 20 + 100 * row,
  stereonet: direction,
  globe: direction,
  scatter: (row) => [row, Math.sin(row)],
  landmarks: (row) => [
    [0, 0],
    [2, 0],
    [1, 1 + Math.sin(row) / 2],
  ],
  ellipsoids: (row) => [
    [2 + Math.sin(row), 0],
    [0, 1],
  ],
};

describe.each(Object.entries(POINTS))("%s", (name, pointOf) => {
  const make = { ...plot }[name];
  const draw = (count, options) => make({ points: range(count).map(pointOf), ...options });

  test("the user's text stays text", () => {
    const words = (place) => `${place}${MARKUP}`;
    const figure = draw(2, {
      labels: ["a", words("z")],
      names: [words("n")],
      title: words("t"),
      legendTitle: words("l"),
      description: `${words("d")}\u0000\ud800`,
      means: [pointOf(0), pointOf(1)],
      ...(name === "scatter" && {
        xTitle: words("x"),
        yTitle: words("y"),
        annotations: [{ at: [0.5, 0.4], text: words("a") }],
        curves: [
          {
            points: [
              [0, 0],
              [1, 1],
            ],
            name: words("c"),
          },
        ],
      }),
    });
    const svg = figure.toSvg();
    const elements = elementsOf(svg);
    expect(elements.filter(({ tag }) => tag === "b")).toEqual([]);
    const places = [...(name === "scatter" ? "zntlxyac" : "zntl")];
    expect(elements.map(({ text }) => text)).toEqual(
      expect.arrayContaining([...places.map(words), `${words("d")}  `]),
    );
  });

  test.each(['red" onload="x', "url(#other)"])("%s is no colour", (color) =>
    expectFailure(() => draw(2, { colors: [color] }), "invalid-option", /CSS colour/),
  );

  test.each(["7,710", "1", "0"])("it counts %s rows", (count) => {
    const options = name === "landmarks" ? { mean: pointOf(0) } : {};
    const figure = draw(Number(count.replace(",", "")), options);
    // A scatter plot without rows is a line chart, and has nothing to count.
    const stated = name === "scatter" && count === "0" ? undefined : count;
    expect(read(figure).notes[0]?.split(" ")[0]).toBe(stated);
    expect(figure.toSvg()).not.toMatch(/NaN|Infinity/);
  });

  test("groups have their colours in the order of their labels, and the unselected fade", () => {
    const drawn = read(draw(3, { labels: [10, 9, 10], selected: 9 }));
    expect(drawn.texts("legend")).toEqual(["9", "10"]);
    const marks = drawn.all(name === "rose" ? "petal" : "rows");
    const opacityOf = (group) =>
      Number(marks.find(({ fill }) => fill === plot.groupColor(group))["fill-opacity"] ?? 1);
    expect(opacityOf(0)).toBeGreaterThan(3 * opacityOf(1));
  });

  test("it keeps its own copy of the numbers", () => {
    const options = { points: range(3).map(pointOf), labels: [1, 2, 1], highlighted: [1] };
    const figure = make(options);
    const before = figure.toSvg();
    options.points.fill(pointOf(5));
    options.labels.fill(3);
    options.highlighted.fill(0);
    expect(figure.toSvg()).toBe(before);
  });

  test("it has no page to be mounted on in Node", () =>
    expectFailure(() => draw(2).mount(undefined), "invalid-input", /toSvg/));
});

test("notes that share a line are parted by a dot, and wrap where it is narrow", () => {
  const figure = plot.stereonet({ points: [[0, 0, 1]] });
  expect(read(figure).texts("note")).toEqual(["1 direction · Equal area · Filled: down. Open: up"]);
  expect(read(figure, { width: 200 }).texts("note")).toEqual([
    "1 direction · Equal area",
    "Filled: down. Open: up",
  ]);
});
