// A canvas with axes. It draws in CSS pixels, as sharply as the screen allows.
import { element } from "./dom.js";
import { isBlackKey, noteName, plain } from "./format.js";
import { theme } from "./palette.js";
import { WINDOW_S } from "./stream.js";

/** @typedef {[low: number, high: number]} Range */
/** @typedef {{left?: number, right?: number, top?: number, bottom?: number}} Margins */
/** @typedef {{align?: CanvasTextAlign, colour?: string, bold?: boolean, halo?: boolean, most?: number}} TextStyle */

/**
 * The round step that cuts a span into at most `most` parts.
 * @param {number} span
 * @param {number} most
 */
export function roundStep(span, most) {
  const least = span / Math.max(most, 1);
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

/**
 * @param {Range} range
 * @param {number} step
 */
export function multiples([low, high], step) {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count < 1000 ? count : 0 }, (_, i) => (first + i) * step);
}

/**
 * A range that holds the values and has round ends, so that it seldom changes as they do.
 * @param {Range} range empty if the low end is the higher
 * @param {number} leastSpan
 * @returns {Range}
 */
export function roundRange([low, high], leastSpan) {
  if (!(low <= high)) return [0, 1];
  const lacking = Math.max((leastSpan || 1) - (high - low), 0) / 2;
  const [from, to] = high > low && !leastSpan ? [low, high] : [low - lacking, high + lacking];
  const step = roundStep(to - from, 5);
  return [Math.floor(from / step) * step, Math.ceil(to / step) * step];
}

export class Plot {
  width = 0;
  height = 0;
  left = 0;
  right = 0;
  top = 0;
  bottom = 0;
  /** @type {Range} */
  xRange = [0, 1];
  /** @type {Range} */
  yRange = [0, 1];
  /** CSS pixels for each unit of the axes, and the screen's pixels for each of those. */
  xScale = 1;
  yScale = 1;
  density = 1;
  /** True when what is on the canvas no longer fits its size or the theme. */
  stale = true;
  /** Setting a canvas's font is slow, even to the one that it has. */
  font = "";

  /** @param {string} description for those who cannot see it; empty if it adds nothing */
  constructor(description) {
    /** @type {Record<string, string>} */
    const role = description ? { role: "img", "aria-label": description } : { "aria-hidden": "true" };
    this.canvas = element("canvas", role);
    this.element = element("div", { class: "plot" }, this.canvas);
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    new ResizeObserver(([{ contentRect }]) => {
      this.width = contentRect.width;
      this.height = contentRect.height;
      dispatchEvent(new Event("repaint"));
    }).observe(this.element);
    addEventListener("repaint", () => (this.stale = true));
  }

  /** Empties the canvas. */
  begin() {
    this.density = devicePixelRatio;
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * this.density));
    if (this.canvas.width !== width || this.canvas.height !== height) {
      this.canvas.width = width;
      this.canvas.height = height;
    }
    this.pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    this.pen.clearRect(0, 0, this.width + 1, this.height + 1);
    this.pen.lineJoin = "round";
    this.stale = false;
  }

  /**
   * Says where on the canvas the next things are drawn, and what its edges stand for.
   * @param {Margins} margins
   * @param {Range} xRange
   * @param {Range} yRange
   */
  frame({ left = 0, right = 0, top = 0, bottom = 0 }, xRange, yRange) {
    Object.assign(this, {
      left,
      top,
      right: this.width - right,
      bottom: this.height - bottom,
      xRange,
      yRange,
    });
    this.xScale = (this.right - this.left) / (xRange[1] - xRange[0]);
    this.yScale = (this.bottom - this.top) / (yRange[1] - yRange[0]);
  }

  /** @param {number} value */
  x(value) {
    return this.left + (value - this.xRange[0]) * this.xScale;
  }

  /** @param {number} value */
  y(value) {
    return this.bottom - (value - this.yRange[0]) * this.yScale;
  }

  /** @param {() => void} draw is kept within the frame */
  clipped(draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  /**
   * Fills a box whose edges lie on whole pixels, so that neighbours meet without a seam.
   * @param {string} colour
   * @param {number} left
   * @param {number} top
   * @param {number} right
   * @param {number} bottom
   */
  box(colour, left = this.left, top = this.top, right = this.right, bottom = this.bottom) {
    const snap = (/** @type {number} */ at) => Math.round(at * this.density) / this.density;
    this.pen.fillStyle = colour;
    this.pen.fillRect(snap(left), snap(top), snap(right) - snap(left), snap(bottom) - snap(top));
  }

  /**
   * @param {[x: number, y: number][]} points in pixels
   * @param {string} colour
   * @param {number} width
   * @param {number[]} [dashes]
   */
  line(points, colour, width, dashes = []) {
    const { pen } = this;
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} radius
   * @param {string} colour
   */
  dot(x, y, radius, colour) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  /**
   * @param {string} text
   * @param {number} x
   * @param {number} y of its middle
   * @param {TextStyle} [style] `most` is the widest that it may be
   */
  text(text, x, y, { align = "left", colour = theme.muted, bold = false, halo = false, most } = {}) {
    const { pen } = this;
    const font = `${bold ? "600 " : ""}11px ${theme.font}`;
    if (this.font !== font || pen.textBaseline !== "middle") pen.font = this.font = font;
    pen.textAlign = align;
    pen.textBaseline = "middle";
    let shown = text;
    const letters = most === undefined ? [] : [...text].slice(0, 80);
    while (letters.length && pen.measureText(shown).width > Number(most)) {
      letters.pop();
      shown = `${letters.join("")}…`;
    }
    if (halo) {
      pen.strokeStyle = theme.card;
      pen.lineWidth = 3;
      pen.strokeText(shown, x, y);
    }
    pen.fillStyle = colour;
    pen.fillText(shown, x, y);
  }

  /** @param {string} text says why there is nothing to see */
  notice(text) {
    this.text(text, (this.left + this.right) / 2, (this.top + this.bottom) / 2, {
      align: "center",
      halo: true,
    });
  }

  /**
   * Upright grid lines, with labels below.
   * @param {number[]} values
   * @param {((value: number) => string) | null} label
   */
  gridX(values, label = plain) {
    for (const value of values) {
      const x = this.x(value);
      const align = x < 14 ? "left" : x > this.width - 14 ? "right" : "center";
      this.box(theme.line, x - 0.5, this.top, x + 0.5, this.bottom);
      if (label) this.text(label(value), x, this.bottom + 11, { align });
    }
  }

  /**
   * Level grid lines, with labels on the left.
   * @param {number[]} [values]
   * @param {(value: number) => string} [label]
   */
  gridY(values, label = plain) {
    const [low, high] = this.yRange;
    for (const value of values ??
      multiples(this.yRange, roundStep(high - low, (this.bottom - this.top) / 24))) {
      const y = this.y(value);
      this.box(theme.line, this.left, y - 0.5, this.right, y + 0.5);
      this.text(label(value), this.left - 6, y, { align: "right" });
    }
  }

  /** @param {boolean} labelled a grid of the seconds before now, which is the right edge */
  gridSeconds(labelled) {
    const nowS = this.xRange[1];
    const times = multiples([-WINDOW_S, 0], this.width < 380 ? 5 : 2).map((agoS) => nowS + agoS);
    const label = (/** @type {number} */ timeS) =>
      timeS === nowS ? "now" : `${plain(Math.round(timeS - nowS))} s`;
    this.gridX(times, labelled ? label : null);
  }

  /** The y axis as a keyboard: shaded black keys, and a name at each C, or each G as well. */
  gridNotes() {
    for (const midi of multiples(this.yRange, 1).filter(isBlackKey)) {
      this.box(theme.well, this.left, this.y(midi + 0.5), this.right, this.y(midi - 0.5));
    }
    const roomy = this.y(0) - this.y(5) > 16;
    const named = multiples(this.yRange, 1).filter((midi) => midi % 12 === 0 || (roomy && midi % 12 === 7));
    this.gridY(named, noteName);
  }
}

/** @param {number} nowS @returns {Range} the times that a scrolling plot shows */
export const recent = (nowS) => [nowS - WINDOW_S, nowS];
