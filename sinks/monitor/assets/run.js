// All that the page knows of the run. Messages change it, and the panels read it.
import { Stream } from "./stream.js";
import { VoiceMap } from "./voice_map.js";

/** @import { GraphMessage, Message, NodeInfo, StatusMessage } from "./messages.js" */

/** A stream may seem to step back by this much between blocks, and the plots stand still. */
const JITTER_S = 0.25;

export class Run {
  /** @param {GraphMessage} graph */
  constructor(graph) {
    this.graph = graph;
    const monitor = /** @type {NodeInfo} */ (this.nodeOf(graph.monitor));
    const writers = monitor.inputs.streams;
    this.streams = graph.streams.map(
      (info, index) => new Stream(index, info, this.nodeOf(writers[index] ?? "") ?? monitor),
    );
    this.timekeeper = this.streams[graph.timekeeper];
    /** @type {StatusMessage} */
    this.status = {
      type: "status",
      finished: false,
      take: null,
      streams: [],
      nodes: graph.nodes,
      summary: { nodes: {}, warnings: [], faults: [] },
    };
    /** @type {{name: string, map: VoiceMap} | null} */
    this.earlier = null;
    this.connected = true;
    /** @type {Map<string, number>} the present on each clock */
    this.present = new Map();
    /** Markers are worth making only if something keeps them. */
    this.keepsMarkers = graph.nodes.some((node) => this.feeders(node).includes(monitor));
  }

  get going() {
    return this.connected && !this.status.finished;
  }

  /** @param {Message} message */
  receive(message) {
    switch (message.type) {
      case "graph": // after a lost link, the whole picture comes again
        for (const stream of this.streams) stream.rows = [];
        break;
      case "status":
        this.status = message;
        message.streams.forEach((health, index) => (this.streams[index].health = health));
        break;
      case "times":
        message.times.forEach((timeS, index) => {
          const stream = this.streams[index];
          if (timeS !== stream.timeS) stream.movedMs = performance.now();
          stream.timeS = timeS;
        });
        break;
      case "rows":
        this.streams[message.stream].append(message.rows);
        break;
      case "layers":
        this.streams[message.stream].map.layers = message.layers;
        break;
      case "cell":
        this.streams[message.stream].map.put(message.cell);
        break;
      case "earlier":
        this.earlier = { name: message.name, map: new VoiceMap() };
        this.earlier.map.layers = message.layers;
        for (const cell of message.cells) this.earlier.map.put(cell);
    }
  }

  /**
   * Moves the present on, once a frame. It follows the page's own clock between blocks, so that
   * plots scroll evenly, and a device that falls silent leaves a hole that grows.
   */
  tick() {
    const clocks = new Set(this.streams.map((stream) => stream.info.clock));
    for (const clock of clocks) {
      const streams = this.streams.filter(({ info }) => info.clock === clock && !info.untimed);
      const { timeS, movedMs } = streams.find(({ info }) => info.signal) ?? streams[0] ?? {};
      const nowS = (timeS ?? 0) + (this.going && movedMs ? (performance.now() - movedMs) / 1000 : 0);
      const beforeS = this.present.get(clock) ?? 0;
      const holds = this.going && nowS < beforeS && nowS > beforeS - JITTER_S;
      this.present.set(clock, holds ? beforeS : nowS);
    }
  }

  /** @param {Stream} stream @returns {number} the present, in seconds on its clock */
  now(stream = this.timekeeper) {
    return this.present.get(stream.info.clock) ?? 0;
  }

  /** @param {string} reference NODE or NODE.OUTPUT, where NODE itself may hold dots */
  nodeOf(reference) {
    return this.graph.nodes
      .filter(({ name }) => reference === name || reference.startsWith(`${name}.`))
      .sort((a, b) => b.name.length - a.name.length)[0];
  }

  /** @param {NodeInfo} node @returns {NodeInfo[]} the nodes that it reads */
  feeders(node) {
    return Object.values(node.inputs)
      .flat()
      .flatMap((reference) => this.nodeOf(reference) ?? []);
  }

  /**
   * @param {NodeInfo} node
   * @param {NodeInfo} origin
   * @returns {boolean}
   */
  comesFrom(node, origin) {
    return node === origin || this.feeders(node).some((feeder) => this.comesFrom(feeder, origin));
  }

  /**
   * @param {string} role
   * @param {NodeInfo} [node] only this one's
   */
  withRole(role, node) {
    return this.streams.filter((each) => each.info.role === role && (!node || each.node === node));
  }

  /** @param {NodeInfo} node */
  factsOf(node) {
    return this.status.summary.nodes[node.name] ?? {};
  }

  /** @param {NodeInfo} node @returns {Record<string, unknown>} its options as they are now */
  optionsOf(node) {
    return (this.status.nodes.find(({ name }) => name === node.name) ?? node).options;
  }

  /** The signals of devices and files, as opposed to those worked out from them. */
  sources() {
    return this.streams.filter(({ info, node }) => info.signal && !Object.keys(node.inputs).length);
  }

  /**
   * The stream of this role that tells how a device's clock lies to the reference's.
   * @param {Stream} device
   * @param {"sync" | "clock"} role
   */
  linkOf(device, role) {
    return this.withRole(role).find((link) => link.health.annotations.device === device.info.name);
  }

  /**
   * What to add to a stream's times to put them on the timekeeper's clock; null if not known.
   * @param {Stream} stream
   * @returns {number | null}
   */
  offsetOf(stream) {
    if (stream.info.clock === this.timekeeper.info.clock) return 0;
    const [own, keeper] = [stream, this.timekeeper].map(({ info }) => this.toReference(info.clock));
    return own && keeper && own.clock === keeper.clock ? own.offsetS - keeper.offsetS : null;
  }

  /**
   * @param {string} clock
   * @returns {{clock: string, offsetS: number} | null} null until a device is aligned
   */
  toReference(clock) {
    const device = this.sources().find(({ info }) => info.clock === clock);
    const state = device && this.linkOf(device, "sync");
    const knots = device && this.linkOf(device, "clock");
    if (state) {
      const column = state.column("offset_s");
      const row = state.rows.findLast((each) => each[column] !== null);
      return row ? { clock: state.info.clock, offsetS: row[column] } : null;
    }
    if (!knots) return { clock, offsetS: 0 };
    const knot = knots.rows.at(-1);
    const reference = knots.health.annotations.reference_clock;
    return knot ? { clock: reference, offsetS: knot[1] - knot[0] } : null;
  }

  /**
   * Markers from everywhere, oldest first, on the timekeeper's clock as far as that is known.
   * @param {number} [fromS]
   */
  markers(fromS = -Infinity) {
    return this.withRole("markers")
      .flatMap((stream) => {
        const [kind, text] = [stream.column("kind"), stream.column("text")];
        const offsetS = this.offsetOf(stream) ?? 0;
        return stream.since(fromS - offsetS).map((row) => ({
          timeS: row[0] + offsetS,
          kind: String(row[kind] ?? "mark"),
          text: String(row[text] ?? ""),
        }));
      })
      .sort((a, b) => a.timeS - b.timeS);
  }
}
