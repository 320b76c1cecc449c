// Every device's channels on one timeline, with their levels, clipping and losses.
//
// A device's raw signal is shifted by its latest offset. The aligned signal itself comes seconds
// later, which would be too late to show that a cable has come loose.
import { card } from "./card.js";
import { checkbox, element, setText } from "./dom.js";
import { drawEnvelope, extent } from "./envelope.js";
import { brief, counted, fixed, plain, withUnit } from "./format.js";
import { isClipping } from "./health.js";
import { theme } from "./palette.js";
import { Plot, recent, roundRange } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Row } from "./messages.js" */
/** @import { Range } from "./plot.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

const METER_RANGE_DB = 60;
const PEAK_HOLD_S = 0.3;
/** A channel that has not moved for this long is called flat. */
const FLAT_S = 3;
/** Sound is not magnified beyond this share of the converter's range, so that silence looks silent. */
const LEAST_SHARE = 0.02;
const MARGINS = { right: 2 };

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
 * @param {Stream} stream
 * @param {number} channel
 */
function createLane(stream, channel) {
  const { name, unit, floor, ceiling } = stream.info.fields[channel];
  const [low, high] = [1 + 2 * channel, 2 + 2 * channel];
  const span = floor === null || ceiling === null ? 0 : ceiling - floor;
  const isSound = span > 0 && !unit;
  const plot = new Plot(`The last ten seconds of ${stream.info.name} ${name}`);
  const [reading, bar, note] = [
    element("span", { class: "muted figure" }),
    element("div"),
    element("span", { class: "note" }),
  ];
  const meter = element("div", isSound ? { class: "meter" } : { hidden: "" }, bar);
  const gauge = element(
    "div",
    { class: "gauge" },
    element("span", { title: name }, name),
    reading,
    meter,
    note,
  );
  const lately = (/** @type {number} */ seconds) => extent(stream.since(stream.timeS - seconds), low, high);
  const peakDb = () => {
    const [least, most] = lately(PEAK_HOLD_S);
    return least > most ? -Infinity : 20 * Math.log10((2 * Math.max(-least, most)) / span);
  };

  return {
    element: element("div", { class: "lane" }, gauge, plot.element),
    update() {
      const newest = stream.rows.at(-1);
      const value = newest && newest[low] !== null ? (newest[low] + newest[high]) / 2 : null;
      setText(reading, isSound ? withUnit(fixed(peakDb(), 0), "dBFS") : withUnit(brief(value), unit));
      const clipped = stream.health.clipping[channel]?.samples ?? 0;
      const [least, most] = lately(FLAT_S);
      let words = clipped ? `${counted(clipped, "sample")} clipped` : "";
      if (isClipping(stream, channel)) words = "Clipping";
      else if (span && least === most && stream.timeS > FLAT_S) words = "Flat: is it plugged in?";
      setText(note, words);
      gauge.classList.toggle("clipping", isClipping(stream, channel));
    },
    /**
     * @param {Row[]} rows
     * @param {Range} times on the stream's clock
     * @param {number[]} marks likewise
     */
    draw(rows, times, marks) {
      const [least, most] = extent(rows, low, high);
      const reach = roundRange([0, Math.max(-least, most, (LEAST_SHARE * span) / 2)], 0)[1];
      // A sound file's channel may hold a sensor, whose changes are small beside its mean.
      const isCentred = isSound && least <= 0 && most >= 0;
      plot.begin();
      plot.frame(MARGINS, times, [0, 1]);
      plot.box(theme.well);
      plot.gridSeconds(false);
      drawLosses(plot, rows);
      plot.frame(
        { ...MARGINS, top: 3, bottom: 3 },
        times,
        isCentred ? [-reach, reach] : roundRange([least, most], LEAST_SHARE * span),
      );
      drawEnvelope(plot, rows, { low, high, longestGapS: Infinity, colour: theme.accent });
      for (const timeS of marks)
        plot.box(theme.ink, plot.x(timeS) - 0.5, 0, plot.x(timeS) + 0.5, plot.height);
      if (isSound) bar.style.transform = `scaleX(${Math.min(Math.max(1 + peakDb() / METER_RANGE_DB, 0), 1)})`;
    },
  };
}

/**
 * @param {Run} run
 * @param {Stream} stream
 */
function createDevice(run, stream) {
  const { name, fields, rate_hz: rateHz } = stream.info;
  const lanes = fields.map((_, channel) => createLane(stream, channel));
  const facts = element("span", { class: "muted" });
  const header = element("header", {}, element("h3", {}, name), facts);
  const section = element("div", { class: "device" }, header, ...lanes.map((lane) => lane.element));
  return {
    element: section,
    update() {
      const { gaps, lost_s: lostS } = stream.health;
      const { device, clipped_samples: clipped } = run.factsOf(stream.node);
      const parts = [device, rateHz < 1000 ? `${plain(rateHz)} Hz` : `${plain(rateHz / 1000)} kHz`];
      if (run.offsetOf(stream) === null) parts.push("on its own clock");
      parts.push(gaps ? `${brief(lostS)} s lost in ${counted(gaps, "gap")}` : "nothing lost");
      if (clipped) parts.push(`${counted(clipped, "sample")} clipped`);
      setText(facts, parts.filter(Boolean).join(" · "));
      for (const lane of lanes) lane.update();
    },
    /** @param {number[]} marks on the timekeeper's clock */
    draw(marks) {
      if (section.hidden) return;
      const offsetS = run.offsetOf(stream) ?? run.now() - run.now(stream);
      const times = recent(run.now() - offsetS);
      const rows = stream.rows.slice(Math.max(stream.indexAt(times[0]) - 1, 0), stream.indexAt(times[1]) + 1);
      for (const lane of lanes)
        lane.draw(
          rows,
          times,
          marks.map((timeS) => timeS - offsetS),
        );
    },
  };
}

/**
 * @param {Run} run
 * @param {Stream[]} sources
 * @param {Stream[]} derived signals that nodes work out; shown on request
 * @returns {Panel}
 */
export function scopePanel(run, sources, derived) {
  const devices = [...sources, ...derived].map((stream) => createDevice(run, stream));
  const showDerived = (/** @type {boolean} */ shown) => {
    for (const device of devices.slice(sources.length)) device.element.hidden = !shown;
  };
  const more = checkbox("Derived signals", showDerived);
  more.label.hidden = !sources.length || !derived.length;
  showDerived(!sources.length);
  const axis = new Plot("");
  const footer = element("div", { class: "lane axis" }, element("div", { class: "gauge" }), axis.element);

  return {
    element: card(
      { title: "Devices", kind: "scopes wide", tools: [more.label] },
      ...devices.map((device) => device.element),
      footer,
    ),
    update() {
      for (const device of devices) device.update();
    },
    draw() {
      const times = recent(run.now());
      const marks = run.markers(times[0]).filter(({ kind }) => kind === "mark" || kind.startsWith("take_"));
      for (const device of devices) device.draw(marks.map(({ timeS }) => timeS));
      if (!axis.stale) return;
      axis.begin();
      axis.frame({ ...MARGINS, top: -4, bottom: axis.height + 4 }, times, [0, 1]);
      axis.gridSeconds(true);
    },
  };
}
