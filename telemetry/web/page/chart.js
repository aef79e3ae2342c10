// A chart over time. Each step is drawn from its least to its greatest value, so no peak is lost.

import { html, onWidth, setText, svg } from "./dom.js";
import { moment, number } from "./format.js";
import { clamp, linear, ticks, timeTicks } from "./scale.js";

const margin = { left: 40, top: 10, bottom: 22 };
let charts = 0;

// The stretches of a series that have no gap, as lists of step numbers.
function stretches({ max }) {
  const found = [];
  max.forEach((value, i) => {
    if (value == null) return;
    if (max[i - 1] == null) found.push([]);
    found.at(-1).push(i);
  });
  return found;
}

function trace(series, x, y, style) {
  // A stretch runs to the outer edges of its steps, so that even one step shows.
  const edge = (steps, values) =>
    [[steps[0] - 0.5, steps[0]], ...steps.map((i) => [i, i]), [steps.at(-1) + 0.5, steps.at(-1)]].map(
      ([at, i]) => `${x(at).toFixed(1)} ${y(values[i]).toFixed(1)}`,
    );
  const runs = stretches(series).map((steps) => [edge(steps, series.max), edge(steps, series.min)]);
  return svg(
    "g",
    { class: style },
    svg("path", {
      class: "range",
      d: runs.map(([top, bottom]) => `M${[...top, ...bottom.reverse()].join("L")}z`).join(""),
    }),
    svg("path", { class: "peak", d: runs.map(([top]) => `M${top.join("L")}`).join("") }),
  );
}

// Labels stand clear of the data, in the right margin, and near ones give way downward.
function limitLines(limits, y, right, withValues) {
  let labelY = -Infinity;
  return limits.toReversed().map(({ name, value, figure }) => {
    labelY = Math.max(y(value) + 4, labelY + 12);
    const label = withValues ? `${name} ${number(value, value < 50 && value % 1 ? 1 : 0)}` : name;
    return svg(
      "g",
      { class: "threshold" },
      svg("path", { d: `M${margin.left} ${y(value)}H${right + 3}` }),
      svg("text", { x: right + 7, y: labelY }, figure ?? label),
    );
  });
}

function grid(range, period, y, right, height) {
  const x = linear(period, [margin.left, right]);
  const { values, digits } = ticks(...range, height / 26);
  const times = timeTicks(...period, (right - margin.left) / 66);
  const lines = [
    ...values.map((v) => `M${margin.left} ${y(v)}H${right}`),
    ...times.map(({ time }) => `M${x(time)} ${height - margin.bottom}v4`),
  ];
  return svg(
    "g",
    { class: "grid" },
    svg("path", { d: lines.join("") }),
    values.map((v) => svg("text", { x: margin.left - 7, y: y(v) + 4, "text-anchor": "end" }, number(v, digits))),
    times.map(({ time, label }) => svg("text", { x: x(time), y: height - 4, "text-anchor": "middle" }, label)),
  );
}

// The range holds every value and limit, and at least the spec's own range.
function rangeOf({ lines, limits, range }) {
  const all = [
    ...range,
    ...limits.map(({ value }) => value),
    ...lines.flatMap(({ min, max }) => [...min, ...max]),
  ].filter((v) => v != null);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  return [low, high + 0.02 * (high - low || 1)];
}

function readout({ lines, unit, digits, start, stepMs }, i) {
  const values = lines.map(({ name, min, max }) => {
    const [least, most] = [number(min[i], digits), number(max[i], digits)];
    const text = max[i] == null ? "no data" : `${least === most ? "" : `${least} to `}${most} ${unit}`;
    return name ? `${name} ${text}` : text;
  });
  return `${moment(start + i * stepMs)} · ${values.join(", ")}`;
}

// show takes {lines: [{name, min, max}], limits, range, digits, key, start, stepMs}.
export function chart(name, unit, height = 160) {
  const id = `chart-${++charts}`;
  const reading = html("output");
  const cursor = svg("path", { class: "cursor" });
  const canvas = svg("svg", {
    role: "img",
    tabindex: 0,
    "aria-label": `${name} over time. The arrow keys read its values.`,
    onpointermove: pointAt,
    onpointerdown: pointAt,
    onpointerleave: (event) => event.pointerType === "mouse" && select(null),
    onblur: () => select(null),
    onkeydown: stepWithKey,
  });
  const element = html(
    "figure",
    { class: "chart" },
    html("figcaption", {}, html("h3", {}, name, html("small", {}, unit)), reading),
    canvas,
  );
  let data, width, xOfStep;
  let selected = null;

  const steps = () => data.lines[0].max.length;

  function select(step) {
    if (!xOfStep) return;
    selected = step == null ? null : clamp(Math.round(step), 0, steps() - 1);
    cursor.setAttribute("d", selected == null ? "" : `M${xOfStep(selected)} ${margin.top}V${height - margin.bottom}`);
    setText(reading, selected == null ? (data.key ?? "") : readout({ ...data, unit }, selected));
  }

  function pointAt({ clientX }) {
    if (!xOfStep) return;
    const box = canvas.getBoundingClientRect();
    select(linear([xOfStep(0), xOfStep(1)], [0, 1])(((clientX - box.left) * width) / box.width));
  }

  function stepWithKey(event) {
    const move = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!move || !xOfStep) return;
    event.preventDefault();
    select((selected ?? steps()) + move * (event.shiftKey ? 10 : 1));
  }

  function draw() {
    if (!data || !width) return;
    const roomy = width > 450;
    const right = width - (roomy ? 92 : 64);
    const range = rangeOf(data);
    const y = linear(range, [height - margin.bottom, margin.top]);
    xOfStep = linear([-0.5, steps() - 0.5], [margin.left, right]);
    const alarm = data.limits.find(({ tone, mayPassBriefly }) => tone && !mayPassBriefly);
    const empty = data.lines.every(({ max }) => max.every((value) => value == null));
    const parts = [
      grid(range, [data.start, data.start + steps() * data.stepMs], y, right, height),
      data.lines.map((line, i) => trace(line, xOfStep, y, i ? "second" : "")).reverse(),
      alarm && svg("clipPath", { id }, svg("rect", { width, height: y(alarm.value) - 1 })),
      alarm && svg("g", { "clip-path": `url(#${id})` }, trace(data.lines[0], xOfStep, y, "excess")),
      limitLines(data.limits, y, right, roomy),
      empty &&
        svg(
          "text",
          { class: "blank", x: (margin.left + right) / 2, y: height * 0.62, "text-anchor": "middle" },
          "No data in this period",
        ),
    ];
    canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
    canvas.replaceChildren(svg("g", {}, ...parts), cursor);
    select(selected);
  }

  onWidth(element, (next) => {
    width = next;
    draw();
  });

  function show(next) {
    data = next;
    draw();
  }
  return { element, show };
}
