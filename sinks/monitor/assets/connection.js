// The link to the program: a socket for what happens, and requests for the controls.
import { toast } from "./dom.js";

/** @import { Message } from "./messages.js" */
/** @typedef {"open" | "lost" | "refused"} LinkState */

/** So that the program can go on sending while a frame is drawn. */
const BATCHES_AHEAD = 4;
const RETRY_MS = 1000;
/** The program answers at least four times a second. */
const SILENCE_MS = 4000;

/** The token is in the fragment, which browsers neither send nor pass on to other sites. */
const token = () => location.hash.slice(1);

/**
 * @param {string} action
 * @param {string} target
 * @param {BodyInit} body
 */
function post(action, target, body) {
  const query = new URLSearchParams({ token: token(), target });
  return fetch(`/do/${action}?${query}`, { method: "POST", body });
}

/**
 * Asks the program to do something, and tells the user if it could not.
 * @param {string} action
 * @param {string} target
 * @param {BodyInit} [body]
 * @returns {Promise<Blob | null>} the answer, or null after a failure
 */
export async function ask(action, target, body = "") {
  try {
    const response = await post(action, target, body);
    if (response.ok) return await response.blob();
    toast(`That was not done: ${await response.text()}.`);
  } catch {
    toast("That was not done: entrain does not answer.");
  }
  return null;
}

/**
 * Saves a stream's map or clusters among the browser's downloads.
 * @param {number} stream
 * @param {string} name
 * @param {number} [sensors] the stream that adds the sensors' layers to a map
 */
export async function download(stream, name, sensors) {
  const file = await ask("save", String(stream), String(sensors ?? ""));
  if (!file) return;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([file], { type: "text/csv" }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  toast(`${name} is among your downloads.`);
}

/**
 * Follows the run until it ends, and connects again whenever the link is lost. The page asks for
 * another batch whenever it has dealt with one, so nothing piles up on either side.
 * @param {(batch: Message[]) => boolean} receive returns whether more is wanted
 * @param {(state: LinkState) => void} report
 */
export async function follow(receive, report) {
  const retry = () => {
    report("lost");
    setTimeout(() => follow(receive, report), RETRY_MS);
  };
  // A socket that is refused does not say why; a request does.
  const greeting = await post("hello", "", "").catch(() => null);
  if (!greeting) return retry();
  if (!greeting.ok) return report("refused");

  const query = new URLSearchParams({ token: token() });
  const socket = new WebSocket(`ws://${location.host}/socket?${query}`);
  let watchdog = 0;
  const hangUp = () => {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
  };
  const giveUp = () => {
    hangUp();
    retry();
  };
  const askForMore = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, SILENCE_MS);
    socket.send("next");
  };
  socket.onopen = () => {
    for (let i = 0; i < BATCHES_AHEAD; i++) askForMore();
  };
  socket.onclose = giveUp;
  socket.onmessage = (event) => {
    report("open");
    if (receive(JSON.parse(event.data))) askForMore();
    else hangUp();
  };
}
