// The cards that pictures stand in.
import { surfaceOf } from "../draw/surface";
import { button, element, saveFile } from "./dom";

/** A titled card. `caption` holds its current figures. Its last canvas can be saved as SVG. */
export function panel(title: string, content: HTMLElement) {
  const heading = element("h2", {}, title);
  const caption = element("span", { className: "note" });
  const head = element("figcaption", {}, heading, caption);
  const root = element("figure", { className: "card" }, head, content);
  const canvas = [...root.querySelectorAll("canvas")].at(-1);
  const surface = canvas && surfaceOf(canvas);
  if (surface) {
    const name = (): string => heading.textContent.toLowerCase().replace(/\W+/g, "-");
    const save = button("SVG", () => saveFile(`${name()}.svg`, surface.toSvg()));
    head.append(Object.assign(save, { className: "small", title: "Save this figure as SVG" }));
  }
  return { root, heading, caption };
}

export function panelRow(...panels: { root: HTMLElement }[]): HTMLElement {
  return element("div", { className: "panels" }, ...panels.map(({ root }) => root));
}
