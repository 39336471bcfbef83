// Reads a figure's marks back from its SVG.
import { Parser } from "saxen";

/** Every element in order, with its attributes, its `text` and its `children`. Bad XML throws. */
export function elementsOf(svg) {
  const elements = [];
  const open = [];
  const parser = new Parser();
  parser.on("openTag", (tag, attributes, decode) => {
    const decoded = Object.entries(attributes()).map(([name, value]) => [name, decode(value)]);
    const element = { tag, text: "", children: [], ...Object.fromEntries(decoded) };
    open.at(-1)?.children.push(element);
    elements.push(element);
    open.push(element);
  });
  parser.on("closeTag", () => open.pop());
  parser.on("text", (text, decode) => {
    if (open.length > 0) open.at(-1).text += decode(text);
  });
  for (const fault of ["error", "warn"])
    parser.on(fault, (error) => {
      throw error;
    });
  parser.parse(svg);
  return elements;
}

/** The commands of path data, each with its numbers. */
export const commandsOf = (data) =>
  Array.from(data.matchAll(/([MLA])([^MLAZ]+)/g), ([, name, numbers]) => ({
    name,
    numbers: numbers.split(/[ ,]/).map(Number),
  }));

/** A path's pieces, each as the ends of its segments. */
export const piecesOf = ({ d }) =>
  d.split(/(?=M)/).map((piece) => commandsOf(piece).map(({ numbers }) => numbers.slice(-2)));

/** A path's ellipses. `turn` is that of the major axis, clockwise in degrees. */
export const ellipsesOf = ({ d }) =>
  d.split(/(?=M)/).map((piece) => {
    const [{ numbers: start }, { numbers: arc }] = commandsOf(piece);
    const [major, minor, turn, , , x, y] = arc;
    return { center: [(start[0] + x) / 2, (start[1] + y) / 2], major, minor, turn };
  });

export function read(figure, options) {
  const elements = elementsOf(figure.toSvg(options));
  const all = (role) => elements.filter((element) => element.class === role);
  return {
    all,
    dots: (role) =>
      all(role).flatMap(({ children }) => children.map(({ cx, cy }) => [Number(cx), Number(cy)])),
    texts: (role) => all(role).map(({ text }) => text),
    notes: all("note").flatMap(({ text }) => text.split(" · ")),
  };
}

/** From the page to right and up, with the circle as the unit. */
export const onDisc =
  ({ center, major }) =>
  ([x, y]) => [(x - center[0]) / major, (center[1] - y) / major];

/** A stereonet's marks, on a net of radius 1. */
export function readNet(figure) {
  const drawn = read(figure);
  const place = onDisc(ellipsesOf(drawn.all("rim")[0])[0]);
  return {
    ...drawn,
    dots: (role) => drawn.dots(role).map(place),
    paths: (role) => drawn.all(role).map((path) => piecesOf(path).map((piece) => piece.map(place))),
  };
}

/** A rose's petals, with bearings in degrees and radii in pixels. `countOf` reads one by the outer ring. */
export function readRose(figure) {
  const drawn = read(figure, { width: 500 });
  const center = [250, 250];
  const bearingOf = ([x, y]) =>
    ((Math.atan2(x - center[0], center[1] - y) * 180) / Math.PI + 360) % 360;
  const reachOf = ([x, y]) => Math.hypot(x - center[0], y - center[1]);
  const petals = drawn.all("petal").map((petal) => {
    const [[start, middle, , inner]] = piecesOf(petal);
    return {
      bearing: bearingOf(middle),
      outer: reachOf(start),
      inner: reachOf(inner),
      fill: petal.fill,
    };
  });
  const [hub, rim] = piecesOf(drawn.all("grid")[0]).at(-1).map(reachOf);
  const most = Math.max(...drawn.texts("ring").map(Number.parseFloat));
  const countOf = ({ inner, outer }, power) =>
    (most * (outer ** power - inner ** power)) / (rim ** power - hub ** power);
  return { ...drawn, petals, bearingOf, countOf };
}

export const distance = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY);

/** From a place to the nearest of a path's segments. */
export function distanceToPath(place, pieces) {
  const gaps = pieces.flatMap((piece) =>
    piece.slice(1).map(([x, y], at) => {
      const [right, down] = [piece[at][0] - x, piece[at][1] - y];
      const along =
        ((place[0] - x) * right + (place[1] - y) * down) / (right ** 2 + down ** 2) || 0;
      const share = Math.max(0, Math.min(1, along));
      return distance(place, [x + share * right, y + share * down]);
    }),
  );
  return Math.min(...gaps);
}
