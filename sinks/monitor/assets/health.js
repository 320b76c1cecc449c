// Whether each device is alive and locked, in words.
import { brief, counted } from "./format.js";

/** @import { Level } from "./dom.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

/**
 * @typedef {object} Finding
 * @property {Level} level
 * @property {string} name of the device
 * @property {string} state in a word or two
 * @property {string} [advice] a sentence, if it deserves a banner
 */

const SILENT_S = 1;
const STARTING_S = 3;
/** How long clipping stays on show after the last clipped sample. */
const CLIPPING_S = 2;
/** How long a device may search, or coast through a pause, before it gets a banner. */
const PATIENCE_S = 20;
const LEVELS = ["idle", "good", "caution", "alarm"];

/**
 * @param {Stream} device
 * @param {number} channel
 */
export function isClipping(device, channel) {
  const lastS = device.health.clipping[channel]?.last_s ?? -Infinity;
  return !device.health.closed && device.timeS - lastS < CLIPPING_S;
}

/**
 * @param {Stream} link a stream with the role "sync"
 * @returns {Finding}
 */
export function lockFinding(link) {
  const name = link.health.annotations.device ?? link.info.name;
  const column = link.column("state");
  const [newest, lastLocked] = [link.rows.at(-1), link.rows.findLast((row) => row[column] === "locked")];
  const state = newest?.[column] ?? "searching";
  const waitedS = (newest?.[0] ?? 0) - (lastLocked?.[0] ?? 0);
  const remedy = "Make some sound that both microphones hear.";
  if (state === "locked") return { level: "good", name, state };
  if (state === "searching" && lastLocked) {
    return { level: "alarm", name, state: "lock lost", advice: `${name} has lost its lock. ${remedy}` };
  }
  const trouble = lastLocked ? `has gone over ${PATIENCE_S} s without a match` : "has not locked yet";
  return {
    level: "caution",
    name,
    state,
    advice: waitedS > PATIENCE_S ? `${name} ${trouble}. ${remedy}` : undefined,
  };
}

/**
 * @param {Run} run
 * @param {Stream} device
 * @returns {Finding[]}
 */
export function deviceFindings(run, device) {
  const { health, info } = device;
  const { name } = info;
  const isHardware = run.graph.devices.includes(device.node.name);
  const allowedS = Math.max(device.timeS ? SILENT_S : STARTING_S, 3 / info.rate_hz);
  // A file comes in bursts, so only a gap in it is a loss.
  const silent = health.quiet_s > allowedS && (isHardware || device.rows.at(-1)?.[1] === null);
  if (health.closed && silent && isHardware && run.sources().some((other) => !other.health.closed)) {
    return [
      {
        level: "alarm",
        name,
        state: "stopped",
        advice: `${name} has stopped, and the run goes on without it.`,
      },
    ];
  }
  if (!health.closed && silent) {
    return [
      {
        level: "alarm",
        name,
        state: "no signal",
        advice: `${name} is sending nothing. Check its cable and power.`,
      },
    ];
  }
  /** @type {Finding[]} */
  const findings = [];
  const clipping = info.fields.filter((_, channel) => isClipping(device, channel)).map((field) => field.name);
  if (clipping.length) findings.push({ level: "caution", name, state: `${clipping.join(", ")} clipping` });
  const link = run.linkOf(device, "sync");
  if (link) findings.push(lockFinding(link));
  if (health.gaps) findings.push({ level: "caution", name, state: `${brief(health.lost_s)} s lost` });
  if (health.closed) return findings.length ? findings : [{ level: "idle", name, state: "ended" }];
  return findings.length ? findings : [{ level: "good", name, state: isHardware ? "live" : "playing" }];
}

/**
 * One finding for each device and archive, and one for each thing that has gone wrong.
 * @param {Run} run
 * @returns {Finding[]}
 */
export function examine(run) {
  /** @type {Finding[]} */
  const faults = run.status.summary.faults.map((advice) => ({ level: "alarm", name: "", state: "", advice }));
  if (!run.connected) {
    const advice = "entrain does not answer, so this picture is out of date. Look at its terminal.";
    return [{ level: "alarm", name: "", state: "Disconnected", advice }, ...faults];
  }
  const devices = run.sources().map((device) => {
    const all = deviceFindings(run, device);
    const [worst] = all.toSorted((a, b) => LEVELS.indexOf(b.level) - LEVELS.indexOf(a.level));
    const advice = run.going ? all.find((each) => each.advice)?.advice : undefined;
    return { ...worst, state: all.map(({ state }) => state).join(", "), advice };
  });
  /** @type {Finding} */
  let keeping = { level: "idle", name: "", state: "No archive" };
  if (run.status.finished) keeping = { level: "idle", name: "", state: "The run has ended" };
  else if (run.graph.nodes.some(({ type }) => type === "archive"))
    keeping = { level: "good", name: "", state: "Archiving" };
  if (faults.length) keeping = { level: "alarm", name: "", state: counted(faults.length, "failure") };
  return [keeping, ...devices, ...faults];
}
