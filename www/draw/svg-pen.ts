// The part of a canvas context that the pictures use, recorded as SVG. Each picture is then written once.

export type Pen = Pick<
  CanvasRenderingContext2D,
  | "arc"
  | "beginPath"
  | "closePath"
  | "createRadialGradient"
  | "fillRect"
  | "fillStyle"
  | "fillText"
  | "font"
  | "globalAlpha"
  | "lineTo"
  | "lineWidth"
  | "measureText"
  | "moveTo"
  | "restore"
  | "save"
  | "setLineDash"
  | "strokeStyle"
  | "strokeText"
  | "textAlign"
  | "textBaseline"
  | "transform"
  | "translate"
> & {
  fill(rule?: CanvasFillRule): void;
  stroke(): void;
  drawImage(image: OffscreenCanvas, x: number, y: number, width: number, height: number): void;
};

type Attributes = Record<string, string | number | false | undefined>;

const short = (value: number): number => Math.round(100 * value) / 100;
const ANCHORS: Record<string, string> = { center: "middle", right: "end" };
/** In ems. Programs that place figures disagree about `dominant-baseline`. */
const DROPS: Record<string, number> = { middle: 0.35, top: 0.8 };

function svgElement(tag: string, attributes: Attributes): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined && value !== false) made.setAttribute(name, `${value}`);
  return made;
}

/** SVG 1.1 has no colours with alpha. */
function splitAlpha(color: string): [color: string, alpha: number] {
  const [, plain, alpha] = /^(#\w{3})(\w)$/.exec(color) ?? /^(#\w{6})(\w\w)$/.exec(color) ?? [];
  if (plain && alpha) return [plain, Number.parseInt(alpha.padEnd(2, alpha), 16) / 255];
  return [color === "transparent" ? "none" : color, 1];
}

export class SvgPen implements Pen {
  fillStyle: Pen["fillStyle"] = "#000";
  strokeStyle: Pen["strokeStyle"] = "#000";
  globalAlpha = 1;
  lineWidth = 1;
  font = "11px sans-serif";
  textAlign: CanvasTextAlign = "left";
  textBaseline: CanvasTextBaseline = "alphabetic";
  readonly #root: SVGElement;
  readonly #ruler = new OffscreenCanvas(1, 1).getContext("2d") as OffscreenCanvasRenderingContext2D;
  readonly #gradients = new Map<unknown, SVGElement>();
  readonly #saved: [DOMMatrix, object][] = [];
  #matrix = new DOMMatrix();
  #dashes: number[] = [];
  #path = "";

  constructor(width: number, height: number, description: string) {
    this.#root = svgElement("svg", {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      "font-family": "Helvetica, Arial, sans-serif",
      "stroke-linejoin": "round",
    });
    this.#add("title", {}, description);
  }

  toString(): string {
    return new XMLSerializer().serializeToString(this.#root);
  }

  save(): void {
    this.#saved.push([this.#matrix, { ...this }]);
  }

  restore(): void {
    const [matrix = this.#matrix, styles] = this.#saved.pop() ?? [];
    Object.assign(this, styles).#matrix = matrix;
  }

  transform(...entries: number[]): void {
    this.#matrix = this.#matrix.multiply(new DOMMatrix(entries));
  }

  translate(x: number, y: number): void {
    this.transform(1, 0, 0, 1, x, y);
  }

  setLineDash(dashes: Iterable<number>): void {
    this.#dashes = [...dashes];
  }

  beginPath(): void {
    this.#path = "";
  }

  closePath(): void {
    this.#path += this.#path && "Z";
  }

  moveTo(x: number, y: number): void {
    this.#path += `M${this.#place(x, y)}`;
  }

  lineTo(x: number, y: number): void {
    this.#path += `${this.#path ? "L" : "M"}${this.#place(x, y)}`;
  }

  /** Clockwise only. Under a skew it is drawn as cubic curves. */
  arc(x: number, y: number, radius: number, start: number, end: number): void {
    const at = (angle: number, ahead = 0): [number, number] => [
      x + radius * (Math.cos(angle) - ahead * Math.sin(angle)),
      y + radius * (Math.sin(angle) + ahead * Math.cos(angle)),
    ];
    const { a, b, c, d } = this.#matrix;
    const isRound = a === d && b === 0 && c === 0;
    const pieces = isRound ? 2 : 4;
    const step = (end - start) / pieces;
    const handle = (4 / 3) * Math.tan(step / 4);
    if (!this.#path.endsWith(`M${this.#place(...at(start))}`)) this.lineTo(...at(start));
    for (let piece = 0; piece < pieces; piece++) {
      const [from, to] = [start + piece * step, start + (piece + 1) * step];
      const lead = isRound
        ? `A${short(a * radius)},${short(a * radius)} 0 0 1`
        : `C${this.#place(...at(from, handle))} ${this.#place(...at(to, -handle))}`;
      this.#path += `${lead} ${this.#place(...at(to))}`;
    }
  }

  fill(rule?: CanvasFillRule): void {
    if (this.#path) this.#add("path", { d: this.#path, "fill-rule": rule, ...this.#paint("fill") });
  }

  stroke(): void {
    const dashes = this.#dashes.join(" ") || undefined;
    if (this.#path)
      this.#add("path", { d: this.#path, "stroke-dasharray": dashes, ...this.#paint("stroke") });
  }

  fillRect(x: number, y: number, width: number, height: number): void {
    const d = `M${this.#place(x, y)}h${short(width)}v${short(height)}h${-short(width)}z`;
    this.#add("path", { d, ...this.#paint("fill") });
  }

  fillText(text: string, x: number, y: number): void {
    this.#write(text, x, y, this.#paint("fill"));
  }

  strokeText(text: string, x: number, y: number): void {
    this.#write(text, x, y, this.#paint("stroke"));
  }

  measureText(text: string): TextMetrics {
    this.#ruler.font = this.font;
    return this.#ruler.measureText(text);
  }

  createRadialGradient(
    fx: number,
    fy: number,
    _: number,
    cx: number,
    cy: number,
    r: number,
  ): CanvasGradient {
    const template = svgElement("radialGradient", {
      fx,
      fy,
      cx,
      cy,
      r,
      gradientUnits: "userSpaceOnUse",
    });
    const gradient: CanvasGradient = {
      addColorStop(offset, given) {
        const [color, alpha] = splitAlpha(given);
        template.append(
          svgElement("stop", { offset, "stop-color": color, "stop-opacity": short(alpha) }),
        );
      },
    };
    this.#gradients.set(gradient, template);
    return gradient;
  }

  drawImage(image: OffscreenCanvas, x: number, y: number, width: number, height: number): void {
    const canvas = Object.assign(document.createElement("canvas"), {
      width: image.width,
      height: image.height,
    });
    canvas.getContext("2d")?.drawImage(image, 0, 0);
    const placed = this.#add("image", {
      x,
      y,
      width,
      height,
      preserveAspectRatio: "none",
      transform: `${this.#matrix}`,
    });
    placed.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:href", canvas.toDataURL());
  }

  #place(x: number, y: number): string {
    const { a, b, c, d, e, f } = this.#matrix;
    return `${short(a * x + c * y + e)},${short(b * x + d * y + f)}`;
  }

  #paint(kind: "fill" | "stroke"): Attributes {
    const style = kind === "fill" ? this.fillStyle : this.strokeStyle;
    const gradient = this.#gradients.get(style)?.cloneNode(true) as SVGElement | undefined;
    if (gradient) {
      gradient.id = `shade${this.#root.childElementCount}`;
      gradient.setAttribute("gradientTransform", `${this.#matrix}`);
      this.#root.append(gradient);
    }
    const [color, alpha] = gradient ? [`url(#${gradient.id})`, 1] : splitAlpha(String(style));
    const opacity = short(alpha * this.globalAlpha);
    return {
      fill: "none",
      [kind]: color,
      opacity: opacity < 1 && opacity,
      "stroke-width": kind === "stroke" && this.lineWidth,
    };
  }

  #write(text: string, x: number, y: number, paint: Attributes): void {
    const size = Number(/([\d.]+)px/.exec(this.font)?.[1]);
    const [left, top] = this.#place(x, y + size * (DROPS[this.textBaseline] ?? 0)).split(",");
    const weight = /^(bold|600)/.test(this.font) && "bold";
    const style = {
      "font-size": size,
      "font-weight": weight,
      "text-anchor": ANCHORS[this.textAlign],
    };
    this.#add("text", { x: left, y: top, ...style, ...paint }, text);
  }

  #add(tag: string, attributes: Attributes, text = ""): SVGElement {
    const made = this.#root.appendChild(svgElement(tag, attributes));
    // XML cannot hold control characters or half a surrogate pair.
    made.textContent = text.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ");
    return made;
  }
}
