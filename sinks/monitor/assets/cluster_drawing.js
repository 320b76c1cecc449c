// Paints one cluster in the plot's current frame, in each of three ways.
import { cyclePoints } from "./egg_panel.js";
import { theme } from "./palette.js";

/** @import { Row } from "./messages.js" */
/** @import { Plot } from "./plot.js" */
/** @import { Stream } from "./stream.js" */
/** @typedef {(plot: Plot, stream: Stream, row: Row, colour: string) => void} Painter */

/** The weakest harmonic that gets a bar, in bels below the fundamental. */
const FLOOR_BELS = 6;

/** @type {Record<string, string>} */
const SHORT_NAMES = {
  spec_bal_db: "SB",
  cpp_db: "CPP",
  entropy: "CSE",
  qdelta: "QΔ",
  qci: "Qci",
  ic: "Ic",
  hrf_db: "HRF",
  crest: "Crest",
  clarity: "Clar",
  spl_db: "SPL",
  midi: "fo",
};

/** @type {Painter} the mean cycle, over the one that the centroid stands for */
export function paintShape(plot, shapes, row, colour) {
  plot.line(cyclePoints(plot, row, shapes.series("model")), theme.muted, 1, [3, 2]);
  plot.line(cyclePoints(plot, row, shapes.series("mean")), colour, 2);
}

/** @type {Painter} the level and the phase of each harmonic, relative to the fundamental's */
export function paintCentroid(plot, centroids, row, colour) {
  const { first, count } = centroids.series("value");
  const harmonics = count / 3;
  for (let k = 0; k < harmonics - 1 && row[first] !== null; k++) {
    const [level, cosine, sine] = [0, 1, 2].map((part) => row[first + part * harmonics + k]);
    const [left, right] = [k + 0.15, k + 0.85].map((at) => plot.x(at / (harmonics - 1)));
    plot.box(colour, left, plot.y(Math.min(Math.max(1 + level / FLOOR_BELS, 0), 1)), right, plot.bottom);
    const y = plot.y(0.5 + Math.atan2(sine, cosine) / (2 * Math.PI));
    plot.dot((left + right) / 2, y, 3, theme.card);
    plot.dot((left + right) / 2, y, 2, theme.ink);
  }
}

/** @param {Stream} centroids @returns {{name: string, column: number}[]} */
export function radarAxes(centroids) {
  return centroids.info.fields
    .map(({ name }, column) => ({ name: SHORT_NAMES[name] ?? name, column }))
    .slice(centroids.column("label") + 1);
}

/** @type {Painter} a radar plot of the metrics */
export function paintPhonation(plot, centroids, row, colour) {
  const axes = radarAxes(centroids);
  const [x, y] = [plot.x(0.5), plot.y(0.5)];
  const radius = Math.min(plot.right - plot.left, plot.bottom - plot.top) / 2;
  /** @type {(index: number, reach: number) => [number, number]} */
  const point = (index, reach) => {
    const angle = (2 * Math.PI * index) / axes.length;
    return [x + reach * radius * Math.sin(angle), y - reach * radius * Math.cos(angle)];
  };
  const closed = (/** @type {[number, number][]} */ points) => [...points, ...points.slice(0, 1)];
  plot.line(closed(axes.map((_, index) => point(index, 1))), theme.edge, 1);
  axes.forEach((_, index) => plot.line([[x, y], point(index, 1)], theme.line, 1));
  const known = axes.flatMap(({ column }, index) =>
    row[column] === null ? [] : [point(index, Math.min(Math.max(row[column], 0), 1))],
  );
  plot.line(closed(known), colour, 2);
  plot.pen.globalAlpha = 0.25;
  plot.pen.fillStyle = colour;
  plot.pen.fill();
  plot.pen.globalAlpha = 1;
}
