// An axis's history: which charts there are, and the period that they show.

import { history, refresher } from "./api.js";
import { chart } from "./chart.js";
import { html, setText } from "./dom.js";
import { speedLimits, thrustLimits, wearLimits } from "./limits.js";
import { clamp } from "./scale.js";
import { period } from "./settings.js";

const periods = { "5 min": 300, "1 h": 3600, "24 h": 86_400, "7 d": 604_800, "30 d": 2_592_000, "1 y": 31_536_000 };

const inPercent = ({ min, max }) => {
  const scaled = (values) => values.map((value) => (value == null ? null : 100 * value));
  return { min: scaled(min), max: scaled(max) };
};

const plots = {
  Speed: {
    unit: "rpm",
    plot: (series, design, state) => ({
      lines: [series.speed_rpm],
      limits: speedLimits(design, state),
      range: [0],
      digits: 0,
    }),
  },
  Position: {
    unit: "mm",
    plot: (series, design) => ({
      lines: [series.position_mm],
      limits: [{ name: "Stroke", value: design.stroke_mm }],
      range: [0],
      digits: 0,
    }),
  },
  Thrust: {
    unit: "N",
    plot: (series, design, state) => ({
      lines: [series.thrust_n],
      limits: thrustLimits(design, state),
      range: [0],
      digits: 1,
    }),
  },
  Lead: {
    unit: "mm",
    plot: (series, design) => ({
      lines: [
        { name: "forward", ...series.lead_forward_mm },
        { name: "reverse", ...series.lead_reverse_mm },
      ],
      limits: [{ name: "Nominal", value: design.lead_mm }],
      range: [0.98 * design.lead_mm, 1.02 * design.lead_mm],
      digits: 3,
      key: `Reverse is thick; alarm at ${design.limits.lead_drift} % drift`,
    }),
  },
  Wear: {
    unit: "%",
    plot: (series, design) => ({
      lines: [inPercent(series.life_used)],
      limits: wearLimits(design),
      range: [0],
      digits: 3,
    }),
  },
};

// The named charts, and the function that shows a history in them.
export function chartSet(names, design, height) {
  const charts = names.map((name) => chart(name, plots[name].unit, height));
  function show({ series, start, step_s }, state) {
    const timing = { start: +new Date(start), stepMs: 1000 * step_s };
    charts.forEach((each, i) => each.show({ ...plots[names[i]].plot(series, design, state), ...timing }));
  }
  return {
    element: html(
      "div",
      { class: "charts" },
      charts.map(({ element }) => element),
    ),
    show,
  };
}

export function trends(axis, design) {
  const charts = chartSet(Object.keys(plots), design);
  const problem = html("p", { class: "error" });
  const spanS = () => periods[period.get()] ?? periods["5 min"];
  let state;

  const loader = refresher(
    () => clamp(spanS() * 2, 2000, 60_000),
    () => history(axis, spanS()),
    (past) => {
      setText(problem, "");
      charts.show(past, state);
    },
    (message) => setText(problem, `The history could not be read: ${message}`),
  );

  function onchange({ target }) {
    period.set(target.value);
    loader.now();
  }

  const choices = Object.entries(periods).map(([value, seconds]) =>
    html("label", {}, html("input", { type: "radio", name: "period", value, checked: seconds === spanS() }), value),
  );
  const element = html(
    "section",
    { class: "card" },
    html(
      "header",
      {},
      html("h2", {}, "History"),
      html("div", { class: "periods", role: "radiogroup", "aria-label": "Period", onchange }, choices),
    ),
    problem,
    charts.element,
  );

  function update(frame) {
    state = frame.state;
    loader.tick();
  }
  return { element, update };
}
