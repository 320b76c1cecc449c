// The colours of the canvases: the theme's, from the style sheet, and the program's scales.

/** @import { Colours, RampName } from "./messages.js" */

const THEMED = /** @type {const} */ ([
  "card",
  "well",
  "line",
  "edge",
  "ink",
  "muted",
  "accent",
  "good",
  "caution",
  "alarm",
  "font",
]);
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

export const theme = /** @type {Record<typeof THEMED[number], string>} */ ({});

/** @type {Colours} */
let colours = { viridis: [], magma: [], diverging: [], cyclic: [], categories: [] };
let dark = false;

/** @param {Colours} given */
export function useColours(given) {
  colours = given;
}

function applyTheme() {
  const chosen = sessionStorage.getItem("theme");
  dark = chosen ? chosen === "dark" : prefersDark.matches;
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  const style = getComputedStyle(document.documentElement);
  for (const name of THEMED) theme[name] = style.getPropertyValue(`--${name}`).trim();
  dispatchEvent(new Event("repaint"));
}

export function switchTheme() {
  sessionStorage.setItem("theme", dark ? "light" : "dark");
  applyTheme();
}

prefersDark.addEventListener("change", applyTheme);
applyTheme();

/** @param {number} rgb */
const css = (rgb) => `#${rgb.toString(16).padStart(6, "0")}`;

/**
 * @param {RampName} name
 * @param {number} fraction from 0 to 1
 * @returns {number} 0xRRGGBB
 */
export function rampValue(name, fraction) {
  const steps = colours[name];
  return steps[Math.round(Math.min(Math.max(fraction, 0), 1) * (steps.length - 1))] ?? 0;
}

/**
 * @param {RampName} name
 * @param {number} fraction
 */
export function rampColour(name, fraction) {
  // On a dark card, the darkest steps would look like empty cells.
  const start = dark && (name === "viridis" || name === "magma") ? 0.15 : 0;
  return css(rampValue(name, start + (1 - start) * Math.max(fraction, 0)));
}

/** @param {number} number a cluster's, from 1 */
export function clusterColour(number) {
  const rgb = colours.categories[(number - 1) % colours.categories.length] ?? 0x888888;
  const brightest = Math.max(rgb >> 16, (rgb >> 8) & 0xff, rgb & 0xff);
  return css(dark && brightest < 0x90 ? rgb + 0x505050 : rgb);
}
