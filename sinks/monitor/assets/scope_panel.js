// Every device's channels on one timeline, with their levels, clipping and losses.
//
// A device's raw signal is shifted by its latest offset. The aligned signal itself comes seconds
// later, which would be too late to show that a cable has come loose.
import { card } from "./card.js";
import { checkbox, element, setText } from "./dom.js";
import { brief, counted, plain } from "./format.js";
import { createLane, LANE_MARGINS } from "./lane.js";
import { Plot, recent } from "./plot.js";
import { WINDOW_S } from "./stream.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

/**
 * @param {Run} run
 * @param {Stream} stream
 */
function createDevice(run, stream) {
  const { name, fields, rate_hz: rateHz } = stream.info;
  const lanes = fields.map((_, channel) => createLane(stream, channel));
  /** Files that began far apart are played side by side all the same, and cannot share a window. */
  const offset = () => {
    const offsetS = run.offsetOf(stream);
    const leadS = run.now(stream) + (offsetS ?? 0) - run.now();
    return stream.health.closed || Math.abs(leadS) < WINDOW_S / 2 ? offsetS : null;
  };
  const facts = element("span", { class: "muted" });
  const header = element("header", {}, element("h3", {}, name), facts);
  const section = element("div", { class: "device" }, header, ...lanes.map((lane) => lane.element));
  return {
    element: section,
    update() {
      const { gaps, lost_s: lostS } = stream.health;
      const { device, clipped_samples: clipped } = run.factsOf(stream.node);
      const parts = [device, rateHz < 1000 ? `${plain(rateHz)} Hz` : `${plain(rateHz / 1000)} kHz`];
      if (offset() === null) parts.push("on its own clock");
      parts.push(gaps ? `${brief(lostS)} s lost in ${counted(gaps, "gap")}` : "nothing lost");
      if (clipped) parts.push(`${counted(clipped, "sample")} clipped`);
      setText(facts, parts.filter(Boolean).join(" · "));
      for (const lane of lanes) lane.update();
    },
    /** @param {number[]} marks on the timekeeper's clock */
    draw(marks) {
      if (section.hidden) return;
      const offsetS = offset() ?? run.now() - run.now(stream);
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
      axis.frame({ ...LANE_MARGINS, top: -4, bottom: axis.height + 4 }, times, [0, 1]);
      axis.gridSeconds(true);
    },
  };
}
