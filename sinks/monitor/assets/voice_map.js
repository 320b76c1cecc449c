// The cells of a voice map, as the program has summed them.

/** @import { Cell, Layer } from "./messages.js" */

const CELLS_PER_LEVEL = 256;

/**
 * @param {number} midi
 * @param {number} levelDb
 */
export const cellKey = (midi, levelDb) => Math.round(levelDb) * CELLS_PER_LEVEL + Math.round(midi);
/** @param {number} key */
export const midiOfCell = (key) => key % CELLS_PER_LEVEL;
/** @param {number} key */
export const levelOfCell = (key) => Math.floor(key / CELLS_PER_LEVEL);

export class VoiceMap {
  /** @type {Layer[]} */
  layers = [];
  /** @type {Map<number, Cell>} */
  cells = new Map();
  /** Grows with every change. */
  version = 0;

  /** @param {Cell} cell */
  put(cell) {
    this.cells.set(cellKey(Number(cell[0]), Number(cell[1])), cell);
    this.version++;
  }

  /**
   * A function that gives a layer's value in a cell, or null. A cluster's count comes as a
   * percentage of the cell's cycles, by which crowded cells compare with sparse ones.
   * @param {string} name
   * @returns {(key: number) => number | null}
   */
  reader(name) {
    const index = this.layers.findIndex((layer) => layer.name === name);
    if (index < 0) return () => null;
    const { family } = this.layers[index];
    const rivals = this.layers.flatMap((layer, i) => (family && layer.family === family ? [i] : []));
    return (key) => {
      const cell = this.cells.get(key);
      const value = cell?.[2 + index] ?? null;
      if (!cell || value === null || !family) return value;
      const all = rivals.reduce((sum, rival) => sum + (cell[2 + rival] ?? 0), 0);
      return all > 0 ? (100 * value) / all : null;
    };
  }
}
