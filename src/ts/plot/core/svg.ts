// Shapes as an SVG document. It has no ids, so that any number can stand in one page.
import type { SvgOptions } from "../types.js";
import { descriptionOf, plan, type Scene } from "./compose.js";
import { between, checkOptions, oneOf } from "./options.js";
import {
  BASELINE_DROP,
  FONT,
  rounded,
  type Shape,
  type Style,
  type Text,
  THEMES,
} from "./shapes.js";

const DEFAULT_WIDTH = 480;
const SVG_RULES = { width: between(100, 10_000), scheme: oneOf("light", "dark") };

type Attributes = Record<string, string | number | false | undefined>;

/** XML cannot hold control characters, half a surrogate pair, U+FFFE or U+FFFF, even as references. */
const NOT_IN_XML = /[\p{Cc}\p{Cs}\ufffe\uffff]/gu;
const ENTITIES: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot" };

function escaped(content: string): string {
  return content.replace(NOT_IN_XML, " ").replace(/[&<>"]/g, (sign) => `&${ENTITIES[sign]};`);
}

/** An attribute that is undefined or false is left out. */
function tag(name: string, attributes: Attributes, content = ""): string {
  const written = Object.entries(attributes).map(([key, value]) => {
    if (value === undefined || value === false) return "";
    return ` ${key}="${typeof value === "number" ? rounded(value) : escaped(value)}"`;
  });
  return `<${name}${written.join("")}${content ? `>${content}</${name}>` : "/>"}`;
}

function paintOf({
  role,
  fill = "none",
  stroke,
  width = 1,
  opacity = 1,
  dashes,
}: Style): Attributes {
  const alpha = opacity < 1 && `${Number(opacity.toFixed(3))}`;
  return {
    class: role,
    fill,
    "fill-opacity": fill !== "none" && alpha,
    stroke,
    "stroke-opacity": stroke && alpha,
    "stroke-width": stroke && width,
    "stroke-dasharray": dashes?.join(" ") || undefined,
  };
}

function textOf({
  text,
  at: [x, y],
  size,
  anchor,
  isBold,
  isUpright,
  stroke,
  ...style
}: Text): string {
  const font = {
    x,
    y: y + BASELINE_DROP * size,
    "font-size": size,
    "font-weight": isBold && "bold",
    "text-anchor": anchor,
    transform: isUpright && `rotate(-90 ${rounded(x)} ${rounded(y)})`,
  };
  // Not every editor knows `paint-order`, so a halo is a copy underneath.
  const halo =
    stroke &&
    tag(
      "text",
      { ...font, ...paintOf({ stroke, width: 3 }), "aria-hidden": "true" },
      escaped(text),
    );
  return `${halo ?? ""}${tag("text", { ...font, ...paintOf(style) }, escaped(text))}`;
}

function markupOf(shape: Shape): string {
  switch (shape.kind) {
    case "path":
      return shape.data && tag("path", { ...paintOf(shape), d: shape.data });
    case "later":
      return shape.make().map(markupOf).join("");
    case "text":
      return textOf(shape);
    case "dots": {
      const { places, radius } = shape;
      let circles = "";
      for (let at = 0; at < places.length; at += 2)
        circles += tag("circle", { cx: places[at], cy: places[at + 1], r: radius });
      return tag("g", paintOf(shape), circles);
    }
    case "bitmap": {
      const { left: x, top: y, width, height } = shape.box;
      return tag("image", {
        x,
        y,
        width,
        height,
        preserveAspectRatio: "none",
        href: shape.toUrl(),
      });
    }
    case "clip": {
      // A nested document clips its content, and unlike a clip path needs no id.
      const { left: x, top: y, width, height } = shape.box;
      const viewBox = [x, y, width, height].map(rounded).join(" ");
      return tag("svg", { x, y, width, height, viewBox }, shape.shapes.map(markupOf).join("\n"));
    }
  }
}

export function svgOf(scene: Scene, options: SvgOptions = {}): string {
  checkOptions("options", options, SVG_RULES);
  const theme = THEMES[options.scheme ?? "light"];
  const { shapes, width, height } = plan(scene, options.width ?? DEFAULT_WIDTH, theme).paint();
  const root = {
    xmlns: "http://www.w3.org/2000/svg",
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "font-family": FONT,
    "fill-rule": "evenodd",
    "stroke-linejoin": "round",
  };
  const content = [
    tag("title", {}, escaped(descriptionOf(scene))),
    tag("rect", { class: "background", width, height, fill: theme.surface }),
    ...shapes.map(markupOf),
  ];
  return `${tag("svg", root, content.join("\n"))}\n`;
}
