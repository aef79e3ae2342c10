// An axis's condition at one moment, on one printed page.

import { advice, happening, standing } from "./alarms.js";
import { axisLink, history, newestEvents } from "./api.js";
import { describe } from "./axis.js";
import { facts, html } from "./dom.js";
import { eventName, remark } from "./event-table.js";
import { calendarDate, count, moment, number, percent, quantity, sentence, title, unknown } from "./format.js";
import { caveat, forecast, forecastTable, wearNote } from "./life.js";
import { icon, mostUrgentFirst, simulatedTag, statusSign } from "./signs.js";
import { chartSet } from "./trends.js";

// What fits the page.
const mostAlarms = 3;
const mostEvents = 4;
const monthS = 30 * 86_400;

const section = (heading, ...contents) => html("section", {}, html("h2", {}, heading), ...contents);
const greatest = ({ max }) => (max.some((value) => value != null) ? Math.max(...max) : null);

function figures(design, state, { series }) {
  const against = (value, limit, unit) => `${quantity(value, unit)} (limit ${number(limit)})`;
  return facts([
    ["Life used", `${percent(state.life_used, 1)}, ${state.wear_quality}`],
    ["Replace by", state.replace_by ? calendarDate(state.replace_by) : unknown],
    ["Operating time", quantity(state.operating_h, "h")],
    ["Travel", quantity(state.travel_km, "km", 1)],
    ["Top speed, 30 days", against(greatest(series.speed_rpm), design.limits.overspeed, "rpm")],
    ["Top thrust, 30 days", against(greatest(series.thrust_n), design.limits.overthrust, "N")],
    [
      "Lead forward, reverse",
      `${quantity(state.lead_forward_mm, "mm", 2)}, ${quantity(state.lead_reverse_mm, "mm", 2)}`,
    ],
    ["Total slip", quantity(state.slip_mm, "mm", 1)],
  ]);
}

function alarmLines(alarms, rules) {
  if (alarms.length === 0) return html("p", {}, "None.");
  const lines = alarms
    .slice(0, mostAlarms)
    .map((alarm) =>
      html(
        "div",
        { class: "entry" },
        icon(alarm.severity),
        html("p", {}, html("b", {}, title(alarm.alarm)), ` · ${standing(alarm)} · ${happening(alarm)}`),
        html("p", { class: "muted" }, advice(rules[alarm.alarm])),
      ),
    );
  const rest = alarms.slice(mostAlarms).map((alarm) => title(alarm.alarm));
  return [...lines, rest.length > 0 && html("p", {}, `And ${count(rest.length, "more alarm")}: ${rest.join(", ")}.`)];
}

function eventLines(events) {
  if (events.length === 0) return html("p", {}, "None logged.");
  return events.map((event) =>
    html(
      "p",
      { class: "line" },
      html("span", { class: "muted" }, moment(event.time)),
      html("b", {}, eventName(event)),
      html("span", {}, remark(event) || sentence(event.message)),
    ),
  );
}

async function sheet(axis, { design, rules, node, version }, { state, alarms }) {
  const [past, raised, services] = await Promise.all([
    history(axis, monthS),
    newestEvents({ axis, kind: "raised", limit: mostEvents }),
    newestEvents({ axis, kind: "service", limit: mostEvents - 1 }),
  ]);
  const charts = chartSet(["Speed", "Wear"], design, 140);
  charts.show(past, state);
  const time = moment(state.time) + (state.clock_synced ? "" : " (clock not synchronised)");
  return [
    html(
      "header",
      {},
      html("p", { class: "muted" }, `Condition report · ${node} · ${time} · twind ${version}`),
      html(
        "div",
        { class: "named" },
        html("h1", {}, axis),
        statusSign(state.status),
        state.simulated && simulatedTag(),
      ),
      html(
        "p",
        { class: "muted" },
        describe(design),
        state.guide_life_used != null && ` · bushings ${percent(state.guide_life_used, 1)} used`,
      ),
    ),
    figures(design, state, past),
    wearNote(state),
    section("Open alarms", alarmLines(mostUrgentFirst(alarms), rules)),
    section(
      "Forecast",
      html("div", { class: "outlook" }, forecastTable(forecast(design, state)), html("p", { class: "note" }, caveat)),
    ),
    section("The last 30 days", charts.element),
    section("Latest alarms", eventLines(raised)),
    section("Latest services", eventLines(services)),
    html(
      "footer",
      {},
      ["Checked by", "Date", "Work order"].map((label) => html("small", {}, label)),
    ),
  ].filter(Boolean);
}

export function reportView(axis, hello) {
  const paper = html("article", { class: "card report" });
  const tools = html(
    "div",
    { class: "heading tools" },
    html("a", { href: axisLink(axis) }, `← Back to ${axis}`),
    html("button", { type: "button", class: "primary", onclick: () => print() }, "Print"),
  );
  function update(frame, first) {
    if (!first) return;
    sheet(axis, hello, frame).then(
      (parts) => paper.replaceChildren(...parts),
      (failure) =>
        paper.replaceChildren(html("p", { class: "error" }, `The report could not be made: ${failure.message}`)),
    );
  }
  return { element: html("div", { class: "stack sheet" }, tools, paper), update };
}
