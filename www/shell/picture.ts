// A card with one of the package's figures in it, which takes part in the page's selection.
import type { Figure, FigureOptions, MountedFigure } from "manifold-stats/plot";
import { button, element, saveFile } from "./dom";
import { focus } from "./focus";

type Maker<Options> = (options: Options) => Figure<Options>;

const pictures = new WeakMap<Element, Picture>();

/** The first picture within `root` that is on show. */
export function firstPictureIn(root: HTMLElement): Picture | undefined {
  const shown = [...root.querySelectorAll("figure")].filter(({ clientWidth }) => clientWidth > 0);
  return shown.map((card) => pictures.get(card)).find((picture) => picture?.figure);
}

export class Picture {
  readonly root: HTMLElement;
  readonly heading: HTMLElement;
  /** A note beside the heading, such as the count of clusters. */
  readonly caption = element("span", { className: "note" });
  /** Where the figure is mounted. */
  readonly holder = element("div", { className: "holder" });
  figure: MountedFigure<FigureOptions> | undefined;
  #maker: unknown;
  #options: FigureOptions & { points?: unknown } = {};
  #followsFocus = false;
  /** Releases the height that `clear` fixed, once the next figure has a height. */
  readonly #sizes = new ResizeObserver(([entry]) => {
    if (entry?.contentRect.height) this.holder.style.minHeight = "";
  });

  constructor(title: string) {
    this.heading = element("h2", {}, title);
    const save = button("SVG", () => {
      const name = this.heading.textContent.toLowerCase().replace(/\W+/g, "-");
      if (this.figure) saveFile(`${name}.svg`, this.figure.toSvg());
    });
    Object.assign(save, { className: "small", title: "Save this figure as SVG" });
    const head = element("figcaption", {}, this.heading, this.caption, save);
    this.root = element("figure", { className: "card" }, head, this.holder);
    pictures.set(this.root, this);
    focus.onChange(() => {
      if (this.#followsFocus) this.figure?.update({ selected: focus.cluster });
    });
  }

  /**
   * Replaces all the options. The zoom and rotation stay unless the kind of figure changes. Set
   * `followsFocus` if the labels are rows of the page's table, so that both highlight one cluster.
   */
  show<Options extends FigureOptions>(
    maker: Maker<Options>,
    given: Options,
    { followsFocus = false } = {},
  ): void {
    const linked: FigureOptions = {
      selected: focus.cluster,
      onSelect(selection) {
        focus.set(selection.label as number | undefined);
        given.onSelect?.(selection);
      },
    };
    const options: Options & { points?: unknown } = { ...given, ...(followsFocus && linked) };
    if (maker === this.#maker) {
      const dropped = Object.keys(this.#options).map((name) => [name, undefined]);
      const change = { ...Object.fromEntries(dropped), selected: undefined, ...options };
      // New points would take away the tooltip.
      if (options.points === this.#options.points) delete change.points;
      this.figure?.update(change);
    } else {
      const figure = maker(options) as Figure;
      this.figure?.destroy();
      this.figure = figure.mount(this.holder);
      this.#sizes.disconnect();
      this.#sizes.observe(this.holder.lastElementChild as Element);
    }
    this.#maker = maker;
    this.#options = options;
    this.#followsFocus = followsFocus;
  }

  /** The card keeps its height, so that the page does not jump between runs. */
  clear(): void {
    this.holder.style.minHeight = `${this.holder.clientHeight}px`;
    this.figure?.destroy();
    this.figure = undefined;
    this.#maker = undefined;
    this.caption.textContent = "";
  }
}
