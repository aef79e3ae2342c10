// A table of parts and tasks in order of due date, kept up to date.

import { operator } from "./actions.js";
import { axisLink, refresher, schedule } from "./api.js";
import { arrange, headerRow, html, setText, whenChanged } from "./dom.js";
import { calendarDate, fromNow, number, percent, quantity, sentence, unknown } from "./format.js";
import { icon } from "./signs.js";

const amounts = (km, h, days, write) =>
  [
    [km, "km"],
    [h, "h"],
    [days, days === 1 ? "day" : "days"],
  ]
    .filter(([value]) => value != null)
    .map(([value, unit]) => write(value, unit))
    .join(" or ");

const roughly = (value, unit) => quantity(value, unit, value > 0 && value < 10 ? 1 : 0);
const exactly = (value, unit) => `${value >= 1000 ? number(value) : value}\u00a0${unit}`;

// A job in words, which change far less often than its figures.
function words(job, now) {
  const isTask = job.kind === "task";
  const due = job.used >= 1;
  const since = job.since && calendarDate(job.since);
  const last = job.done_by ? `Last done ${since} by ${job.done_by}` : `Counted since ${since}`;
  const today = now.slice(0, 10);
  return {
    name: sentence(isTask ? job.name : `replace the ${job.kind === "screw" ? "screw, " : ""}${job.name}`),
    about: isTask
      ? `Every ${amounts(job.every_km, job.every_h, job.every_days, exactly)}. ${last}.`
      : "At the rated life.",
    note: sentence(job.note),
    // Only what is due reads 100 %.
    used: job.used == null ? null : Math.min(Math.round(1000 * job.used), due ? Infinity : 999) / 1000,
    left: due ? "" : amounts(job.remaining_km, job.remaining_h, job.remaining_days, roughly),
    date: due ? "Due now" : job.due ? calendarDate(job.due) : "No date yet",
    when: due || !job.due ? "" : job.due <= today ? "today" : fromNow(job.due, today),
    due,
  };
}

function meter(used) {
  const level = html("i");
  level.style.width = `${100 * Math.min(used, 1)}%`;
  return html("span", { class: "meter" }, level);
}

function jobRow({ axis, kind, name }, withAxis, tickOff) {
  const [date, what, used, left] = ["date", "job", "used", "rest"].map((column) => html("td", { class: column }));
  const label = `Tick off ${name} on ${axis}`;
  const button = html(
    "button",
    { type: "button", "aria-label": label, onclick: () => tickOff(axis, name) },
    "Tick off",
  );
  const element = html(
    "tr",
    { "data-kind": kind },
    date,
    withAxis && html("td", { class: "where" }, html("a", { href: axisLink(axis) }, axis)),
    what,
    used,
    left,
    html("td", { class: "tools" }, kind === "task" && tickOff && button),
  );
  const cells = [
    whenChanged(date, (w) => [
      html("span", { class: "status" }, w.due && icon("maintenance"), w.date),
      html("small", {}, w.when),
    ]),
    whenChanged(what, (w) => [
      html("strong", {}, w.name),
      html("small", {}, w.about),
      w.note && html("small", {}, w.note),
    ]),
    whenChanged(used, (w) => (w.used == null ? unknown : [meter(w.used), percent(w.used, 1)])),
    whenChanged(left, (w) => w.left),
  ];
  return { element, show: (job, now) => cells.forEach((fill) => fill(words(job, now))) };
}

// Of one axis, or with none named of all.
export function jobTable(axis, access, done = () => {}) {
  const body = html("tbody");
  const problem = html("p", { class: "error" });
  const rows = new Map();
  const ticked = () => (loader.now(), done());
  const tickOff = access !== "read-only" && ((owner, task) => operator(owner, access, ticked).tickOff(task));
  let now;

  function row(job) {
    const key = JSON.stringify([job.axis, job.kind, job.name]);
    if (!rows.has(key)) rows.set(key, jobRow(job, !axis, tickOff));
    rows.get(key).show(job, now);
    return rows.get(key).element;
  }

  const loader = refresher(
    () => 3000,
    () => schedule(axis),
    (jobs) => {
      setText(problem, "");
      arrange(body, jobs.map(row));
    },
    (message) => setText(problem, `The plan could not be read: ${message}`),
  );

  function update({ time }) {
    now = time;
    loader.tick();
  }
  const titles = headerRow(...["Due", !axis && "Axis", "What", "Used", "Left"].filter(Boolean));
  return {
    element: html("div", {}, problem, html("table", { class: "jobs" }, titles, body)),
    reload: loader.now,
    update,
  };
}
