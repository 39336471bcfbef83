// Pictures for docs/images: grids of rasters, and SVG plots.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scaleLinear } from "d3-scale";
import { encode } from "fast-png";
import { groupColor } from "manifold-stats/plot";
import { projectRoot } from "../../scripts/lib/shell.mjs";

/**
 * @param {number} group
 * @returns {number[]} The red, green and blue of its colour.
 */
export function groupChannels(group) {
  const color = groupColor(group);
  return [1, 3, 5].map((start) => Number.parseInt(color.slice(start, start + 2), 16));
}

/**
 * @param {string} name
 * @param {{ width: number, height: number }} tile
 * @param {((x: number, y: number) => number[])[][]} rows Each tile's red, green and blue at a pixel.
 * @returns {void}
 */
export function saveTiles(name, tile, rows) {
  const gutter = 4;
  const pitchX = tile.width + gutter;
  const pitchY = tile.height + gutter;
  const width = pitchX * (rows[0]?.length ?? 1) - gutter;
  const height = pitchY * rows.length - gutter;
  const data = new Uint8ClampedArray(3 * width * height).fill(255);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const paint = rows[Math.floor(y / pitchY)]?.[Math.floor(x / pitchX)];
      const inside = x % pitchX < tile.width && y % pitchY < tile.height;
      if (paint && inside) data.set(paint(x % pitchX, y % pitchY), 3 * (y * width + x));
    }
  }
  writeFileSync(
    join(projectRoot, "docs/images", name),
    encode({ width, height, data, channels: 3 }, { zlib: { level: 9 } }),
  );
}

/**
 * @typedef {object} Plot
 * @property {string} title
 * @property {string} x
 * @property {{ name: string, points: number[][], dots?: boolean }[]} series
 */

/**
 * Saves plots side by side. The labels come from the experiments' code, so nothing is escaped.
 * @param {string} name
 * @param {Plot[]} plots
 * @returns {void}
 */
export function savePlots(name, plots) {
  const size = `viewBox="0 0 ${380 * plots.length} 300" width="${380 * plots.length}"`;
  const parts = [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="11">`,
    `<title>${plots.map(({ title }) => title).join("; ")}</title><rect width="100%" height="100%" fill="#fff"/>`,
    ...plots.map((plot, index) => `<g transform="translate(${380 * index})">${drawPlot(plot)}</g>`),
    "</svg>\n",
  ];
  writeFileSync(join(projectRoot, "docs/images", name), parts.join("\n"));
}

/**
 * @param {Plot} plot
 * @returns {string}
 */
function drawPlot({ title, x: xLabel, series }) {
  /** @type {(axis: number, ends: number[]) => import("d3-scale").ScaleLinear<number, number>} */
  const scale = (axis, ends) => {
    const values = series.flatMap(({ points }) => points.map((point) => Number(point[axis])));
    return scaleLinear([Math.min(...values), Math.max(...values)], ends).nice();
  };
  const x = scale(0, [50, 365]);
  const y = scale(1, [225, 28]);
  /** @type {(left: number, top: number, content: string, anchor?: string) => string} */
  const text = (left, top, content, anchor = "middle") =>
    `<text x="${left.toFixed(1)}" y="${top.toFixed(1)}" text-anchor="${anchor}">${content}</text>`;
  const marks = series.map(({ name, points, dots }, index) => {
    const places = points.map(
      ([across = 0, up = 0]) => `${x(across).toFixed(1)} ${y(up).toFixed(1)}`,
    );
    const path = dots ? `M${places.join("h0M")}h0` : `M${places.join("L")}`;
    // Its place in the legend.
    const left = 20 + 120 * (index % 3);
    const top = 274 + 14 * Math.floor(index / 3);
    const style = `fill="none" stroke="${groupColor(index)}" stroke-width="${dots ? 4 : 2}" stroke-linecap="round"`;
    return `<path d="${path}M${left} ${top - 4}h12" ${style}/>${text(left + 17, top, name, "start")}`;
  });
  return [
    `<g font-weight="bold">${text(207, 16, title)}</g>${text(207, 255, xLabel)}`,
    ...y
      .ticks(5)
      .map(
        (tick) =>
          `<path d="M50 ${y(tick).toFixed(1)}H365" stroke="#ddd"/>${text(45, y(tick) + 4, y.tickFormat(5)(tick), "end")}`,
      ),
    ...x.ticks(4).map((tick) => text(x(tick), 240, x.tickFormat(4)(tick))),
    ...marks,
  ].join("");
}
