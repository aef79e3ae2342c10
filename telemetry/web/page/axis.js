// One axis: its alarms, a live drawing, its figures against their limits, and its past.

import { operator } from "./actions.js";
import { alarmList } from "./alarms.js";
import { axisLink } from "./api.js";
import { html, whenChanged } from "./dom.js";
import { drawing } from "./drawing.js";
import { eventTable } from "./event-table.js";
import { quantity } from "./format.js";
import { speedGauge, thrustGauge } from "./gauges.js";
import { jobTable } from "./jobs.js";
import { lifeCard } from "./life.js";
import { simulatedTag, statusSign } from "./signs.js";
import { trends } from "./trends.js";

export function describe(design) {
  return [
    `${design.screw} on ${design.shaft || "a custom shaft"}`,
    `${quantity(design.span_mm, "mm")} span, ${design.mounting}`,
    quantity(design.mass_kg, "kg"),
    design.incline_deg && `inclined ${design.incline_deg}°`,
  ]
    .filter(Boolean)
    .join(" · ");
}

export function axisView(axis, { design, rules, access }) {
  const log = eventTable(() => ({ axis }), { pageSize: 6 });
  const jobs = jobTable(axis, access, log.reload);
  const reload = () => (log.reload(), jobs.reload());
  const actions = access === "read-only" ? null : operator(axis, access, reload, design.guides?.rated);
  const signs = html("span", { class: "signs" });
  const showSigns = whenChanged(signs, ([status, simulated]) => [statusSign(status), simulated && simulatedTag()]);
  const alarms = alarmList(rules, actions, log.reload);
  const [picture, speed, thrust, life] = [drawing, speedGauge, thrustGauge, lifeCard].map((part) => part(design));
  const past = trends(axis, design);

  const element = html(
    "div",
    { class: "stack" },
    html(
      "div",
      { class: "heading" },
      html(
        "div",
        {},
        html("div", { class: "named" }, html("h1", {}, axis), signs),
        html("p", { class: "muted" }, describe(design)),
      ),
      html(
        "div",
        { class: "buttons" },
        actions
          ? html("button", { id: "service", type: "button", onclick: actions.service }, "Log a service")
          : html(
              "span",
              { class: "muted", title: "Set http.token_file in the daemon's config to allow actions" },
              "Read-only",
            ),
        html("a", { class: "button", href: `${axisLink(axis)}/report` }, "Report"),
      ),
    ),
    alarms.element,
    picture.element,
    html("div", { class: "figures" }, speed.element, thrust.element, life.element),
    html(
      "section",
      { class: "card flush upkeep" },
      html("header", {}, html("h2", {}, "Parts and tasks"), html("a", { href: "#/plan" }, "Whole plan")),
      jobs.element,
    ),
    past.element,
    html(
      "section",
      { class: "card flush" },
      html(
        "header",
        {},
        html("h2", {}, "Latest events"),
        html("a", { href: `#/events/${encodeURIComponent(axis)}` }, "Whole log"),
      ),
      log.element,
    ),
  );

  function update(frame) {
    showSigns([frame.state.status, frame.state.simulated]);
    for (const part of [alarms, picture, speed, thrust, life, jobs, past, log]) part.update(frame);
  }
  return { element, update };
}
