// The clusters of EGG shapes and of phonation types, with the controls for their learning.
import { card } from "./card.js";
import { paintCentroid, paintPhonation, paintShape, radarAxes } from "./cluster_drawing.js";
import { ask, download } from "./connection.js";
import { button, checkbox, choice, element, icon, setText } from "./dom.js";
import { counted, datedName } from "./format.js";
import { clusterColour, theme } from "./palette.js";
import { Plot } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

const TILE = { leastWidth: 82, leastHeight: 104, gap: 6 };
const CONFIRM_MS = 4000;

const SHAPE = { family: "shape", option: "learn", saved: "centroids", ending: "_cEGG.csv" };
const PHONATION = {
  family: "phonation",
  option: "phonation_learn",
  saved: "phonation_centroids",
  ending: "_cPhon.csv",
};
const VIEWS = [
  {
    ...SHAPE,
    role: "shapes",
    title: "EGG shapes",
    paint: paintShape,
    key: "Solid: mean cycle. Dashed: rebuilt from the centroid.",
  },
  {
    ...SHAPE,
    role: "centroids",
    title: "Centroids",
    paint: paintCentroid,
    key: "Harmonics 2 and up, relative to the first. Bars: −60 to 0 dB. Dots: phase, ±π.",
  },
  { ...PHONATION, role: "phonation_centroids", title: "Phonation types", paint: paintPhonation, key: "" },
];

/**
 * A button that must be pressed twice, since what it forgets cannot be had again.
 * @param {() => unknown} action
 */
function resetButton(action) {
  const words = element("span", {}, "Reset");
  let timer = 0;
  const disarm = () => {
    clearTimeout(timer);
    control.className = "quiet";
    setText(words, "Reset");
  };
  const control = button(
    { class: "quiet", title: "Forget these clusters and learn afresh" },
    () => {
      if (control.className === "urgent") {
        disarm();
        action();
        return;
      }
      control.className = "urgent";
      setText(words, "Really?");
      timer = setTimeout(disarm, CONFIRM_MS);
    },
    icon("reset"),
    words,
  );
  return control;
}

/**
 * @param {Plot} plot
 * @param {Stream} stream
 * @param {typeof VIEWS[0]} view
 */
function drawTiles(plot, stream, view) {
  const rows = stream.snapshot();
  const [count, label] = [stream.column("count"), stream.column("label")];
  const all = rows.reduce((sum, row) => sum + row[count], 0);
  const lines =
    Math.ceil(rows.length / Math.max(Math.floor(plot.width / (TILE.leastWidth + TILE.gap)), 1)) || 1;
  const across = Math.ceil(rows.length / lines);
  const [width, height] = [(plot.width + TILE.gap) / across, (plot.height + TILE.gap) / lines];
  plot.element.style.minHeight = `${lines * (TILE.leastHeight + TILE.gap)}px`;
  plot.begin();
  plot.frame({}, [0, 1], [0, 1]);
  if (!rows.length) plot.notice("No clusters yet");
  rows.forEach((row, index) => {
    const [left, top] = [(index % across) * width, Math.floor(index / across) * height];
    const [right, bottom] = [left + width - TILE.gap, top + height - TILE.gap];
    const [colour, share] = [clusterColour(index + 1), all ? row[count] / all : 0];
    plot.box(theme.well, left, top, right, bottom);
    plot.box(colour, left + 7, top + 8, left + 15, top + 16);
    plot.text(`${index + 1} ${row[label] ?? ""}`, left + 19, top + 12.5, {
      colour: theme.ink,
      bold: true,
      most: right - left - 22,
    });
    plot.text(row[count].toLocaleString("en"), left + 7, bottom - 14);
    plot.text(`${Math.round(100 * share)}%`, right - 7, bottom - 14, { align: "right" });
    plot.box(theme.line, left, bottom - 3, right, bottom);
    plot.box(colour, left, bottom - 3, left + share * (right - left), bottom);
    plot.frame(
      { left: left + 7, top: top + 25, right: plot.width - right + 7, bottom: plot.height - bottom + 26 },
      [0, 1],
      [0, 1],
    );
    view.paint(plot, stream, row, colour);
  });
  const counts = rows.map((row, index) => `${index + 1}: ${counted(row[count], "cycle")}`);
  plot.canvas.setAttribute("aria-label", `${view.title}. ${counts.join("; ")}`);
}

/**
 * @param {Run} run
 * @param {Stream} shapes
 * @returns {Panel}
 */
export function clusterPanel(run, shapes) {
  const { node } = shapes;
  const streamOf = (/** @type {string} */ role) =>
    run.withRole(role, node).find(({ health }) => !health.withdrawn);
  const plot = new Plot("Clusters");
  const views = choice("Clusters", () => {
    update();
    dispatchEvent(new Event("repaint"));
  });
  const view = () => VIEWS.find(({ role }) => role === views.select.value) ?? VIEWS[0];
  /** The box stays as the user set it until the program has had time to agree. */
  let settlesMs = 0;
  const learn = checkbox("Learn", (checked) => {
    settlesMs = performance.now() + 1000;
    ask(view().option, node.name, String(checked));
  });
  learn.label.title = "Untick to freeze the clusters, and only classify";
  const reset = resetButton(() => ask("reset", node.name, view().family));
  const save = button(
    { class: "quiet", "aria-label": "Save clusters" },
    () => {
      download(streamOf(view().saved)?.index ?? -1, datedName(view().ending));
    },
    icon("save"),
    "Save",
  );
  const key = element("p", { class: "muted key" });
  const section = card(
    { title: "Clusters", kind: "clusters", tools: [views.select, learn.label, reset, save] },
    plot.element,
    key,
  );

  function update() {
    const offered = VIEWS.filter(({ role }) => streamOf(role));
    views.offer(offered.map(({ role, title }) => [role, title]));
    section.hidden = !offered.length;
    const stream = streamOf(view().role);
    if (performance.now() > settlesMs) learn.input.checked = run.optionsOf(node)[view().option] !== false;
    // A replayed stream has no node behind it that could learn.
    learn.input.disabled = reset.disabled = !run.going || node.type !== "fonadyn";
    save.disabled = !run.going || !streamOf(view().saved)?.rows.length;
    const axes = stream ? radarAxes(stream).map(({ name }) => name) : [];
    setText(key, view().key || `Clockwise from the top: ${axes.join(", ")}.`);
  }

  let paintedVersion = -1;
  return {
    element: section,
    update,
    draw() {
      const stream = streamOf(view().role);
      if (!stream || (!plot.stale && stream.version === paintedVersion)) return;
      paintedVersion = stream.version;
      drawTiles(plot, stream, view());
    },
  };
}
