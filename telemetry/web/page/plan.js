// The maintenance plan: what falls due when, and whether each axis lasts as long as it must.

import { axisLink, plan } from "./api.js";
import { facts, html, setText } from "./dom.js";
import { date, quantity, sentence, unknown } from "./format.js";
import { jobTable } from "./jobs.js";
import { icon } from "./signs.js";

const field = (label, control) => html("label", { class: "field" }, label, control);
const fourDigits = (value, unit) => (value == null ? unknown : `${Number(value.toPrecision(4))}\u00a0${unit}`);
// A limit is rounded down, so that following it is enough.
function atMost(value, unit) {
  if (!value) return fourDigits(value, unit);
  const scale = 10 ** (3 - Math.floor(Math.log10(value)));
  return fourDigits(Math.floor(value * scale + 1e-9) / scale, unit);
}
const items = (texts) => texts.map((text) => html("li", {}, text));

function answer(axis) {
  const figures = [
    ["Screw lasts", quantity(axis.remaining_h, "h")],
    axis.guide_life_used != null && ["Bushings last", quantity(axis.guide_remaining_h, "h")],
    ["Preload now", fourDigits(axis.preload_n, "N")],
    ["Most preload", atMost(axis.max_preload_n, "N")],
    ["Cycles now", fourDigits(axis.cycles_per_min, "a min")],
    ["Most cycles", atMost(axis.max_cycles_per_min, "a min")],
  ];
  return html(
    "article",
    { class: "answer" },
    html(
      "h3",
      {},
      axis.lasts != null && icon(axis.lasts ? "normal" : "maintenance"),
      html("span", {}, html("a", { href: axisLink(axis.axis) }, axis.axis), `: ${axis.verdict}`),
    ),
    facts(figures.filter(Boolean)),
    axis.advice.length > 0 && [html("p", {}, "Any one of these gets it there:"), html("ul", {}, items(axis.advice))],
    axis.notes.map((note) => html("p", { class: "muted" }, note)),
  );
}

function question() {
  const hours = html("input", { name: "hours", type: "number", min: 0, step: "any" });
  const until = html("input", { name: "until", type: "date", max: "9999-12-31" });
  const perDay = html("input", { name: "hours_per_day", type: "number", min: 0, max: 24, step: "any" });
  perDay.placeholder = "as observed";
  // Hours and a date are two ways to say the same.
  hours.oninput = () => (until.value = perDay.value = "");
  until.oninput = perDay.oninput = () => (hours.value = "");
  const reliabilities = [90, 95, 99].map((value) => html("option", { value }, `${value} %`));
  const problem = html("p", { class: "error", role: "alert" });
  const answers = html("div", { "aria-live": "polite" });

  async function onsubmit(event) {
    event.preventDefault();
    answers.replaceChildren();
    setText(problem, "");
    await plan(Object.fromEntries(new FormData(event.target))).then(
      // Those that need a decision come first.
      ({ axes }) => answers.replaceChildren(...axes.sort((a, b) => !!a.lasts - !!b.lasts).map(answer)),
      (failure) => setText(problem, sentence(failure.message)),
    );
  }

  const form = html(
    "form",
    { class: "filters", onsubmit },
    field("Operating hours", hours),
    field("Or until", until),
    field("Hours a day", perDay),
    field("Reliability", html("select", { name: "reliability" }, reliabilities)),
    html("button", { class: "primary" }, "Work it out"),
  );
  return html("section", { class: "card question" }, html("h2", {}, "Will it last?"), form, problem, answers);
}

export function planView({ node, access }) {
  const jobs = jobTable("", access);
  const dated = html("p", { class: "muted" });
  const feed = new URL("api/v1/schedule.ics", location).href;
  const element = html(
    "div",
    { class: "stack plan" },
    html(
      "div",
      { class: "heading" },
      html("div", {}, html("h1", {}, "Plan"), dated),
      html("button", { type: "button", class: "tools", onclick: () => print() }, "Print"),
    ),
    question(),
    html("div", { class: "card flush" }, jobs.element),
    html(
      "p",
      { class: "note" },
      "Dates follow each axis's recent use, and move with it. Nine in ten parts reach their rated life. ",
      html("span", { class: "tools" }, "To see them in a calendar, subscribe to ", html("a", { href: feed }, feed)),
    ),
  );
  function update(frame) {
    setText(dated, `${node} · ${date(frame.time)}`);
    jobs.update(frame);
  }
  return { element, update };
}
