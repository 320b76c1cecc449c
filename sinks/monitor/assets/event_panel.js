// What has happened: the run's warnings, then its markers, newest first.
import { card } from "./card.js";
import { element, isNew } from "./dom.js";
import { clockTime } from "./format.js";

/** @import { Panel } from "./card.js" */
/** @import { Run } from "./run.js" */

const MOST_SHOWN = 100;
const KINDS = new Map(
  Object.entries({
    mark: "Marker",
    prompt: "Prompt",
    take_start: "Take starts",
    take_stop: "Take ends",
    key: "Key",
    no_key: "No key",
    change: "Change",
    stimulus: "Stimulus",
    end: "End",
    seed: "Seed",
  }),
);

/**
 * @param {Run} run
 * @returns {Panel}
 */
export function eventPanel(run) {
  const list = element("ol", { tabindex: "0", "aria-label": "Events, newest first" });
  return {
    element: card({ title: "Events", kind: "events" }, list),
    update() {
      const warnings = run.status.summary.warnings
        .toReversed()
        .map((text) => ["warning", "", "Warning", text]);
      const markers = run
        .markers()
        .filter(({ kind }) => kind !== "await_key")
        .slice(-MOST_SHOWN)
        .reverse()
        .map(({ timeS, kind, text }) => ["", clockTime(timeS), KINDS.get(kind) ?? kind, text]);
      const lines = [...warnings, ...markers];
      if (!isNew(list, lines)) return;
      list.replaceChildren(
        ...lines.map(([kind, time, title, text]) =>
          element(
            "li",
            { class: kind },
            element("time", {}, time),
            element("span", {}, title),
            element("span", {}, text),
          ),
        ),
      );
    },
  };
}
