// The elements of a mounted figure. Their styles are inline, so that an app needs no style sheet.
import { FONT, type Theme } from "../core/shapes.js";

const OVERLAID = "position:absolute;top:0;left:0;box-sizing:border-box;margin:0;";
const STYLES = {
  root: "position:relative;width:100%;max-height:100%",
  canvas: `${OVERLAID}width:100%;height:100%;touch-action:pan-y`,
  ring: `${OVERLAID}display:none;width:14px;height:14px;margin:-7px;border:2px solid;border-radius:50%;pointer-events:none`,
  tooltip: `${OVERLAID}z-index:1;max-width:min(100%,320px);border-radius:6px;font:13px/1.35 ${FONT};overflow-wrap:anywhere;pointer-events:none`,
  zoom: "position:absolute;right:0;display:flex;flex-direction:column;gap:3px",
  button: `width:26px;height:26px;min-height:0;padding:0;border:1px solid;border-radius:6px;font:16px/1 ${FONT};cursor:pointer`,
};

export interface Elements {
  root: HTMLElement;
  canvas: HTMLCanvasElement;
  ring: HTMLElement;
  tooltip: HTMLElement;
  zoom: HTMLElement;
  zoomIn: HTMLElement;
  zoomOut: HTMLElement;
}

function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  part: keyof typeof STYLES,
  attributes: Record<string, string> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  made.className = part === "root" ? "manifold-plot" : `manifold-plot-${part}`;
  made.style.cssText = STYLES[part];
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function makeElements(): Elements {
  const canvas = make("canvas", "canvas", { role: "img", tabindex: "0" });
  const ring = make("span", "ring");
  const tooltip = make("div", "tooltip", { role: "status" });
  const zoomIn = make("button", "button", { type: "button", "aria-label": "Zoom in" }, "+");
  const zoomOut = make("button", "button", { type: "button", "aria-label": "Zoom out" }, "−");
  const zoom = make("div", "zoom", {}, zoomIn, zoomOut);
  const root = make("div", "root", {}, canvas, ring, tooltip, zoom);
  return { root, canvas, ring, tooltip, zoom, zoomIn, zoomOut };
}

export function applyTheme({ ring, tooltip, zoomIn, zoomOut }: Elements, theme: Theme): void {
  ring.style.color = theme.ink;
  Object.assign(tooltip.style, { background: theme.ink, color: theme.surface });
  for (const { style } of [zoomIn, zoomOut])
    Object.assign(style, { background: theme.surface, color: theme.ink, borderColor: theme.line });
}
