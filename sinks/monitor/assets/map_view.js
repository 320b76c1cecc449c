// What the map panel shows: one layer of this take, of an earlier map, or of their difference.
import { brief, plain, withUnit } from "./format.js";
import { clusterColour, rampColour } from "./palette.js";
import { multiples, roundRange, roundStep } from "./plot.js";

/** @import { Layer, RampName } from "./messages.js" */
/** @import { VoiceMap } from "./voice_map.js" */
/** @typedef {"take" | "earlier" | "difference"} Mode */

/**
 * @typedef {object} Scale
 * @property {RampName | null} ramp null for clusters, which have a colour each
 * @property {(value: number) => number} fraction where a value lies on the ramp
 * @property {number[]} ticks
 * @property {(value: number) => string} label
 */

/** Of the cells, at each end: they must not flatten the scale. */
const OUTLYING_SHARE = 0.01;
/** Of the values' size: rounding noise must not fill the scale. */
const LEAST_SPREAD = 0.02;

export class MapView {
  /**
   * @param {VoiceMap[]} maps this take's: the first is prompt, the others add the sensors' layers
   * @param {VoiceMap | undefined} earlier
   * @param {Mode} mode
   * @param {string[]} phonationLabels
   */
  constructor(maps, earlier, mode, phonationLabels) {
    this.maps = maps;
    this.earlier = earlier;
    this.mode = earlier ? mode : "take";
    this.phonationLabels = phonationLabels;
    const all = (this.mode === "earlier" && earlier ? [earlier] : maps).flatMap((map) => map.layers);
    const comparable = (/** @type {Layer} */ layer) =>
      layer.rule !== "winner" && earlier?.layers.some(({ name }) => name === layer.name);
    this.layers = all
      .filter((layer, index) => all.findIndex(({ name }) => name === layer.name) === index)
      .filter((layer) => this.mode !== "difference" || comparable(layer))
      .sort((a, b) => Number(a.rule === "count") - Number(b.rule === "count"));
  }

  /** @param {Layer} layer */
  titleOf(layer) {
    if (!layer.family) return layer.title;
    return `Share of ${layer.family === "cluster" ? "cluster" : "phonation type"} ${this.clusterName(layer.family, layer.number)}`;
  }

  /** @param {Layer} layer */
  unitOf(layer) {
    return layer.family ? "%" : layer.unit;
  }

  /**
   * @param {string} family
   * @param {number} number
   */
  clusterName(family, number) {
    const label = family === "phonation" && this.mode === "take" && this.phonationLabels[number - 1];
    return label ? `${number} ${label}` : String(number);
  }

  /**
   * @param {Layer} layer
   * @returns {(key: number) => number | null}
   */
  reader({ name }) {
    const own = this.maps.find((map) => map.layers.some((layer) => layer.name === name));
    const [readNow, readBefore] = [own, this.earlier].map((map) => map?.reader(name) ?? (() => null));
    if (this.mode !== "difference") return this.mode === "take" ? readNow : readBefore;
    return (key) => {
      const [now, before] = [readNow(key), readBefore(key)];
      return now === null || before === null ? null : now - before;
    };
  }

  /** Every cell of this take and of the earlier map. */
  keys() {
    return [...new Set([...this.maps, this.earlier].flatMap((map) => [...(map?.cells.keys() ?? [])]))];
  }

  /**
   * @param {Layer} layer
   * @returns {Map<number, number>} the value of each cell that has one
   */
  values(layer) {
    const read = this.reader(layer);
    const values = new Map();
    for (const key of this.keys()) {
      const value = read(key);
      if (value !== null) values.set(key, value);
    }
    return values;
  }

  /**
   * @param {Layer} layer
   * @param {number} value
   */
  words(layer, value) {
    if (layer.rule === "winner") return this.clusterName(layer.name, value);
    const text = layer.rule === "sum" ? plain(Math.round(value)) : brief(value);
    return withUnit(this.mode === "difference" && value > 0 ? `+${text}` : text, this.unitOf(layer));
  }

  /**
   * @param {Layer} layer
   * @param {Map<number, number>} values
   * @returns {Scale}
   */
  scale(layer, values) {
    const sorted = Float64Array.from(values.values()).sort();
    if (layer.rule === "winner") {
      const counts = this.layers.filter(({ family }) => family === layer.name).map(({ number }) => number);
      const ticks = [...new Set([...counts, ...sorted])].sort((a, b) => a - b);
      return {
        ramp: null,
        fraction: () => 0,
        ticks,
        label: (number) => this.clusterName(layer.name, number),
      };
    }
    if (layer.rule === "sum" && this.mode !== "difference") {
      const decades = Math.max(Math.ceil(Math.log10(sorted.at(-1) ?? 1)), 1);
      const ticks = multiples([0, decades], 1).map((decade) => 10 ** decade);
      return { ramp: "viridis", fraction: (value) => Math.log10(value) / decades, ticks, label: plain };
    }
    const outlying = Math.floor(OUTLYING_SHARE * sorted.length);
    const [least, most] = [sorted[outlying] ?? 0, sorted.at(-1 - outlying) ?? 1];
    const size = Math.max(Math.abs(least), Math.abs(most));
    let [low, high] = layer.family ? [0, 100] : roundRange([least, most], LEAST_SPREAD * size);
    /** @type {RampName} */
    let ramp = layer.name.includes(".") ? "magma" : "viridis";
    let label = plain;
    if (this.mode === "difference") {
      high = roundRange([0, size || 1], 0)[1];
      [low, ramp, label] = [-high, "diverging", (value) => (value > 0 ? `+${plain(value)}` : plain(value))];
    }
    const ticks = multiples([low, high], roundStep(high - low, 7));
    return { ramp, fraction: (value) => (value - low) / (high - low), ticks, label };
  }
}

/**
 * @param {Scale} scale
 * @param {number} value
 */
export const colourOf = (scale, value) =>
  scale.ramp ? rampColour(scale.ramp, scale.fraction(value)) : clusterColour(value);
