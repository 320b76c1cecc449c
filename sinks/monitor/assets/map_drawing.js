// Paints a voice map: axes, cells, marks and legend.
import { hertzOf, isBlackKey, noteName } from "./format.js";
import { colourOf } from "./map_view.js";
import { rampColour, theme } from "./palette.js";
import { multiples } from "./plot.js";
import { levelOfCell, midiOfCell } from "./voice_map.js";

/** @import { Scale } from "./map_view.js" */
/** @import { Plot, Range } from "./plot.js" */

/** @typedef {{pitch: Range, level: Range}} Extent */

const LABEL_WIDTH = 84;
/** @type {Extent} */
const WHOLE = { pitch: [30, 96], level: [40, 120] };
/** @type {Extent} */
const LEAST = { pitch: [48, 72], level: [60, 90] };

/**
 * An extent that holds the cells, and grows in steps so that the picture seldom moves.
 * @param {number[]} keys
 * @param {boolean} whole
 * @returns {Extent}
 */
export function extentOf(keys, whole) {
  const { pitch, level } = whole ? WHOLE : LEAST;
  /** @type {(start: Range, values: number[], step: number) => Range} */
  const grown = ([low, high], values, step) => [
    Math.min(low, Math.floor(Math.min(...values) / step) * step) - 0.5,
    Math.max(high, Math.ceil(Math.max(...values) / step) * step) + 0.5,
  ];
  return { pitch: grown(pitch, keys.map(midiOfCell), 6), level: grown(level, keys.map(levelOfCell), 10) };
}

/**
 * @param {Plot} plot
 * @param {number} key
 * @returns {[left: number, top: number, right: number, bottom: number]}
 */
export function cellBox(plot, key) {
  const [midi, level] = [midiOfCell(key), levelOfCell(key)];
  return [plot.x(midi - 0.5), plot.y(level + 0.5), plot.x(midi + 0.5), plot.y(level - 0.5)];
}

/**
 * @param {Plot} plot
 * @param {string} levelUnit
 */
export function drawAxes(plot, levelUnit) {
  for (const midi of multiples(plot.xRange, 1).filter(isBlackKey)) {
    plot.box(theme.well, plot.x(midi - 0.5), plot.top, plot.x(midi + 0.5), plot.bottom);
  }
  const named = multiples(plot.xRange, plot.x(6) - plot.x(0) > 60 ? 6 : 12);
  plot.gridX(named, null);
  for (const midi of named) {
    plot.text(noteName(midi), plot.x(midi), plot.bottom + 11, { align: "center", colour: theme.ink });
    plot.text(`${Math.round(hertzOf(midi))} Hz`, plot.x(midi), plot.bottom + 24, { align: "center" });
  }
  plot.gridY(multiples(plot.yRange, 10));
  plot.text(levelUnit, 0, 7);
}

/**
 * Writes each cluster's number on its most central cell, for those who cannot tell the colours.
 * @param {Plot} plot
 * @param {Map<number, number>} winners
 */
function numberClusters(plot, winners) {
  for (const number of new Set(winners.values())) {
    const points = [...winners]
      .filter(([, winner]) => winner === number)
      .map(([key]) => [plot.x(midiOfCell(key)), plot.y(levelOfCell(key))]);
    const [x, y] = [0, 1].map(
      (axis) => points.map((point) => point[axis]).sort((a, b) => a - b)[points.length >> 1],
    );
    const distance = (/** @type {number[]} */ point) => Math.hypot(point[0] - x, point[1] - y);
    const [atX, atY] = points.reduce((best, point) => (distance(point) < distance(best) ? point : best));
    plot.dot(atX, atY, 8, theme.card);
    plot.text(String(number), atX, atY + 0.5, { align: "center", colour: theme.ink, bold: true });
  }
}

/**
 * @param {Plot} plot
 * @param {Map<number, number>} values
 * @param {Scale} scale
 */
export function drawCells(plot, values, scale) {
  for (const [key, value] of values) plot.box(colourOf(scale, value), ...cellBox(plot, key));
  if (!scale.ramp) numberClusters(plot, values);
}

/**
 * Dots, since any fill could be taken for a value.
 * @param {Plot} plot
 * @param {number[]} keys cells that have no value in this view, but do in another
 */
export function drawVacancies(plot, keys) {
  for (const key of keys) {
    const [x, y] = [plot.x(midiOfCell(key)), plot.y(levelOfCell(key))];
    plot.box(theme.edge, x - 1.5, y - 1, x + 1.5, y + 1);
  }
}

/**
 * @param {Plot} plot
 * @param {Iterable<number>} keys the cells in which the register broke
 */
export function drawBreaks(plot, keys) {
  for (const key of keys) {
    const [x, y] = [plot.x(midiOfCell(key)), plot.y(levelOfCell(key))];
    /** @type {[number, number][]} */
    const cross = [
      [x - 3, y - 3],
      [x + 3, y + 3],
      [x, y],
      [x - 3, y + 3],
      [x + 3, y - 3],
    ];
    plot.line(cross, theme.card, 3.5);
    plot.line(cross, theme.ink, 1.5);
  }
}

/**
 * @param {Plot} plot
 * @param {Scale} scale
 * @param {string} unit
 */
export function drawLegend(plot, scale, unit) {
  const [left, top, bottom] = [plot.right + 12, plot.top, plot.bottom];
  const most = plot.width - left - 16;
  const { ramp } = scale;
  if (!ramp) {
    const pitch = Math.min(20, (bottom - top) / scale.ticks.length);
    scale.ticks.forEach((number, index) => {
      const y = top + index * pitch;
      plot.box(colourOf(scale, number), left, y, left + 11, y + 11);
      plot.text(scale.label(number), left + 16, y + 6, { colour: theme.ink, most });
    });
    return;
  }
  for (let y = top; y < bottom; y += 2) {
    plot.box(rampColour(ramp, (bottom - y) / (bottom - top)), left, y, left + 10, Math.min(y + 2, bottom));
  }
  for (const tick of scale.ticks)
    plot.text(scale.label(tick), left + 15, bottom - scale.fraction(tick) * (bottom - top));
  plot.text(unit, left, 7, { most: most + 16 });
}

/**
 * The ring at the voice's present pitch and level, with hairlines to the axes.
 * @param {Plot} plot
 * @param {number} midi
 * @param {number} levelDb
 * @param {boolean} accepted whether this cycle goes on the map
 */
export function drawCursor(plot, midi, levelDb, accepted) {
  const x = Math.min(Math.max(plot.x(midi), plot.left), plot.right);
  const y = Math.min(Math.max(plot.y(levelDb), plot.top), plot.bottom);
  const { pen } = plot;
  pen.globalAlpha = 0.35;
  plot.box(theme.ink, plot.left, y - 0.5, x - 9, y + 0.5);
  plot.box(theme.ink, x - 0.5, y + 9, x + 0.5, plot.bottom);
  pen.globalAlpha = 1;
  pen.beginPath();
  pen.arc(x, y, 8, 0, 2 * Math.PI);
  pen.strokeStyle = theme.card;
  pen.lineWidth = 5;
  pen.stroke();
  pen.strokeStyle = theme.ink;
  pen.lineWidth = 2;
  pen.setLineDash(accepted ? [] : [3, 3]);
  pen.stroke();
  pen.setLineDash([]);
  const left = x > plot.right - LABEL_WIDTH - 12 ? x - LABEL_WIDTH - 12 : x + 12;
  const top = Math.max(y - 28, 0);
  pen.beginPath();
  pen.roundRect(left, top, LABEL_WIDTH, 18, 5);
  pen.fillStyle = theme.ink;
  pen.fill();
  plot.text(`${noteName(midi)} · ${Math.round(levelDb)} dB`, left + LABEL_WIDTH / 2, top + 9.5, {
    align: "center",
    colour: theme.card,
    bold: true,
  });
}
