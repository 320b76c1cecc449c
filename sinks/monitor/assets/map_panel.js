// The voice map filling in, with its layers, the cursor, and an earlier map to compare with.
import { card } from "./card.js";
import { ask, download } from "./connection.js";
import { button, checkbox, choice, element, icon, setText } from "./dom.js";
import { counted, datedName } from "./format.js";
import {
  cellBox,
  drawAxes,
  drawBreaks,
  drawCells,
  drawCursor,
  drawLegend,
  drawVacancies,
  extentOf,
} from "./map_drawing.js";
import { MapReadout } from "./map_readout.js";
import { MapView } from "./map_view.js";
import { theme } from "./palette.js";
import { Plot } from "./plot.js";
import { cellKey } from "./voice_map.js";

/** @import { Panel } from "./card.js" */
/** @import { Mode } from "./map_view.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

/** The cells are painted this often; the cursor, on a canvas above them, in every frame. */
const CELLS_EVERY_MS = 80;
/** The cursor stays this long after the last cycle. */
const CURSOR_S = 0.35;

/** @param {(file: File) => unknown} chosen */
function fileButton(chosen) {
  const input = element("input", { type: "file", accept: ".csv,text/csv", hidden: "" });
  input.addEventListener("change", async () => {
    if (input.files?.length) await chosen(input.files[0]);
    input.value = "";
  });
  const title = "Load an earlier _VRP.csv, and see the difference";
  return { input, control: button({ class: "quiet", title }, () => input.click(), icon("open"), "Compare") };
}

/** @param {Stream | undefined} breaks */
function breakCells(breaks) {
  if (!breaks) return new Set();
  const [midi, level] = [breaks.column("midi"), breaks.column("spl_db")];
  const placed = breaks.rows.filter((row) => row[midi] !== null && row[level] !== null);
  return new Set(placed.map((row) => cellKey(row[midi], row[level])));
}

/**
 * @param {Run} run
 * @param {Stream} cycles
 * @param {Stream[]} joined the same cycles, later, with sensors
 * @returns {Panel}
 */
export function mapPanel(run, cycles, joined) {
  const maps = [cycles, ...joined].map((stream) => stream.map);
  const breaks = run.withRole("breaks", cycles.node).at(0);
  const [plot, overlay] = [new Plot(""), new Plot("")];
  plot.element.append(overlay.element);
  const readout = new MapReadout(plot, () => [...cycles.map.cells.keys()][cycles.map.cells.size >> 1]);

  const changed = () => {
    update();
    dispatchEvent(new Event("repaint"));
  };
  const [layers, modes] = [choice("Layer", changed), choice("Map", changed)];
  const whole = checkbox("Whole range", changed);
  const marks = checkbox("Register breaks (×)", changed);
  marks.input.checked = true;
  marks.label.hidden = !breaks;
  const load = fileButton((file) => ask("compare", file.name, file));
  const save = button(
    { class: "quiet" },
    () => download(cycles.index, datedName("_VRP.csv"), joined.at(-1)?.index),
    icon("save"),
    "Save map",
  );
  const census = element("output", { class: "muted", "aria-live": "off" });

  const currentView = () => {
    const labels = cycles.health.annotations.phonation_labels?.split("\n") ?? [];
    return new MapView(maps, run.earlier?.map, /** @type {Mode} */ (modes.select.value), labels);
  };

  function update() {
    modes.select.hidden = !run.earlier;
    modes.offer([
      ["take", "This take"],
      ["earlier", run.earlier?.name ?? ""],
      ["difference", "Difference: this − earlier"],
    ]);
    const view = currentView();
    layers.offer(view.layers.map((layer) => [layer.name, view.titleOf(layer)]));
    save.disabled = !run.going || !cycles.map.cells.size;
    load.control.disabled = !run.going;
    const total = cycles.map.reader("total");
    const count = [...cycles.map.cells.keys()].reduce((sum, key) => sum + (total(key) ?? 0), 0);
    const { outside } = cycles.health;
    const parts = [counted(cycles.map.cells.size, "cell"), counted(count, "cycle")];
    if (outside) parts.push(`${outside.toLocaleString("en")} off the map`);
    if (run.earlier) parts.push(view.mode === "take" ? "dots: earlier only" : "dots: in one map only");
    setText(census, parts.join(" · "));
  }

  function paintCells() {
    const view = currentView();
    const layer = view.layers.find(({ name }) => name === layers.select.value);
    const keys = view.keys();
    const values = layer ? view.values(layer) : new Map();
    const scale = layer && view.scale(layer, values);
    const hasWords = scale?.ticks.some((tick) => scale.label(tick).length > 6);
    const { pitch, level } = extentOf(keys, whole.input.checked);
    for (const each of [plot, overlay])
      each.frame({ left: 30, right: hasWords ? 116 : 64, top: 22, bottom: 32 }, pitch, level);
    plot.begin();
    drawAxes(plot, cycles.health.annotations.calibrated === "true" ? "dB SPL" : "dB, uncalibrated");
    drawVacancies(
      plot,
      keys.filter((key) => !values.has(key)),
    );
    if (!keys.length) plot.notice(run.going ? "The map fills in as you sing" : "No cycle reached the map");
    if (!layer || !scale) return;
    drawCells(plot, values, scale);
    if (marks.input.checked && view.mode === "take") plot.clipped(() => drawBreaks(plot, breakCells(breaks)));
    drawLegend(plot, scale, layer.rule === "sum" ? "cycles" : view.unitOf(layer));
    readout.show(view, layer.name);
  }

  function paintOverlay() {
    overlay.begin();
    const row = cycles.rows.at(-1);
    const [midi, level] = [row?.[cycles.column("midi")] ?? null, row?.[cycles.column("spl_db")] ?? null];
    if (row && midi !== null && level !== null && run.going && run.now(cycles) - row[0] < CURSOR_S) {
      drawCursor(overlay, midi, level, row[cycles.column("accepted")] !== 0);
    }
    if (readout.key === null) return;
    const [left, top, right, bottom] = cellBox(overlay, readout.key);
    overlay.pen.strokeStyle = theme.ink;
    overlay.pen.lineWidth = 2;
    overlay.pen.strokeRect(left - 1, top - 1, right - left + 2, bottom - top + 2);
  }

  let [paintedMs, paintedVersion, paintedEarlier] = [0, -1, run.earlier];
  const footer = element("footer", {}, census, element("div", { class: "tools" }, marks.label, whole.label));
  const tools = [modes.select, layers.select, load.control, load.input, save];
  return {
    element: card(
      {
        title: "Voice map",
        detail: run.withRole("cycles").length > maps.length ? cycles.info.name : "",
        kind: "map wide",
        tools,
      },
      plot.element,
      footer,
    ),
    update,
    draw() {
      const version = maps.reduce((sum, map) => sum + map.version + map.layers.length, breaks?.version ?? 0);
      const due = version !== paintedVersion && performance.now() - paintedMs > CELLS_EVERY_MS;
      if (plot.stale || due || paintedEarlier !== run.earlier) {
        [paintedMs, paintedVersion, paintedEarlier] = [performance.now(), version, run.earlier];
        paintCells();
      }
      paintOverlay();
    },
  };
}
