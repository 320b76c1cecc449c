// Numbers, notes and times as a reader wants them.

const NOTES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
export const UNKNOWN = "–";

/** @param {number} midi */
export function noteName(midi) {
  const note = Math.round(midi);
  return `${NOTES.at(note % 12)}${Math.floor(note / 12) - 1}`;
}

/** @param {number} midi a whole number */
export const isBlackKey = (midi) => NOTES.at(midi % 12)?.length === 2;
/** @param {number} hz */
export const midiOf = (hz) => 69 + 12 * Math.log2(hz / 440);
/** @param {number} midi */
export const hertzOf = (midi) => 440 * 2 ** ((midi - 69) / 12);

/**
 * With a true minus sign, and none before a zero.
 * @param {number | null | undefined} value
 * @param {number} decimals
 */
export function fixed(value, decimals) {
  if (typeof value !== "number" || !Number.isFinite(value)) return UNKNOWN;
  const digits = Math.abs(value).toFixed(decimals);
  return value < 0 && Number(digits) ? `−${digits}` : digits;
}

/**
 * @param {number | null | undefined} value
 * @param {number} decimals
 */
export const signed = (value, decimals) =>
  `${Number(value?.toFixed(decimals)) > 0 ? "+" : ""}${fixed(value, decimals)}`;

/** @param {number | null | undefined} value to about three digits */
export function brief(value) {
  const size = Math.abs(value ?? 0);
  return fixed(value, size ? Math.min(Math.max(2 - Math.floor(Math.log10(size)), 0), 6) : 0);
}

/** @param {number} value a tick, which is already round */
export const plain = (value) => String(Number(value.toPrecision(10))).replace("-", "−");

/**
 * @param {string} text
 * @param {string} unit
 */
export const withUnit = (text, unit) => (unit && text !== UNKNOWN ? `${text} ${unit}` : text);

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} seconds as 4:05 or 1:04:05 */
export function clockTime(seconds) {
  const whole = Math.max(Math.floor(seconds), 0);
  const two = (/** @type {number} */ part) => String(part % 60).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  return `${minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`}:${two(whole)}`;
}

/** @param {string} ending such as "_VRP.csv" */
export function datedName(ending) {
  const now = new Date();
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 19).replace("T", "_").replaceAll(":", "") + ending;
}
