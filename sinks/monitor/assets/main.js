// Starts the page: follows the run, and keeps the panels up to date.
import { arrange } from "./arrangement.js";
import { follow } from "./connection.js";
import { byId, element } from "./dom.js";
import { createHeader } from "./header.js";
import { useColours } from "./palette.js";
import { Run } from "./run.js";

/** @import { Panel } from "./card.js" */
/** @import { GraphMessage } from "./messages.js" */

/** Screens that refresh faster than 60 times a second skip frames. */
const SHORTEST_FRAME_MS = 12;

/** @param {Panel[]} panels @returns {Set<Element>} those on the screen, from now on */
function watchVisibility(panels) {
  const visible = new Set();
  const observer = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) visible[isIntersecting ? "add" : "delete"](target);
    dispatchEvent(new Event("repaint"));
  });
  for (const panel of panels) observer.observe(panel.element);
  return visible;
}

/** @param {GraphMessage} graph */
function show(graph) {
  useColours(graph.colours);
  const run = new Run(graph);
  const updateHeader = createHeader(run);
  const panels = arrange(run, byId("panels"));
  const visible = watchVisibility(panels);
  let [drawnMs, wanted] = [0, true];

  /** @param {number} nowMs */
  const frame = (nowMs) => {
    requestAnimationFrame(frame);
    if (!(run.going || wanted) || nowMs - drawnMs < SHORTEST_FRAME_MS) return;
    [drawnMs, wanted] = [nowMs, false];
    run.tick();
    for (const panel of panels) if (visible.has(panel.element)) panel.draw?.();
  };
  requestAnimationFrame(frame);
  addEventListener("repaint", () => (wanted = true));

  // Not tied to frames, which a hidden tab does not get: its title must still raise the alarm.
  const update = () => {
    run.tick();
    updateHeader();
    for (const panel of panels) panel.update?.();
    if (!run.going) dispatchEvent(new Event("repaint"));
  };
  return { run, update };
}

/** @param {string} text */
const explain = (text) => byId("panels").replaceChildren(element("p", { class: "empty" }, text));

/** @type {ReturnType<typeof show> | undefined} */
let page;

follow(
  (batch) => {
    for (const message of batch) {
      if (message.type === "graph") page ??= show(message);
      page?.run.receive(message);
    }
    const isUrgent = (/** @type {typeof batch[0]} */ message) =>
      message.type !== "times" &&
      message.type !== "cell" &&
      (message.type !== "rows" || page?.run.streams[message.stream].info.role === "markers");
    if (batch.some(isUrgent)) page?.update();
    return !page?.run.status.finished;
  },
  (state) => {
    if (page && page.run.connected !== (state === "open")) {
      page.run.connected = state === "open";
      page.update();
    } else if (!page && state === "refused") {
      explain(
        "This address is incomplete, or from another run. Open the whole address that entrain printed.",
      );
    } else if (!page && state === "lost") {
      explain("entrain does not answer. The run may be over, or too many pages are open.");
    }
  },
);

// The next run on a fixed port differs only in its token, which alone would not load the page anew.
addEventListener("hashchange", () => location.reload());
