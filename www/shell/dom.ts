// The one way in which the demo makes elements. Strings become text nodes, never markup.

type Properties<Tag extends keyof HTMLElementTagNameMap> = Partial<
  Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML" | "style">
>;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties<Tag> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function button(label: string, onclick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick }, label);
}

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no element #${id}`);
  return found;
}

/** A place for an error, which takes no room while it is empty. */
export function errorLine(): HTMLParagraphElement {
  return element("p", { className: "error", role: "alert" });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A titled card. `caption` holds its current figures. */
export function panel(title: string, content: HTMLElement) {
  const heading = element("h2", {}, title);
  const caption = element("span", { className: "note" });
  const root = element(
    "figure",
    { className: "card" },
    element("figcaption", {}, heading, caption),
    content,
  );
  return { root, heading, caption };
}

export function panelRow(...panels: { root: HTMLElement }[]): HTMLElement {
  return element("div", { className: "panels" }, ...panels.map(({ root }) => root));
}
