// A table of the newest events that match a filter, kept up to date.

import { axisLink, newestEvents, refresher } from "./api.js";
import { headerRow, html, setText, whenChanged } from "./dom.js";
import { moment, percent, quantity, sentence, title } from "./format.js";
import { icon } from "./signs.js";

const screwServices = { replace: "Screw replaced", adjust: "Adjusted", "set-wear": "Wear set" };
const services = {
  ...screwServices,
  "replace-guides": "Bushings replaced",
  "set-guide-wear": "Bushings' wear set",
  done: "Task done",
};

export function eventName({ kind, alarm, action }) {
  if (alarm) return `${title(alarm)} ${kind}`;
  return services[action] ?? title(kind);
}

export const remark = ({ by, note }) => [by, note && `“${note}”`].filter(Boolean).join(": ");

function record({ screw, life_used, operating_h, travel_km }) {
  return `Before: ${screw}, ${percent(life_used, 1)} used, ${quantity(operating_h, "h")}, ${quantity(travel_km, "km", 1)}`;
}

function eventRow(event, withAxis) {
  return html(
    "tr",
    {},
    html("td", { class: "when" }, moment(event.time)),
    withAxis && html("td", { class: "where" }, event.axis && html("a", { href: axisLink(event.axis) }, event.axis)),
    html("td", { class: "what" }, html("span", {}, eventName(event), event.kind === "raised" && icon(event.severity))),
    html(
      "td",
      { class: "details" },
      sentence(event.message),
      remark(event) && html("small", { class: "remark" }, remark(event)),
      event.before && event.action in screwServices && html("small", {}, record(event.before)),
    ),
  );
}

// With browse set, it names each event's axis and can page back through the log.
export function eventTable(filter, { pageSize, browse }) {
  const table = html("div");
  const problem = html("p", { class: "error" });
  let cursors = []; // the last event of each newer page
  let shown = [];

  const turn = (label, move) =>
    html("button", { type: "button", disabled: true, onclick: () => (move(), loader.now()) }, label);
  const newer = turn("Newer", () => cursors.pop());
  const older = turn("Older", () => cursors.at(-1) !== shown.at(-1).id && cursors.push(shown.at(-1).id));

  const showTable = whenChanged(table, (events) => {
    if (events.length === 0)
      return html("p", { class: "empty" }, browse ? "No events match." : "Nothing has happened yet.");
    const titles = headerRow(...["Time", browse && "Axis", "Event", "Details"].filter(Boolean));
    return html(
      "table",
      { class: "events" },
      titles,
      html(
        "tbody",
        {},
        events.map((event) => eventRow(event, browse)),
      ),
    );
  });

  const loader = refresher(
    () => 3000,
    () => newestEvents({ ...filter(), before: cursors.at(-1), limit: pageSize + 1 }),
    (events) => {
      shown = events.slice(0, pageSize);
      newer.disabled = cursors.length === 0;
      older.disabled = events.length <= pageSize;
      setText(problem, "");
      showTable(shown);
    },
    (message) => setText(problem, `The log could not be read: ${message}`),
  );

  function reload() {
    cursors = [];
    loader.now();
  }
  const element = html("div", {}, problem, table, browse && html("div", { class: "buttons pages" }, newer, older));
  return { element, reload, update: loader.tick };
}
