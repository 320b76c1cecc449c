// Columns of a table scrolling in time: the metrics of the cycles, or any node's own rows.
import { card } from "./card.js";
import { checkbox, element, icon } from "./dom.js";
import { drawEnvelope, extent } from "./envelope.js";
import { brief, plain, withUnit } from "./format.js";
import { theme } from "./palette.js";
import { Plot, recent, roundRange } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

const FIRST_METRICS = ["entropy", "qci", "qdelta", "cpp_db"];
const FIRST_WITHOUT_EGG = ["spl_db", "crest", "spec_bal_db", "cpp_db"];
const NOT_METRICS = ["period_s", "accepted"];
/** @type {Record<string, string>} */
const TITLES = { midi: "Pitch, MIDI", spl_db: "Level" };
const STRIP = { leastHeight: 48, heading: 16, axis: 18 };
const FIRST_STRIPS = 4;
/** Cycles further apart belong to different sounds. */
const CYCLE_GAP_S = 0.06;

/**
 * @param {Run} run
 * @param {Stream} stream
 * @returns {Panel}
 */
export function tracePanel(run, stream) {
  const isCycles = stream.info.role === "cycles";
  const accepted = isCycles ? stream.column("accepted") : -1;
  const breaks = isCycles ? run.withRole("breaks", stream.node).at(0) : undefined;
  const plot = new Plot(`The last ten seconds of ${stream.info.name}`);
  const memory = `traces of ${stream.info.name}`;

  const strips = stream.info.fields.flatMap((field, column) => {
    if (!column || field.text || (isCycles && NOT_METRICS.includes(field.name))) return [];
    const title = (isCycles && TITLES[field.name]) || field.title;
    return [{ ...field, title, column, box: checkbox(title, choose) }];
  });
  const chosen = () => strips.filter(({ box }) => box.input.checked);

  /** @returns {string[]} what is shown until the user chooses */
  function firstChoice() {
    if (!isCycles) return strips.slice(0, FIRST_STRIPS).map(({ name }) => name);
    return run.withRole("pulses", stream.node).at(0)?.health.withdrawn ? FIRST_WITHOUT_EGG : FIRST_METRICS;
  }

  function update() {
    const wanted = JSON.parse(sessionStorage.getItem(memory) ?? "null") ?? firstChoice();
    for (const { name, box } of strips) box.input.checked = wanted.includes(name);
    plot.element.style.minHeight = `${Math.max(chosen().length, 2) * STRIP.leastHeight + STRIP.axis}px`;
  }

  function choose() {
    sessionStorage.setItem(memory, JSON.stringify(chosen().map(({ name }) => name)));
    update();
    dispatchEvent(new Event("repaint"));
  }

  const menu = element(
    "details",
    { class: "menu" },
    element("summary", { class: "quiet" }, "Choose", icon("more")),
    element("div", {}, ...strips.map(({ box }) => box.label)),
  );
  addEventListener(
    "pointerdown",
    ({ target }) => (menu.open &&= target instanceof Node && menu.contains(target)),
  );
  menu.addEventListener("keydown", ({ key }) => (menu.open &&= key !== "Escape"));

  return {
    element: card(
      { title: isCycles ? "Metrics" : stream.info.name, kind: "traces", tools: [menu] },
      plot.element,
    ),
    update,
    draw() {
      const times = recent(run.now(stream));
      const all = stream.since(times[0]);
      const rows = accepted < 0 ? all : all.filter((row) => row[accepted]);
      const newest = rows.at(-1);
      const shown = chosen();
      const height = (plot.height - STRIP.axis) / shown.length;
      plot.begin();
      shown.forEach(({ name, title, unit, column }, index) => {
        const [low, high] = extent(rows, column);
        const top = index * height + STRIP.heading;
        const range = roundRange([low, high], 0.05 * Math.max(Math.abs(low), Math.abs(high)));
        plot.frame({ left: 34, top, bottom: plot.height - (index + 1) * height + 3 }, times, range);
        plot.box(theme.well);
        plot.gridSeconds(index === shown.length - 1);
        const isFresh = newest && (!isCycles || times[1] - newest[0] < 0.5);
        plot.text(title, plot.left, top - 8, { colour: theme.ink, most: plot.width - 100 });
        plot.text(withUnit(brief(isFresh ? newest[column] : null), unit), plot.right, top - 8, {
          align: "right",
        });
        if (low > high) return;
        plot.text(plain(range[1]), plot.left - 5, plot.top + 4, { align: "right" });
        plot.text(plain(range[0]), plot.left - 5, plot.bottom - 4, { align: "right" });
        plot.clipped(() =>
          drawEnvelope(plot, rows, {
            low: column,
            longestGapS: isCycles ? CYCLE_GAP_S : Infinity,
            colour: theme.accent,
          }),
        );
        for (const [timeS] of (name === "entropy" && breaks?.since(times[0])) || []) {
          plot.text("×", plot.x(timeS), plot.top + 5, {
            align: "center",
            colour: theme.ink,
            bold: true,
            halo: true,
          });
        }
      });
    },
  };
}
