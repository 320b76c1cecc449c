// The pitch in time, over the candidates from which it was chosen.
import { card } from "./card.js";
import { drawEnvelope, extent } from "./envelope.js";
import { midiOf } from "./format.js";
import { theme } from "./palette.js";
import { Plot, recent } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Range } from "./plot.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

/**
 * Whole half-octaves that hold these notes, and at least an octave and a half.
 * @param {Range} notes
 * @returns {Range}
 */
export function keyboardRange([lowest, highest]) {
  if (lowest > highest) return [47.5, 72.5];
  const [low, high] = [6 * Math.floor((lowest - 1) / 6), 6 * Math.ceil((highest + 1) / 6)];
  const lacking = Math.max(18 - (high - low), 0) / 2;
  return [low - lacking - 0.5, high + lacking + 0.5];
}

/**
 * @param {Run} run
 * @param {Stream} track
 * @param {Stream} [candidates]
 * @returns {Panel}
 */
export function pitchPanel(run, track, candidates) {
  const plot = new Plot("The pitch of the last ten seconds");
  const detail = candidates ? "dots: candidates, larger when more periodic" : "";
  const column = track.column("fo_hz");

  /** @param {Stream} stream */
  function drawCandidates(stream) {
    const [hz, periodicity] = [stream.column("fo_hz"), stream.column("periodicity")];
    /** Rows closer than this would only hide each other. */
    const spacingS = (3 * (plot.xRange[1] - plot.xRange[0])) / plot.width;
    let [slot, slotS] = [NaN, NaN];
    plot.pen.fillStyle = theme.muted;
    for (const row of stream.since(plot.xRange[0])) {
      if (Math.floor(row[0] / spacingS) !== slot) [slot, slotS] = [Math.floor(row[0] / spacingS), row[0]];
      if (row[0] !== slotS) continue;
      const size = 1 + 3.5 * row[periodicity];
      plot.pen.globalAlpha = 0.2 + 0.3 * row[periodicity];
      plot.pen.fillRect(plot.x(row[0]) - size / 2, plot.y(midiOf(row[hz])) - size / 2, size, size);
    }
    plot.pen.globalAlpha = 1;
  }

  return {
    element: card({ title: "Pitch", detail, kind: "pitch" }, plot.element),
    draw() {
      const times = recent(run.now(track));
      const rows = track.since(times[0]).map((row) => [row[0], row[column] > 0 ? midiOf(row[column]) : null]);
      const [low, high] = extent(rows, 1);
      // The usual rival is the octave above.
      const range = keyboardRange([low, candidates ? high + 12 : high]);
      plot.begin();
      plot.frame({ left: 28, right: 2, top: 4, bottom: 18 }, times, range);
      plot.gridNotes();
      plot.gridSeconds(true);
      plot.clipped(() => {
        if (candidates) drawCandidates(candidates);
        drawEnvelope(plot, rows, { low: 1, longestGapS: Infinity, colour: theme.accent });
      });
    },
  };
}
