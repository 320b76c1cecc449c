// Building the page. Everything that a user or a device named goes in as text, never as markup.

const SVG = "http://www.w3.org/2000/svg";
const TOAST_MS = 6000;

/** Outlines on a grid of 16. Each state has a shape of its own, so that colour is never alone. */
const ICONS = {
  good: "M3 8.5l3.2 3.2L13 4.5",
  caution: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  alarm: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM6 6l4 4M10 6l-4 4",
  idle: "M8 2.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11zM5.5 8h5",
  record: "M8 4a4 4 0 100 8 4 4 0 000-8z",
  stop: "M4.5 4.5h7v7h-7z",
  flag: "M3.5 14V2.5h9l-2 3 2 3h-9",
  save: "M8 2v8M5 7.5l3 3 3-3M3 13.5h10",
  open: "M8 10.5v-8M5 5l3-3 3 3M3 13.5h10",
  expand: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  window: "M7 3.5H2.5v10h10V9M9.5 2.5h4v4M13.5 2.5L7.5 8.5",
  theme: "M13.5 9.5a5.8 5.8 0 11-7-7 5 5 0 007 7z",
  reset: "M3 8a5 5 0 101.8-3.8L3 5.8M3 2.5v3.3h3.3",
  close: "M4 4l8 8M12 4l-8 8",
  more: "M4.5 6.5L8 10l3.5-3.5",
};

/** @typedef {"good" | "caution" | "alarm" | "idle"} Level */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} [attributes]
 * @param {...(Node | string)} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** @param {string} id of an element in index.html */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {keyof ICONS} name */
export function icon(name) {
  const svg = document.createElementNS(SVG, "svg");
  const path = svg.appendChild(document.createElementNS(SVG, "path"));
  path.setAttribute("d", ICONS[name]);
  svg.setAttribute("viewBox", "0 0 16 16");
  svg.setAttribute("aria-hidden", "true");
  svg.setAttribute("class", name === "record" || name === "stop" ? "icon solid" : "icon");
  return svg;
}

/**
 * @param {Record<string, string>} attributes
 * @param {() => unknown} action
 * @param {...(Node | string)} children
 */
export function button(attributes, action, ...children) {
  const made = element("button", { type: "button", ...attributes }, ...children);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {string} text
 * @param {(checked: boolean) => unknown} action
 */
export function checkbox(text, action) {
  const input = element("input", { type: "checkbox" });
  input.addEventListener("change", () => action(input.checked));
  return { input, label: element("label", { class: "check" }, input, text) };
}

/**
 * A choice that outlasts a reload.
 * @param {string} label
 * @param {() => unknown} changed
 */
export function choice(label, changed) {
  const select = element("select", { "aria-label": label });
  select.addEventListener("change", () => {
    sessionStorage.setItem(label, select.value);
    changed();
  });
  return {
    select,
    /** @param {[value: string, text: string][]} options */
    offer(options) {
      if (!isNew(select, options)) return;
      select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
      const chosen = sessionStorage.getItem(label);
      if (options.some(([value]) => value === chosen)) select.value = String(chosen);
    },
  };
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * True once for each new content, so that an element is rebuilt only when it must be: focus and
 * selections survive, and screen readers do not repeat themselves.
 * @param {Element} target
 * @param {unknown} content
 */
export function isNew(target, content) {
  const key = JSON.stringify(content);
  if (shown.get(target) === key) return false;
  shown.set(target, key);
  return true;
}

/**
 * @param {Element} target
 * @param {string} text
 */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * @param {Level} level
 * @param {string} name
 * @param {string} text
 */
export function badge(level, name, text) {
  return element("span", { class: `badge ${level}` }, icon(level), element("b", {}, name), text);
}

let toastTimer = 0;

/** @param {string} text a passing notice */
export function toast(text) {
  clearTimeout(toastTimer);
  setText(byId("toast"), text);
  toastTimer = setTimeout(() => setText(byId("toast"), ""), TOAST_MS);
}
