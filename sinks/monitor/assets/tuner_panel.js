// The nearest note, and how many cents the voice is from it.
import { card } from "./card.js";
import { element, setText } from "./dom.js";
import { fixed, midiOf, noteName, signed, UNKNOWN } from "./format.js";
import { theme } from "./palette.js";
import { multiples, Plot } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

/** About one cycle of vibrato, whose middle is the pitch that is heard. */
const SMOOTHING_S = 0.18;
/** In semitones either way; what lies further off is another note. */
const WIDEST_VIBRATO = 1.5;
const STALE_S = 0.5;
const IN_TUNE_CENTS = 10;

/**
 * @param {Run} run
 * @param {Stream} track
 * @returns {Panel}
 */
export function tunerPanel(run, track) {
  const column = track.column("fo_hz");
  const plot = new Plot("");
  const [note, cents, hertz] = ["note-name", "cents figure", "muted figure"].map((kind) =>
    element("span", { class: kind }),
  );

  /** The mean of the last moments' present note, or null if they were mostly unvoiced. */
  function pitchHz() {
    const rows = track.since(Math.max(track.rows.at(-1)?.[0] ?? 0, run.now(track) - STALE_S) - SMOOTHING_S);
    const voiced = rows
      .map((row) => row[column])
      .filter((hz) => hz > 0)
      .sort((a, b) => a - b);
    if (2 * voiced.length <= rows.length) return null;
    const median = voiced[voiced.length >> 1];
    const near = voiced.filter((hz) => Math.abs(midiOf(hz) - midiOf(median)) < WIDEST_VIBRATO);
    return near.reduce((sum, hz) => sum + hz, 0) / near.length;
  }
  const centsOf = (/** @type {number} */ hz) => 100 * (midiOf(hz) - Math.round(midiOf(hz)));

  return {
    element: card(
      { title: "Tuner", detail: "A4 = 440 Hz", kind: "tuner narrow" },
      element("p", { class: "reading" }, note, cents, hertz),
      plot.element,
    ),
    draw() {
      const hz = pitchHz();
      setText(note, hz ? noteName(midiOf(hz)) : UNKNOWN);
      setText(cents, hz ? `${signed(centsOf(hz), 0)} cents` : "");
      setText(hertz, hz ? `${fixed(hz, 1)} Hz` : "No pitch");
      plot.begin();
      plot.frame({ left: 14, right: 14, top: 14, bottom: 20 }, [-50, 50], [0, 1]);
      plot.box(theme.well);
      plot.box(theme.line, plot.x(-IN_TUNE_CENTS), plot.top, plot.x(IN_TUNE_CENTS), plot.bottom);
      plot.gridX(multiples(plot.xRange, 25), (value) => signed(value, 0));
      plot.box(theme.edge, plot.x(0) - 0.5, plot.top, plot.x(0) + 0.5, plot.bottom);
      if (!hz) return;
      const x = plot.x(centsOf(hz));
      plot.line(
        [
          [x, plot.top - 5],
          [x, plot.bottom + 2],
        ],
        Math.abs(centsOf(hz)) <= IN_TUNE_CENTS ? theme.good : theme.caution,
        4,
      );
    },
  };
}
