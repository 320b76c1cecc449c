// The bar that stays on the screen: the time, each device's state, takes, markers and alarms.
import { ask } from "./connection.js";
import { badge, button, byId, element, icon, isNew, setText, toast } from "./dom.js";
import { clockTime } from "./format.js";
import { examine } from "./health.js";
import { switchTheme } from "./palette.js";

/** @import { Run } from "./run.js" */

const LONGEST_MARKER = 250;

/** @param {Run} run */
function takeButton(run) {
  const words = element("span");
  const toggle = () => ask(run.status.take === null ? "take_start" : "take_stop", run.graph.monitor);
  const control = button({ id: "take" }, toggle);
  const update = () => {
    const { take } = run.status;
    if (isNew(control, take === null)) {
      control.className = take === null ? "primary" : "urgent";
      control.replaceChildren(icon(take === null ? "record" : "stop"), words);
    }
    setText(words, take === null ? "Start take" : `Stop take ${take}`);
  };
  return { control, update };
}

/** @param {Run} run */
function markerForm(run) {
  const field = element("input", {
    type: "text",
    id: "marker",
    "aria-label": "Marker text",
    placeholder: "Marker text",
    maxlength: String(LONGEST_MARKER),
    autocomplete: "off",
  });
  const submit = element("button", {}, icon("flag"), "Mark");
  const form = element("form", {}, field, submit);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const text = field.value;
    field.value = "";
    if (await ask("mark", run.graph.monitor, text)) toast(text ? `Marked “${text}”.` : "Marked.");
    else field.value ||= text;
  });
  return { form, controls: [field, submit] };
}

/**
 * @param {Run} run
 * @returns {() => void} brings it up to date
 */
export function createHeader(run) {
  const clock = element("time", { id: "clock" });
  const states = element("ul", { id: "states", "aria-label": "Devices" });
  const [take, marker] = [takeButton(run), markerForm(run)];
  const themeButton = button(
    { class: "quiet", "aria-label": "Light or dark", title: "Light or dark" },
    switchTheme,
    icon("theme"),
  );
  byId("bar").append(
    clock,
    states,
    element("div", { id: "actions" }, marker.form, take.control, themeButton),
  );
  const controls = [take.control, ...marker.controls];
  if (!run.keepsMarkers) {
    for (const control of controls) control.title = "This run has no archive to keep takes and markers in";
  }

  return () => {
    setText(clock, clockTime(run.now()));
    take.update();
    for (const control of controls) control.disabled = !run.going || !run.keepsMarkers;

    const findings = examine(run);
    const brief = findings.filter(({ state }) => state);
    if (isNew(states, brief)) {
      states.replaceChildren(
        ...brief.map(({ level, name, state }) => element("li", {}, badge(level, name, state))),
      );
    }
    const banners = findings.flatMap(({ level, advice }) => (advice ? [{ level, advice }] : []));
    if (isNew(byId("alerts"), banners)) {
      byId("alerts").replaceChildren(
        ...banners.map(({ level, advice }) => element("p", { class: level }, icon(level), advice)),
      );
    }
    const alarm = banners.find(({ level }) => level === "alarm");
    document.body.classList.toggle("alarmed", Boolean(alarm));
    const title = alarm ? `⚠ ${alarm.advice}` : "entrain";
    if (document.title !== title) document.title = title;
  };
}
