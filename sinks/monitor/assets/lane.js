// One channel of a signal: its trace, with its level or value, clipping and losses.
import { element, setText } from "./dom.js";
import { drawEnvelope, extent } from "./envelope.js";
import { brief, counted, fixed, withUnit } from "./format.js";
import { isClipping } from "./health.js";
import { theme } from "./palette.js";
import { Plot, roundRange } from "./plot.js";
import { WINDOW_S } from "./stream.js";

/** @import { Row } from "./messages.js" */
/** @import { Range } from "./plot.js" */
/** @import { Stream } from "./stream.js" */

export const LANE_MARGINS = { right: 2 };
const METER_RANGE_DB = 60;
const PEAK_HOLD_S = 0.3;
/** A channel that has not moved for this long is called flat. */
const FLAT_S = 3;
/** No trace is magnified beyond this share of its converter's range, so that silence looks silent. */
const LEAST_SHARE = { sound: 0.02, sensor: 0.0005 };

/**
 * @param {Plot} plot
 * @param {Row[]} rows
 */
function drawLosses(plot, rows) {
  for (let first = 0; first < rows.length; first++) {
    if (rows[first][1] !== null) continue;
    let next = first;
    while (next < rows.length && rows[next][1] === null) next++;
    const left = plot.x(rows[first][0]);
    const right = Math.max(plot.x((rows[next] ?? rows[next - 1])[0]), left + 2);
    plot.pen.globalAlpha = 0.2;
    plot.box(theme.alarm, left, plot.top, right, plot.bottom);
    plot.pen.globalAlpha = 1;
    if (right - left > 26)
      plot.text("lost", (left + right) / 2, plot.height / 2, {
        align: "center",
        colour: theme.alarm,
        bold: true,
      });
    first = next;
  }
}

/**
 * Sound covers much of its range within a single bin; a sensor takes its time.
 * @param {Row[]} rows
 * @param {number} low the column of the lows, which the highs follow
 */
function oscillates(rows, low) {
  const [least, most] = extent(rows, low, low + 1);
  return rows.some((row) => row[low + 1] - row[low] > 0.6 * (most - least));
}

/**
 * @param {Stream} stream
 * @param {number} channel
 */
export function createLane(stream, channel) {
  const { name, unit, floor, ceiling } = stream.info.fields[channel];
  const [low, high] = [1 + 2 * channel, 2 + 2 * channel];
  const span = floor === null || ceiling === null ? 0 : ceiling - floor;
  const hasFullScale = span > 0 && !unit;
  let isSound = hasFullScale;
  const plot = new Plot(`The last ten seconds of ${stream.info.name} ${name}`);
  const [reading, bar, note] = [
    element("span", { class: "muted figure" }),
    element("div"),
    element("span", { class: "note" }),
  ];
  const meter = element("div", { class: "meter" }, bar);
  const gauge = element(
    "div",
    { class: "gauge" },
    element("span", { title: name }, name === String(channel + 1) ? `Channel ${name}` : name),
    reading,
    meter,
    note,
  );
  const lately = (/** @type {number} */ seconds) => extent(stream.since(stream.timeS - seconds), low, high);
  const peakDb = () => {
    const [least, most] = lately(PEAK_HOLD_S);
    return least > most ? -Infinity : 20 * Math.log10((2 * Math.max(-least, most)) / span);
  };

  function readingText() {
    if (isSound && hasFullScale) return withUnit(fixed(peakDb(), 0), "dBFS");
    const [least, most] = lately(PEAK_HOLD_S);
    if (isSound && least <= most) return withUnit(`±${brief((most - least) / 2)}`, unit);
    const newest = stream.rows.at(-1);
    return withUnit(brief(newest && newest[low] !== null ? (newest[low] + newest[high]) / 2 : null), unit);
  }

  function noteText() {
    if (isClipping(stream, channel)) return "Clipping";
    const [least, most] = lately(FLAT_S);
    if (span && least === most && stream.timeS > FLAT_S) return "Flat: is it plugged in?";
    const clipped = stream.health.clipping[channel]?.samples;
    return clipped ? `${counted(clipped, "sample")} clipped` : "";
  }

  return {
    element: element("div", { class: "lane" }, gauge, plot.element),
    update() {
      const [least, most] = lately(WINDOW_S);
      if (least < most) isSound = oscillates(stream.since(stream.timeS - WINDOW_S), low);
      meter.hidden = !(isSound && hasFullScale);
      setText(reading, readingText());
      setText(note, noteText());
      gauge.classList.toggle("clipping", isClipping(stream, channel));
    },
    /**
     * @param {Row[]} rows
     * @param {Range} times on the stream's clock
     * @param {number[]} marks likewise
     */
    draw(rows, times, marks) {
      const [least, most] = extent(rows, low, high);
      const reach = roundRange([0, Math.max(-least, most, (LEAST_SHARE.sound * span) / 2)], 0)[1];
      plot.begin();
      plot.frame(LANE_MARGINS, times, [0, 1]);
      plot.box(theme.well);
      plot.gridSeconds(false);
      drawLosses(plot, rows);
      plot.frame(
        { ...LANE_MARGINS, top: 3, bottom: 3 },
        times,
        meter.hidden ? roundRange([least, most], LEAST_SHARE.sensor * span) : [-reach, reach],
      );
      drawEnvelope(plot, rows, { low, high, longestGapS: Infinity, colour: theme.accent });
      for (const timeS of marks)
        plot.box(theme.ink, plot.x(timeS) - 0.5, 0, plot.x(timeS) + 0.5, plot.height);
      if (!meter.hidden)
        bar.style.transform = `scaleX(${Math.min(Math.max(1 + peakDb() / METER_RANGE_DB, 0), 1)})`;
    },
  };
}
