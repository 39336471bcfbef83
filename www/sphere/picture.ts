// A depth image, shaded by distance and coloured by cluster.
import { channelsOf } from "../draw/palette.js";
import { Surface } from "../draw/surface";
import { focus } from "../shell/focus";
import type { Scene } from "./frames";

export class Picture {
  #bitmap: OffscreenCanvas | undefined;
  readonly surface = new Surface(
    "The depth image, with each pixel coloured by its normal's cluster",
    4 / 3,
    ({ context, width, height }) => {
      if (!this.#bitmap) return;
      const scale = Math.min(width / this.#bitmap.width, height / this.#bitmap.height);
      const [across, down] = [this.#bitmap.width * scale, this.#bitmap.height * scale];
      context.drawImage(this.#bitmap, (width - across) / 2, (height - down) / 2, across, down);
    },
  );

  #repaint: (() => void) | undefined;

  constructor() {
    focus.onChange(() => this.#repaint?.());
  }

  /** In an answer, only the chosen cluster keeps its colour. */
  show(
    scene: NonNullable<Scene["image"]>,
    labels?: Int16Array,
    colors: string[] = [],
    isAnswer = false,
  ): void {
    const [{ width, height, shades }, chosen] = [scene, isAnswer ? focus.cluster : undefined];
    this.#repaint = isAnswer ? () => this.show(scene, labels, colors, true) : undefined;
    const image = new ImageData(width, height);
    const channels = colors.flatMap(channelsOf);
    for (let pixel = 0; pixel < shades.length; pixel++) {
      const [shade, label] = [shades[pixel] ?? 0, labels?.[pixel] ?? -1];
      const light = shade === 0 ? 0 : 0.55 + shade / 400;
      for (let c = 0; c < 3; c++)
        image.data[4 * pixel + c] =
          label < 0 || label !== (chosen ?? label) ? shade : (channels[3 * label + c] ?? 0) * light;
      image.data[4 * pixel + 3] = 255;
    }
    this.#bitmap = new OffscreenCanvas(width, height);
    this.#bitmap.getContext("2d")?.putImageData(image, 0, 0);
    this.surface.redraw();
  }
}
