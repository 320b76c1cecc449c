// The protocol's prompt and the keys that it waits for, on the page and on the whole screen.
import { ask } from "./connection.js";
import { button, element, icon, isNew, setText } from "./dom.js";

/** @import { Panel } from "./card.js" */
/** @import { NodeInfo } from "./messages.js" */
/** @import { Run } from "./run.js" */

const ENDS_WAITING = ["await_key", "key", "no_key", "end"];

/**
 * @param {Run} run
 * @returns {{text: string, keys: string[] | null}} no keys: any will do; null: none is awaited
 */
function promptOf(run) {
  const markers = run.markers();
  const prompt = markers.findLast(({ kind }) => kind === "prompt");
  const wait = markers.findLast(({ kind }) => ENDS_WAITING.includes(kind));
  const waiting = run.going && wait?.kind === "await_key";
  return { text: prompt?.text ?? "", keys: waiting ? wait.text.split(" ").filter(Boolean) : null };
}

/** @param {KeyboardEvent} event @returns {string | null} its name, if it is meant as an answer */
function answerOf(event) {
  if (event.ctrlKey || event.altKey || event.metaKey || event.repeat) return null;
  const name = event.key === " " ? "space" : event.key.toLowerCase();
  const activates = name === "space" || name === "enter";
  const busy =
    event.target instanceof Element &&
    event.target.closest(activates ? "input, select, button, summary, a" : "input, select");
  return !busy && (activates || [...name].length === 1) ? name : null;
}

/**
 * @param {Run} run
 * @param {NodeInfo} [protocol] without one, the prompts of a replayed take are still shown
 * @returns {Panel}
 */
export function promptPanel(run, protocol) {
  const views = [0, 1].map(() => ({
    text: element("p", { class: "prompt-text", "aria-live": "polite" }),
    keys: element("div", { class: "keys" }),
  }));
  const [small, large] = views;
  const stage = element(
    "dialog",
    { class: "stage", "aria-label": "Participant’s view", tabindex: "-1" },
    large.text,
    large.keys,
  );
  const present = () => {
    stage.showModal();
    stage.focus();
  };
  // A browser may refuse the whole screen; the view fills its window all the same.
  const fillScreen = () => document.documentElement.requestFullscreen?.().catch(() => {});
  const isOwnWindow = new URLSearchParams(location.search).has("participant");
  stage.append(
    isOwnWindow
      ? button({ class: "quiet", "aria-label": "Full screen" }, fillScreen, icon("expand"))
      : button({ class: "quiet", "aria-label": "Close" }, () => stage.close(), icon("close")),
  );
  stage.addEventListener("close", () => {
    if (document.fullscreenElement) document.exitFullscreen();
  });
  document.body.append(stage);
  if (isOwnWindow) present();

  addEventListener("keydown", (event) => {
    const [key, { keys }] = [answerOf(event), promptOf(run)];
    if (!protocol || !key || !keys || (keys.length && !keys.includes(key))) return;
    event.preventDefault();
    ask("key", protocol.name, key);
  });

  const tools = element(
    "div",
    { class: "tools" },
    small.keys,
    button(
      { class: "quiet" },
      () => Promise.resolve(fillScreen()).then(present),
      icon("expand"),
      "Participant’s view",
    ),
    element(
      "a",
      { class: "button quiet", href: `?participant${location.hash}`, target: "_blank", rel: "noopener" },
      icon("window"),
      "New window",
    ),
  );
  const section = element(
    "section",
    { class: "card prompt", "aria-label": "Prompt" },
    element("h2", {}, "Prompt"),
    small.text,
    tools,
  );
  const row = () => section.parentElement ?? section;

  /** @param {string[] | null} keys */
  const answers = (keys) => {
    if (!protocol || !keys) return [];
    if (keys.length < 2)
      return [button({ class: "primary" }, () => ask("continue", protocol.name), "Continue")];
    return keys.map((key) => button({ class: "primary" }, () => ask("key", protocol.name, key), key));
  };

  return {
    element: section,
    update() {
      const { text, keys } = promptOf(run);
      row().hidden = !protocol && !text;
      for (const view of views) {
        setText(view.text, text);
        if (isNew(view.keys, keys)) view.keys.replaceChildren(...answers(keys));
      }
    },
  };
}
