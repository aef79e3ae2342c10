// The event log, with its filters and its export.

import { address } from "./api.js";
import { html } from "./dom.js";
import { eventTable } from "./event-table.js";
import { title } from "./format.js";

const kinds = [
  "raised",
  "cleared",
  "acknowledged",
  "shelved",
  "unshelved",
  "service",
  "unclean_stop",
  "ledger",
  "dropped",
];

// The start of a day in the reader's time zone.
function midnight(day, daysLater = 0) {
  const time = new Date(`${day}T00:00`);
  time.setDate(time.getDate() + daysLater);
  return time.toJSON();
}

function choice(name, values, label = title) {
  return html(
    "select",
    { name },
    html("option", { value: "" }, "All"),
    values.map((value) => html("option", { value }, label(value))),
  );
}

export function eventsView(firstAxis, { rules }) {
  const field = (label, control) => html("label", { class: "field" }, label, control);
  const axes = choice("axis", firstAxis ? [firstAxis] : [], String);
  axes.value = firstAxis;
  const form = html(
    "form",
    { class: "filters", onchange: apply, onsubmit: (event) => event.preventDefault() },
    field("Axis", axes),
    field("Kind", choice("kind", kinds)),
    field("Alarm", choice("alarm", Object.keys(rules))),
    field("From", html("input", { type: "date", name: "since", max: "9999-12-31" })),
    field("To", html("input", { type: "date", name: "until", max: "9999-12-30" })),
  );
  const download = html("a", { class: "button", download: true, href: address("events.csv", filter()) }, "Export CSV");
  const log = eventTable(filter, { pageSize: 50, browse: true });

  function filter() {
    const { since, until, ...rest } = Object.fromEntries(new FormData(form));
    return { ...rest, since: since && midnight(since), until: until && midnight(until, 1) };
  }

  function apply() {
    download.href = address("events.csv", filter());
    log.reload();
  }

  function update({ rows = [] }, first) {
    if (first) {
      const chosen = axes.value;
      const names = new Set([chosen, ...rows.map(({ axis }) => axis)].filter(Boolean));
      axes.replaceChildren(...choice("axis", [...names].sort(), String).children);
      axes.value = chosen;
    }
    log.update();
  }

  const element = html(
    "div",
    { class: "stack" },
    html("div", { class: "heading" }, html("h1", {}, "Events"), download),
    form,
    html("div", { class: "card flush" }, log.element),
  );
  return { element, update };
}
