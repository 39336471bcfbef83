// What a figure takes from the page about it: its size, the screen's density and the colour scheme.
import { THEMES, type Theme } from "../core/shapes.js";
import { contextOf } from "./canvas.js";

/** Text that is brighter than this, out of 255, stands on a dark page. */
const LIGHT_TEXT = 140;

export interface Surroundings {
  /** The text's colour tells the scheme however the page sets it: by a media query, a class or a style. */
  theme(): Theme;
  stop(): void;
}

/** Calls `onChange` whenever the size or the colours may have changed. */
export function watchSurroundings(root: HTMLElement, onChange: () => void): Surroundings {
  const scratch = contextOf(document.createElement("canvas"));
  const scheme = matchMedia("(prefers-color-scheme: dark)");
  const sizes = new ResizeObserver(onChange);
  const classes = new MutationObserver(onChange);
  scheme.addEventListener("change", onChange);
  // The browser's own zoom changes the density, and leaves an element's size as it was.
  window.addEventListener("resize", onChange);
  sizes.observe(root);
  return {
    theme() {
      // A figure may be put into the page, or moved in it, after it is mounted.
      for (let outer = root.parentElement; outer; outer = outer.parentElement)
        classes.observe(outer, { attributes: true });
      // Painting a pixel turns any CSS colour into red, green and blue.
      scratch.clearRect(0, 0, 1, 1);
      scratch.fillStyle = getComputedStyle(root).color;
      scratch.fillRect(0, 0, 1, 1);
      const [red = 0, green = 0, blue = 0] = scratch.getImageData(0, 0, 1, 1).data;
      const brightness = 0.3 * red + 0.59 * green + 0.11 * blue;
      return THEMES[brightness > LIGHT_TEXT ? "dark" : "light"];
    },
    stop() {
      scheme.removeEventListener("change", onChange);
      window.removeEventListener("resize", onChange);
      sizes.disconnect();
      classes.disconnect();
    },
  };
}
