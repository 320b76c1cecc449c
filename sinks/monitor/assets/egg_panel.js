// The moving EGG: the last cycles, each stretched to one period and one height, fading with age.
import { card } from "./card.js";
import { element, setText } from "./dom.js";
import { clusterColour, theme } from "./palette.js";
import { Plot } from "./plot.js";

/** @import { Panel } from "./card.js" */
/** @import { Row } from "./messages.js" */
/** @import { Run } from "./run.js" */
/** @import { Stream } from "./stream.js" */

const FADE_S = 0.6;

/**
 * A cycle that a row holds in a series of columns, as points on a plot that runs from 0 to 1.
 * @param {Plot} plot
 * @param {Row} row
 * @param {{first: number, count: number}} series
 * @returns {[number, number][]}
 */
export function cyclePoints(plot, row, { first, count }) {
  if (row[first] === null) return [];
  return row.slice(first, first + count).map((value, i) => [plot.x(i / (count - 1)), plot.y(value)]);
}

/**
 * @param {Run} run
 * @param {Stream} pulses
 * @returns {Panel}
 */
export function eggPanel(run, pulses) {
  const plot = new Plot("The latest EGG cycles, normalised in time and height");
  const detail = element("span");
  const [points, accepted, cluster] = [
    pulses.series("point"),
    pulses.column("accepted"),
    pulses.column("cluster"),
  ];
  const latest = () => pulses.since(run.now(pulses) - FADE_S);
  const section = card({ title: "EGG", detail, kind: "egg narrow" }, plot.element);

  return {
    element: section,
    update() {
      section.hidden = pulses.health.withdrawn;
      const row = latest().at(-1);
      const number = row?.[cluster];
      setText(detail, row && !row[accepted] ? "too unclear to map" : number ? `cluster ${number}` : "");
    },
    draw() {
      plot.begin();
      plot.frame({ left: 16, right: 2, top: 6, bottom: 20 }, [0, 1], [0, 1]);
      plot.gridX([0, 0.5, 1], (share) => `${100 * share}%`);
      plot.gridY([0, 1]);
      const rows = latest();
      if (!rows.length) plot.notice("No cycles");
      for (const row of rows) {
        const isNewest = row === rows.at(-1);
        const youth = Math.min(1 - (run.now(pulses) - row[0]) / FADE_S, 1);
        const colour = !row[accepted]
          ? theme.muted
          : row[cluster]
            ? clusterColour(row[cluster])
            : theme.accent;
        plot.pen.globalAlpha = Math.max(isNewest ? Math.min(2 * youth, 1) : 0.5 * youth, 0);
        plot.line(cyclePoints(plot, row, points), colour, isNewest ? 2.5 : 1, row[accepted] ? [] : [3, 3]);
      }
      plot.pen.globalAlpha = 1;
    },
  };
}
