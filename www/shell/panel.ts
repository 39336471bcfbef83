// Cards, and rows of them.
import { element } from "./dom";

/** A titled card for anything but a figure. A figure's card is a `Picture`. */
export function panel(title: string, content: HTMLElement) {
  const heading = element("h2", {}, title);
  const caption = element("span", { className: "note" });
  const head = element("figcaption", {}, heading, caption);
  const root = element("figure", { className: "card" }, head, content);
  return { root, heading, caption };
}

export function panelRow(...panels: { root: HTMLElement }[]): HTMLElement {
  return element("div", { className: "panels" }, ...panels.map(({ root }) => root));
}
