// The frame that every panel has.
import { element } from "./dom.js";

/**
 * @typedef {object} Panel
 * @property {HTMLElement} element
 * @property {() => void} [draw] called for every frame in which it is on the screen
 * @property {() => void} [update] called a few times a second, for its words and controls
 */

/**
 * @param {object} parts
 * @param {string} parts.title
 * @param {string | Node} [parts.detail] in small print after the title
 * @param {string} parts.kind its classes
 * @param {Node[]} [parts.tools]
 * @param {...Node} content
 */
export function card({ title, detail = "", kind, tools = [] }, ...content) {
  const heading = element("h2", {}, title, " ", element("small", {}, detail));
  const header = element("header", {}, heading, element("div", { class: "tools" }, ...tools));
  return element("section", { class: `card ${kind}`, "aria-label": title }, header, ...content);
}
