// A piano roll of the MIDI that goes out, with its pitch bends and the speech gate's state.
import { card } from "./card.js";
import { badge, element, isNew } from "./dom.js";
import { noteName } from "./format.js";
import { theme } from "./palette.js";
import { keyboardRange } from "./pitch_panel.js";
import { Plot, recent } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Row } from "./messages.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

/** @typedef {{key: number, fromS: number, toS: number, bends: [timeS: number, semitones: number][]}} Note */

const [NOTE_OFF, NOTE_ON, PITCH_BEND] = [0x80, 0x90, 0xe0];
const BEND_CENTRE = 8192;
/** A note that began longer ago than this, and still sounds, is not found. */
const LONGEST_NOTE_S = 50;
const GATE_HEIGHT = 16;

/**
 * @param {Stream} messages
 * @param {number} fromS
 * @param {number} nowS
 * @returns {Note[]}
 */
function notesOf(messages, fromS, nowS) {
  const range = Number(messages.health.annotations.bend_range ?? 12);
  const columns = ["status", "data1", "data2"].map((name) => messages.column(name));
  /** @type {Note[]} */
  const notes = [];
  /** @type {Map<number, Note>} */
  const sounding = new Map();
  let bend = 0;
  for (const row of messages.since(fromS - LONGEST_NOTE_S)) {
    const [kind, first, second] = [row[columns[0]] & 0xf0, row[columns[1]], row[columns[2]]];
    if (kind === PITCH_BEND) {
      bend = (range * (128 * second + first - BEND_CENTRE)) / BEND_CENTRE;
      for (const note of sounding.values()) note.bends.push([row[0], bend]);
    } else if (kind === NOTE_ON || kind === NOTE_OFF) {
      const ended = sounding.get(first);
      if (ended) ended.toS = row[0];
      sounding.delete(first);
      if (kind === NOTE_OFF || !second) continue;
      notes.push({ key: first, fromS: row[0], toS: nowS, bends: [[row[0], bend]] });
      sounding.set(first, notes[notes.length - 1]);
    }
  }
  return notes.filter(({ toS }) => toS > fromS);
}

/**
 * @param {Stream} gate
 * @param {Row | undefined} row
 */
function gateState(gate, row) {
  if (!row?.[gate.column("voiced")]) return "silence";
  return row[gate.column("singing")] >= 0.5 ? "singing" : "speech";
}

/**
 * A tall band for singing and a low one for speech, above the roll.
 * @param {Plot} plot
 * @param {Stream} gate
 */
function drawGate(plot, gate) {
  const rows = gate.since(plot.xRange[0]);
  plot.box(theme.well, plot.left, 0, plot.right, GATE_HEIGHT);
  plot.text("Gate", plot.left - 6, GATE_HEIGHT / 2, { align: "right" });
  for (let first = 0, next = 0; first < rows.length; first = next) {
    const state = gateState(gate, rows[first]);
    while (next < rows.length && gateState(gate, rows[next]) === state) next++;
    const [left, right] = [plot.x(rows[first][0]), plot.x((rows[next] ?? rows[next - 1])[0])];
    if (state === "singing") plot.box(theme.accent, left, 0, right, GATE_HEIGHT);
    if (state === "speech") plot.box(theme.caution, left, GATE_HEIGHT - 4, right, GATE_HEIGHT);
  }
}

/**
 * @param {Run} run
 * @param {Stream} messages
 * @param {Stream} [gate]
 * @returns {Panel}
 */
export function rollPanel(run, messages, gate) {
  const plot = new Plot("The MIDI notes of the last ten seconds");
  const state = element("span");
  const detail = gate ? "gate: tall for singing, low for speech" : "";
  return {
    element: card({ title: "Piano roll", detail, kind: "pitch roll", tools: [state] }, plot.element),
    update() {
      if (!gate) return;
      const heard = gateState(
        gate,
        gate.rows.findLast((row) => row[gate.column("voiced")]),
      );
      if (!isNew(state, heard)) return;
      if (heard === "singing") state.replaceChildren(badge("good", "Singing", "gate open"));
      else if (heard === "speech") state.replaceChildren(badge("caution", "Speech", "gate closed"));
      else state.replaceChildren(badge("idle", "", "No voice"));
    },
    draw() {
      const times = recent(run.now(messages));
      const notes = notesOf(messages, ...times);
      const pitches = notes.flatMap(({ key, bends }) => [key, ...bends.map(([, bend]) => key + bend)]);
      plot.begin();
      plot.frame(
        { left: 32, right: 2, top: gate ? GATE_HEIGHT + 6 : 4, bottom: 18 },
        times,
        keyboardRange([Math.min(...pitches), Math.max(...pitches)]),
      );
      plot.gridNotes();
      plot.gridSeconds(true);
      if (gate) drawGate(plot, gate);
      plot.clipped(() => {
        for (const { key, fromS, toS, bends } of notes) {
          const [left, right] = [plot.x(fromS), plot.x(toS)];
          const isBent = bends.some(([, bend]) => bend);
          plot.pen.globalAlpha = isBent ? 0.4 : 1;
          plot.box(theme.accent, left, plot.y(key + 0.5), Math.max(right - 1, left + 1), plot.y(key - 0.5));
          plot.pen.globalAlpha = 1;
          if (right - left > 24)
            plot.text(noteName(key), left + 1, plot.y(key + 0.5) - 7, { colour: theme.ink, halo: true });
          if (!isBent) continue;
          const held = [...bends, [toS, bends[bends.length - 1][1]]];
          plot.line(
            held.map(([timeS, bend]) => [plot.x(timeS), plot.y(key + bend)]),
            theme.ink,
            1,
          );
        }
      });
    },
  };
}
