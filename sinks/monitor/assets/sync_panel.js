// How each device's clock lies to the reference's: its state, its offset over the run, its drift.
import { card } from "./card.js";
import { badge, element, isNew, setText } from "./dom.js";
import { extent } from "./envelope.js";
import { clockTime, plain, signed, UNKNOWN, withUnit } from "./format.js";
import { deviceFindings, lockFinding } from "./health.js";
import { theme } from "./palette.js";
import { multiples, Plot, roundRange } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

const TIME_STEPS_S = [5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400];
const LEAST_SPAN_MS = 0.2;
const LEAST_JUMP_MS = 10;

/**
 * The offset's change since the first lock, less its jumps, beside which no drift would show.
 * @param {Stream} link
 */
function offsetHistory(link) {
  const [state, offset] = [link.column("state"), link.column("offset_s")];
  /** @type {[timeS: number, sizeMs: number][]} */
  const jumps = [];
  let [beforeS, changeMs] = [NaN, 0];
  const rows = link.rows.map((row) => {
    if (row[offset] === null) return [row[0], null, row[state]];
    const stepMs = 1000 * (row[offset] - beforeS) || 0;
    beforeS = row[offset];
    if (Math.abs(stepMs) > LEAST_JUMP_MS) jumps.push([row[0], stepMs]);
    else changeMs += stepMs;
    return [row[0], changeMs, row[state]];
  });
  return { rows, jumps };
}

/**
 * Solid while locked, and dashed while coasting.
 * @param {Plot} plot
 * @param {Stream} link
 */
function drawOffset(plot, link) {
  const { rows, jumps } = offsetHistory(link);
  const [startS, lastS] = [Math.floor(rows[0]?.[0] ?? 0), rows.at(-1)?.[0] ?? 0];
  const stepS = TIME_STEPS_S.find((step) => 6 * step > lastS - startS) ?? lastS;
  const endS = Math.max(Math.ceil(lastS / stepS) * stepS, 20);
  plot.begin();
  plot.frame(
    { left: 52, right: 2, top: 7, bottom: 18 },
    [startS < stepS ? 0 : startS, endS],
    roundRange(extent(rows, 1), LEAST_SPAN_MS),
  );
  plot.box(theme.well);
  plot.gridX(multiples(plot.xRange, stepS), clockTime);
  if (rows.every((row) => row[1] === null)) return plot.notice("Listening for shared sound");
  plot.gridY(plot.yRange, (ms) => `${plain(ms)} ms`);
  for (let first = 0, next = 0; first < rows.length; first = next) {
    while (rows[next]?.[2] === rows[first][2]) next++;
    const known = rows.slice(Math.max(first - 1, 0), next).filter((row) => row[1] !== null);
    const locked = rows[first][2] === "locked";
    if (rows[first][1] === null) continue;
    plot.line(
      known.map((row) => [plot.x(row[0]), plot.y(row[1])]),
      locked ? theme.accent : theme.caution,
      2,
      locked ? [] : [3, 3],
    );
  }
  for (const [timeS, sizeMs] of jumps) {
    const x = plot.x(timeS);
    plot.box(theme.caution, x - 0.5, plot.top, x + 0.5, plot.bottom);
    if (timeS !== jumps.at(-1)?.[0]) continue;
    const onLeft = x > plot.right - 100;
    plot.text(`jump ${signed(sizeMs, 0)} ms`, x + (onLeft ? -5 : 5), plot.bottom - 9, {
      align: onLeft ? "right" : "left",
      colour: theme.caution,
      halo: true,
    });
  }
  const newest = rows[rows.length - 1];
  if (newest[1] !== null) plot.dot(plot.x(newest[0]), plot.y(newest[1]), 3, theme.accent);
}

/**
 * @param {Run} run
 * @param {Stream} link
 */
function createLink(run, link) {
  const plot = new Plot("The change of the offset since the first lock");
  const [name, state] = [element("h3"), element("span")];
  const [offset, drift, share] = [element("dd"), element("dd"), element("dd")];
  const figures = Object.entries({ Offset: offset, Drift: drift, Locked: share }).map(([title, figure]) =>
    element("div", {}, element("dt", {}, title), figure),
  );
  let paintedVersion = -1;
  return {
    element: element(
      "div",
      { class: "link" },
      element("header", {}, name, state, element("dl", {}, ...figures)),
      plot.element,
    ),
    update() {
      // The last word of a device that has fallen silent may well have been "locked".
      const device = run.sources().find((source) => run.linkOf(source, "sync") === link);
      const alarm = device && deviceFindings(run, device).find(({ level }) => level === "alarm");
      const finding = alarm ?? lockFinding(link);
      setText(name, finding.name);
      if (isNew(state, finding)) state.replaceChildren(badge(finding.level, "", finding.state));
      const newest = link.rows.at(-1);
      const column = link.column("state");
      const locked = link.rows.filter((row) => row[column] === "locked").length;
      const offsetS = newest?.[link.column("offset_s")] ?? null;
      setText(offset, withUnit(signed(offsetS, 4), "s"));
      setText(
        drift,
        withUnit(signed(offsetS === null ? null : newest?.[link.column("drift_ppm")], 1), "ppm"),
      );
      setText(share, newest ? `${Math.round((100 * locked) / link.rows.length)}%` : UNKNOWN);
    },
    draw() {
      if (plot.stale || paintedVersion !== link.version) drawOffset(plot, link);
      paintedVersion = link.version;
    },
  };
}

/**
 * @param {Run} run
 * @param {Stream[]} streams those with the role "sync"
 * @returns {Panel}
 */
export function syncPanel(run, streams) {
  const links = streams.map((link) => createLink(run, link));
  return {
    element: card(
      { title: "Sync", detail: "change of offset since the first lock", kind: "sync" },
      ...links.map((link) => link.element),
    ),
    update: () => links.forEach((link) => link.update()),
    draw: () => links.forEach((link) => link.draw()),
  };
}
