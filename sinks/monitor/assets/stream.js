// One of the graph's streams, with as much of its past as the panels need.
import { VoiceMap } from "./voice_map.js";

/** @import { Health, NodeInfo, Row, StreamInfo } from "./messages.js" */

/** How much the scrolling plots show. */
export const WINDOW_S = 10;

/** Roles whose rows are kept however old they are, up to MOST_ROWS. */
const LASTING = new Set(["markers", "breaks", "sync", "clock", "midi"]);
const MOST_ROWS = 40_000;

export class Stream {
  /**
   * @param {number} index
   * @param {StreamInfo} info
   * @param {NodeInfo} node the one that writes it
   */
  constructor(index, info, node) {
    this.index = index;
    this.info = info;
    this.node = node;
    /** @type {Row[]} */
    this.rows = [];
    /** Grows whenever rows come. */
    this.version = 0;
    this.map = new VoiceMap();
    /** How far it has come on its clock, and the page's time when it last moved. */
    this.timeS = 0;
    this.movedMs = 0;
    /** @type {Health} */
    this.health = {
      closed: false,
      withdrawn: false,
      quiet_s: 0,
      lost_s: 0,
      gaps: 0,
      outside: 0,
      clipping: [],
      annotations: {},
    };
  }

  /** @param {string} name */
  column(name) {
    return this.info.fields.findIndex((field) => field.name === name);
  }

  /**
   * Where the columns NAME_1, NAME_2 and so on lie.
   * @param {string} name
   */
  series(name) {
    const first = this.column(`${name}_1`);
    let count = 0;
    while (this.info.fields[first + count]?.name === `${name}_${count + 1}`) count++;
    return { first, count };
  }

  /** @param {Row[]} rows */
  append(rows) {
    for (const row of rows) this.rows.push(row);
    this.version++;
    const newestS = rows[rows.length - 1][0];
    const expired = LASTING.has(this.info.role) ? 0 : this.indexAt(newestS - 1.2 * WINDOW_S);
    const surplus = Math.max(expired, this.rows.length - MOST_ROWS);
    if (surplus > this.rows.length / 8) this.rows.splice(0, surplus);
  }

  /** @param {number} timeS @returns {number} the index of the first row at or after it */
  indexAt(timeS) {
    let low = 0;
    for (let high = this.rows.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.rows[middle][0] < timeS) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** @param {number} timeS */
  since(timeS) {
    return this.rows.slice(this.indexAt(timeS));
  }

  /** The latest whole set of a stream that sends a row for each cluster, again and again. */
  snapshot() {
    const cluster = this.column("cluster");
    const start = this.rows.findLastIndex((row) => row[cluster] === 1);
    const newest = this.rows.slice(Math.max(start, 0));
    const count = this.rows[start - 1]?.[cluster] ?? 0;
    return newest.length < count && start >= count ? this.rows.slice(start - count, start) : newest;
  }
}
