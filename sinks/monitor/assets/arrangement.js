// Which panels a graph gets, and where they go. Streams are told apart by their roles.
import { clusterPanel } from "./cluster_panel.js";
import { element } from "./dom.js";
import { eggPanel } from "./egg_panel.js";
import { eventPanel } from "./event_panel.js";
import { mapPanel } from "./map_panel.js";
import { pitchPanel } from "./pitch_panel.js";
import { promptPanel } from "./prompt_panel.js";
import { rollPanel } from "./roll_panel.js";
import { scopePanel } from "./scope_panel.js";
import { syncPanel } from "./sync_panel.js";
import { tracePanel } from "./trace_panel.js";
import { tunerPanel } from "./tuner_panel.js";
import { waveletPanel } from "./wavelet_panel.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */
/** @typedef {Panel | HTMLElement | null | undefined | false} Part */

/** Their signals repeat a device's, or are there for diagnosis. */
const UNSHOWN_TYPES = new Set(["sync", "retime", "find_egg", "fonadyn"]);

/** @param {Stream} cycles */
const hasSensors = (cycles) => cycles.info.fields.some(({ name }) => name.includes("."));

/**
 * Each stream of cycles, with the later copies that have had sensors joined to them.
 * @param {Run} run
 */
function voices(run) {
  const all = run.withRole("cycles");
  const originOf = (/** @type {Stream} */ copy) =>
    (hasSensors(copy) && all.find((each) => !hasSensors(each) && run.comesFrom(copy.node, each.node))) ||
    copy;
  return all
    .filter((cycles) => originOf(cycles) === cycles)
    .map((cycles) => ({
      cycles,
      joined: all.filter((copy) => copy !== cycles && originOf(copy) === cycles),
    }));
}

/**
 * @param {Run} run
 * @param {HTMLElement} main
 * @returns {Panel[]}
 */
export function arrange(run, main) {
  /** @type {Panel[]} */
  const panels = [];
  /** @param {string} kind @param {Part[]} parts */
  const group = (kind, ...parts) => {
    const children = parts.flatMap((part) => {
      if (!part || part instanceof HTMLElement) return part || [];
      panels.push(part);
      return part.element;
    });
    return children.length ? element("div", { class: kind }, ...children) : null;
  };
  const rows = [];

  const protocol = run.graph.nodes.find(({ type }) => type === "protocol");
  rows.push(group("row", promptPanel(run, protocol)));

  for (const { cycles, joined } of voices(run)) {
    const [pulses, shapes] = ["pulses", "shapes"].map((role) => run.withRole(role, cycles.node).at(0));
    const beside = group(
      "column",
      group("row", pulses && eggPanel(run, pulses), tracePanel(run, cycles)),
      shapes && clusterPanel(run, shapes),
    );
    rows.push(group("row", mapPanel(run, cycles, joined), beside));
  }

  const sources = run.sources();
  const derived = run.streams.filter(
    (each) => each.info.signal && !sources.includes(each) && !UNSHOWN_TYPES.has(each.node.type),
  );
  const links = run.withRole("sync");
  rows.push(
    group(
      "row",
      sources.length + derived.length > 0 && scopePanel(run, sources, derived),
      group("column", links.length > 0 && syncPanel(run, links), eventPanel(run)),
    ),
  );

  const pitchRows = run.withRole("pitch").map((track) => {
    const [candidates, maps] = ["candidates", "wavelet_map"].map((role) =>
      run.withRole(role, track.node).at(0),
    );
    return group(
      "row",
      tunerPanel(run, track),
      pitchPanel(run, track, candidates),
      maps && waveletPanel(run, maps),
    );
  });
  const [notes, gates] = [run.withRole("midi"), run.withRole("gate")];
  const rolls = notes.map((messages) =>
    rollPanel(
      run,
      messages,
      gates.find((gate) => run.comesFrom(messages.node, gate.node)),
    ),
  );
  // With no voice map, the pitch is what the run is about.
  rows.splice(run.withRole("cycles").length ? rows.length : 1, 0, ...pitchRows, group("row", ...rolls));

  const tables = run.streams.filter(
    ({ info }) =>
      (info.role === "" || (info.role === "gate" && !notes.length)) &&
      !info.signal &&
      !info.untimed &&
      info.fields.slice(1).some((field) => !field.text),
  );
  rows.push(group("row", ...tables.map((table) => tracePanel(run, table))));

  main.replaceChildren(...rows.flatMap((row) => row ?? []));
  return panels;
}
