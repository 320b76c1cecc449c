// Many rows on few pixels: each column of the canvas shows the lowest and highest value in it.

/** @import { Row } from "./messages.js" */
/** @import { Plot, Range } from "./plot.js" */

const LINE_WIDTH = 1.5;

/**
 * @param {Row[]} rows
 * @param {number} lowColumn
 * @param {number} highColumn
 * @returns {Range} with the low end the higher, if there is no value
 */
export function extent(rows, lowColumn, highColumn = lowColumn) {
  let low = Infinity;
  let high = -Infinity;
  for (const row of rows) {
    if (row[lowColumn] === null) continue;
    if (row[lowColumn] < low) low = row[lowColumn];
    if (row[highColumn] > high) high = row[highColumn];
  }
  return [low, high];
}

/**
 * @param {Plot} plot
 * @param {Row[]} rows
 * @param {object} how
 * @param {number} how.low the column of the lows
 * @param {number} [how.high] the column of the highs, if there is one
 * @param {number} how.longestGapS rows further apart are not joined
 * @param {string} how.colour
 */
export function drawEnvelope(plot, rows, { low, high = low, longestGapS, colour }) {
  const { pen } = plot;
  let [pixel, least, most, lastS] = [NaN, 0, 0, -Infinity];
  const close = () => {
    const top = plot.y(most) - LINE_WIDTH / 2;
    if (pixel >= plot.left) pen.fillRect(pixel, top, 1, plot.y(least) + LINE_WIDTH / 2 - top);
  };
  pen.fillStyle = pen.strokeStyle = colour;
  pen.lineWidth = LINE_WIDTH;
  pen.beginPath();
  /** @type {Row | null} */
  let before = null;
  for (const row of rows) {
    if (row[low] === null) {
      before = null;
      continue;
    }
    const x = Math.floor(plot.x(row[0]));
    if (x !== pixel) {
      close();
      least = Infinity;
      most = -Infinity;
      if (before && row[0] - lastS <= longestGapS) {
        if (x - pixel > 1) {
          pen.moveTo(pixel + 0.5, plot.y(before[low]));
          pen.lineTo(x + 0.5, plot.y(row[low]));
        } else {
          // Reach back to the last column, so that a steep line has no holes.
          least = Math.min(before[high], row[low]);
          most = Math.max(before[low], row[high]);
        }
      }
      pixel = x;
    }
    if (row[low] < least) least = row[low];
    if (row[high] > most) most = row[high];
    lastS = row[0];
    before = row;
  }
  close();
  pen.stroke();
}
