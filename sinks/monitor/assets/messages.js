// The shapes of what the program sends. Types only: reports.c, row_topic.c and live_map.c write them.

/**
 * A row's first cell is its time in seconds. The rest are numbers or, where the field says so,
 * texts; an unknown value is null. A signal's row holds a low and a high for each channel.
 * @typedef {any[]} Row
 */

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} title
 * @property {string} unit
 * @property {boolean} text
 * @property {number | null} floor the converter's range, where it is known
 * @property {number | null} ceiling
 */

/**
 * @typedef {object} StreamInfo
 * @property {string} name
 * @property {string} role
 * @property {string} clock
 * @property {boolean} signal
 * @property {boolean} untimed
 * @property {number} rate_hz
 * @property {Field[]} fields
 */

/**
 * @typedef {object} NodeInfo
 * @property {string} name
 * @property {string} type
 * @property {Record<string, unknown>} options
 * @property {Record<string, string[]>} inputs for each port, NODE or NODE.OUTPUT
 */

/**
 * @typedef {object} Health
 * @property {boolean} closed
 * @property {boolean} withdrawn
 * @property {number} quiet_s since the last real sample or row
 * @property {number} lost_s
 * @property {number} gaps
 * @property {number} outside cycles that fell outside the map
 * @property {{samples: number, last_s: number | null}[]} clipping
 * @property {Record<string, string>} annotations
 */

/**
 * @typedef {object} Layer
 * @property {string} name
 * @property {string} title
 * @property {string} unit
 * @property {"mean" | "maximum" | "sum" | "count" | "winner"} rule
 * @property {string | null} family of a count: "cluster" or "phonation"
 * @property {number} number of a count: which cluster
 */

/** @typedef {(number | null)[]} Cell its pitch, its level, then a value for each layer */
/** @typedef {"viridis" | "magma" | "diverging" | "cyclic"} RampName */
/** @typedef {Record<RampName | "categories", number[]>} Colours as 0xRRGGBB */

/**
 * @typedef {object} GraphMessage
 * @property {"graph"} type
 * @property {string} monitor the monitor node's name
 * @property {NodeInfo[]} nodes
 * @property {string[]} devices the nodes whose pace hardware sets
 * @property {StreamInfo[]} streams the monitor's inputs, then its own markers
 * @property {number} timekeeper
 * @property {Colours} colours
 */

/**
 * @typedef {object} StatusMessage
 * @property {"status"} type
 * @property {boolean} finished
 * @property {string | null} take
 * @property {Health[]} streams
 * @property {NodeInfo[]} nodes
 * @property {{nodes: Record<string, Record<string, any>>, warnings: string[], faults: string[]}} summary
 */

/**
 * @typedef {GraphMessage | StatusMessage
 *   | {type: "times", times: number[]}
 *   | {type: "rows", stream: number, rows: Row[]}
 *   | {type: "layers", stream: number, layers: Layer[]}
 *   | {type: "cell", stream: number, cell: Cell}
 *   | {type: "earlier", name: string, layers: Layer[], cells: Cell[]}} Message
 */

export {};
