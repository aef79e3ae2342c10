// A live value on a bar, with its limits marked.

import { html, setText, whenChanged } from "./dom.js";
import { number, quantity } from "./format.js";
import { broken, speedLimits, thrustLimits } from "./limits.js";
import { clamp } from "./scale.js";
import { icon } from "./signs.js";

const share = (value, top) => `${clamp((100 * value) / top, 0, 100)}%`;

// Labels take turns above and below the bar, so that near limits do not collide.
function limitMark(limit, i, top, unit) {
  const mark = html(
    "span",
    { class: `limit ${i % 2 ? "below" : "above"}` },
    html("small", {}, `${limit.name} `, html("b", {}, limit.figure ?? quantity(limit.value, unit))),
  );
  mark.style.left = share(limit.value, top);
  mark.classList.toggle("early", limit.value < 0.45 * top);
  return mark;
}

export function bar(unit) {
  const level = html("i");
  const marks = html("div");
  const showMarks = whenChanged(marks, ([limits, top]) => limits.map((limit, i) => limitMark(limit, i, top, unit)));
  function update(value, limits, alarms) {
    const top = 1.1 * (limits.at(-1)?.value ?? 1);
    showMarks([limits, top]);
    level.style.width = share(value ?? 0, top);
    level.className = broken(limits, value, alarms)?.tone ?? "";
  }
  return { element: html("div", { class: "gauge" }, level, marks), update };
}

function gauge(name, unit, read) {
  const [figure, aside, verdict] = [html("b"), html("small"), html("span", { class: "verdict" })];
  const showVerdict = whenChanged(verdict, (limit) => limit && [icon(limit.tone), `Above ${limit.name.toLowerCase()}`]);
  const scale = bar(unit);
  const element = html(
    "section",
    { class: "card" },
    html("header", {}, html("h2", {}, name), aside),
    html("p", { class: "reading" }, figure, unit, verdict),
    scale.element,
  );
  function update({ state, alarms }) {
    const { value, limits, remark = "" } = read(state);
    setText(figure, number(value));
    setText(aside, remark);
    showVerdict(broken(limits, value, alarms) ?? null);
    scale.update(value, limits, alarms);
  }
  return { element, update };
}

export function speedGauge(design) {
  return gauge("Speed", "rpm", (state) => ({
    value: state.speed_rpm,
    limits: speedLimits(design, state),
    remark:
      state.speed_rpm == null ? "" : `${quantity((state.speed_rpm * design.lead_mm) / 1000, "m/min", 1)} at the table`,
  }));
}

export function thrustGauge(design) {
  return gauge("Thrust", "N", (state) => ({
    value: state.thrust_n,
    limits: thrustLimits(design, state),
  }));
}
