// The wavelet analysis in time and pitch: level, phase, instantaneous frequency or group delay.
import { card } from "./card.js";
import { choice, element } from "./dom.js";
import { midiOf, noteName } from "./format.js";
import { rampValue, theme } from "./palette.js";
import { multiples, Plot, recent } from "./plot.js";
import { WINDOW_S } from "./stream.js";

/** @import { Panel } from "./card.js" */
/** @import { RampName } from "./messages.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

const COLUMN_S = 0.02;
const COLUMNS = WINDOW_S / COLUMN_S;
/** A row stands for the columns after it too, if no other comes within this many. */
const LONGEST_HOLD = 25;

/**
 * `fraction` places a value on the ramp, given its channel's centre; `ends` labels the ramp.
 * @type {Record<string, {title: string, ramp: RampName, ends: string[], fraction: (value: number, centreHz: number) => number}>}
 */
const MAPS = {
  level: { title: "Level, dBFS", ramp: "magma", ends: ["−90", "0"], fraction: (db) => 1 + db / 90 },
  phase: { title: "Phase", ramp: "cyclic", ends: ["−π", "π"], fraction: (rad) => 0.5 + rad / (2 * Math.PI) },
  frequency: {
    title: "Frequency, semitones off",
    ramp: "diverging",
    ends: ["−6", "+6"],
    fraction: (hz, centreHz) => 0.5 + Math.log2(Math.max(hz, 1) / centreHz),
  },
  delay: {
    title: "Group delay, periods",
    ramp: "diverging",
    ends: ["−1", "+1"],
    fraction: (s, centreHz) => 0.5 + (s * centreHz) / 2,
  },
};

/**
 * @param {Run} run
 * @param {Stream} stream
 * @returns {Panel}
 */
export function waveletPanel(run, stream) {
  const plot = new Plot("The wavelet map of the last ten seconds");
  const maps = choice("Wavelet map", () => dispatchEvent(new Event("repaint")));
  maps.offer(Object.entries(MAPS).map(([name, { title }]) => [name, title]));
  const channels = stream.series("level").count;
  const picture = element("canvas", { width: String(COLUMNS + 1), height: String(channels) });
  const image = new ImageData(COLUMNS + 1, channels);
  /** The number of the image's last column, and the time of the newest row in it. */
  let [lastColumn, paintedS] = [0, -Infinity];

  /** @param {(channel: number) => number} centreHz @param {number} column the present's */
  function scrollImage(centreHz, column) {
    const pixels = new Uint32Array(image.data.buffer);
    const shift =
      plot.stale || column < lastColumn ? image.width : Math.min(column - lastColumn, image.width);
    if (shift === image.width) paintedS = -Infinity;
    lastColumn = column;
    for (let start = 0; start < pixels.length; start += image.width) {
      const end = start + image.width;
      pixels.copyWithin(start, start + shift, end).fill(0, end - shift, end);
    }
    const { ramp, fraction } = MAPS[maps.select.value];
    const { first } = stream.series(maps.select.value);
    for (const row of stream.since(Math.max(paintedS + 1e-6, (column - COLUMNS) * COLUMN_S))) {
      const x = Math.floor(row[0] / COLUMN_S) - column + COLUMNS;
      if (x > COLUMNS) break;
      const skipped = Math.floor(row[0] / COLUMN_S) - Math.floor(paintedS / COLUMN_S) - 1;
      const from = Math.max(x - (skipped <= LONGEST_HOLD ? Math.max(skipped, 0) : 0), 0);
      for (let channel = 0; channel < channels; channel++) {
        const rgb = rampValue(ramp, fraction(row[first + channel], centreHz(channel)));
        for (let at = from; at <= x; at++) {
          image.data.set(
            [rgb >> 16, (rgb >> 8) & 0xff, rgb & 0xff, 0xff],
            4 * ((channels - 1 - channel) * image.width + at),
          );
        }
      }
      paintedS = row[0];
    }
    picture.getContext("2d")?.putImageData(image, 0, 0);
  }

  function drawLegend() {
    const { ramp, ends } = MAPS[maps.select.value];
    for (let y = plot.top; y < plot.bottom; y += 3) {
      const rgb = rampValue(ramp, (plot.bottom - y) / (plot.bottom - plot.top));
      plot.box(
        `rgb(${rgb >> 16} ${(rgb >> 8) & 0xff} ${rgb & 0xff})`,
        plot.right + 8,
        y,
        plot.right + 16,
        Math.min(y + 3, plot.bottom),
      );
    }
    plot.text(ends[0], plot.right + 20, plot.bottom - 5);
    plot.text(ends[1], plot.right + 20, plot.top + 5);
  }

  return {
    element: card({ title: "Wavelets", kind: "pitch wavelets", tools: [maps.select] }, plot.element),
    draw() {
      const [lowestHz, perOctave] = ["lowest_hz", "per_octave"].map((key) =>
        Number(stream.health.annotations[key]),
      );
      if (!lowestHz || !perOctave) return;
      const centreHz = (/** @type {number} */ channel) => lowestHz * 2 ** (channel / perOctave);
      const nowS = run.now(stream);
      scrollImage(centreHz, Math.floor(nowS / COLUMN_S));
      plot.begin();
      plot.frame({ left: 28, right: 44, top: 4, bottom: 18 }, recent(nowS), [
        midiOf(centreHz(-0.5)),
        midiOf(centreHz(channels - 0.5)),
      ]);
      plot.box(theme.well);
      plot.gridY(multiples(plot.yRange, 12), noteName);
      plot.gridSeconds(true);
      const [left, right] = [lastColumn - COLUMNS, lastColumn + 1].map((column) => plot.x(column * COLUMN_S));
      plot.clipped(() => plot.pen.drawImage(picture, left, plot.top, right - left, plot.bottom - plot.top));
      drawLegend();
    },
  };
}
