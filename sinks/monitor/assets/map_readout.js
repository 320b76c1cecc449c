// The values of one cell of the map, chosen by the pointer or with the arrow keys.
import { element, isNew } from "./dom.js";
import { hertzOf, noteName } from "./format.js";
import { cellBox } from "./map_drawing.js";
import { cellKey, levelOfCell, midiOfCell } from "./voice_map.js";

/** @import { MapView } from "./map_view.js" */
/** @import { Plot } from "./plot.js" */

/** @type {Record<string, [semitones: number, decibels: number]>} */
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class MapReadout {
  /** @type {number | null} */
  key = null;
  element = element("div", { class: "readout", role: "status", hidden: "" });

  /**
   * @param {Plot} plot
   * @param {() => number | undefined} startingCell where the arrow keys begin
   */
  constructor(plot, startingCell) {
    this.plot = plot;
    const area = plot.element;
    area.tabIndex = 0;
    area.setAttribute("role", "application");
    area.setAttribute("aria-label", "Voice map. The arrow keys read its cells.");
    area.append(this.element);

    /** @param {PointerEvent} event */
    const point = (event) => {
      const box = area.getBoundingClientRect();
      const [[low, high], [soft, loud]] = [plot.xRange, plot.yRange];
      const midi = low + ((event.clientX - box.left - plot.left) / (plot.right - plot.left)) * (high - low);
      const level =
        soft + ((plot.bottom - event.clientY + box.top) / (plot.bottom - plot.top)) * (loud - soft);
      this.choose(this.isOnMap(midi, level) ? cellKey(midi, level) : null);
    };
    area.addEventListener("pointermove", point);
    area.addEventListener("pointerdown", point);
    area.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && this.choose(null));
    area.addEventListener("blur", () => this.choose(null));
    area.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.choose(null);
      const step = STEPS[event.key];
      if (!step) return;
      event.preventDefault();
      if (this.key === null) return this.choose(startingCell() ?? cellKey(60, 70));
      const [midi, level] = [midiOfCell(this.key) + step[0], levelOfCell(this.key) + step[1]];
      if (this.isOnMap(midi, level)) this.choose(cellKey(midi, level));
    });
  }

  /**
   * @param {number} midi
   * @param {number} level
   */
  isOnMap(midi, level) {
    const { xRange, yRange } = this.plot;
    return midi > xRange[0] && midi < xRange[1] && level > yRange[0] && level < yRange[1];
  }

  /** @param {number | null} key */
  choose(key) {
    if (key === this.key) return;
    this.key = key;
    dispatchEvent(new Event("repaint"));
  }

  /**
   * @param {MapView} view
   * @param {string} chosen the name of the layer on show
   */
  show(view, chosen) {
    const { key, plot } = this;
    this.element.hidden = key === null;
    if (key === null) return;
    const midi = midiOfCell(key);
    const heading = `${noteName(midi)} (${Math.round(hertzOf(midi))} Hz), ${levelOfCell(key)} dB`;
    const lines = view.layers.flatMap((layer) => {
      const value = layer.family && layer.name !== chosen ? null : view.reader(layer)(key);
      return value === null
        ? []
        : [[view.titleOf(layer), view.words(layer, value), layer.name === chosen ? "chosen" : ""]];
    });
    if (isNew(this.element, [heading, lines])) {
      const terms = lines.flatMap(([title, words, kind]) => [
        element("dt", { class: kind }, title),
        element("dd", { class: kind }, words),
      ]);
      this.element.replaceChildren(
        element("b", {}, heading),
        element("dl", {}, ...(terms.length ? terms : [element("dt", {}, "Empty")])),
      );
    }
    const [left, top, right] = cellBox(plot, key);
    const { offsetWidth, offsetHeight } = this.element;
    this.element.style.left = `${Math.max(right + 14 + offsetWidth < plot.width ? right + 14 : left - 14 - offsetWidth, 0)}px`;
    this.element.style.top = `${Math.max(Math.min(top - 20, plot.height - offsetHeight), 0)}px`;
  }
}
