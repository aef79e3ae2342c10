// An axis's open alarms: what happened, what to do, and the buttons that answer them.

import { html, setText, whenChanged } from "./dom.js";
import { moment, sentence, title } from "./format.js";
import { icon, mostUrgentFirst, phase } from "./signs.js";

export function standing(alarm) {
  const since = alarm.since ? moment(alarm.since) : "start-up";
  switch (phase(alarm)) {
    case "shelved":
      return `Shelved until ${moment(alarm.shelved_until)}; ${alarm.active ? "still active" : "not active now"}`;
    case "ended":
      return `Ended ${since}; not yet acknowledged`;
    case "acknowledged":
      return `Active since ${since}; acknowledged`;
    default:
      return `Active since ${since}`;
  }
}

// A message is in the present tense, which an alarm that has ended must not seem to be.
export function happening({ active, message }) {
  return message && !active ? `When raised: ${message}` : sentence(message);
}

// Advice quotes commands between backticks.
export function advice(rule) {
  return rule.advice.split("`").map((part, i) => (i % 2 ? html("code", {}, part) : part));
}

function buttons(alarm, actions) {
  const button = (label, action, style) =>
    html(
      "button",
      { type: "button", class: style, "data-action": action, onclick: () => actions[action](alarm.alarm) },
      label,
    );
  if (phase(alarm) === "shelved") return button("Unshelve", "unshelve");
  return [!alarm.acknowledged && button("Acknowledge", "acknowledge", "primary"), button("Shelve", "shelve")];
}

// The message is left out, since it may change while a finger is on its way to a button.
const outline = ({ alarm, severity, active, acknowledged, since, shelved_until }) => ({
  alarm,
  severity,
  active,
  acknowledged,
  since,
  shelved_until,
});

export function alarmList(rules, actions, changed) {
  const element = html("section", {
    class: "alarms",
    "aria-label": "Open alarms",
    "aria-live": "polite",
    tabindex: -1,
  });

  const entry = (alarm) =>
    html(
      "article",
      { class: `alarm ${alarm.severity} ${phase(alarm)}`, "data-alarm": alarm.alarm },
      icon(alarm.severity),
      html(
        "div",
        {},
        html(
          "header",
          {},
          html("h2", {}, title(alarm.alarm)),
          html("small", {}, `${title(alarm.severity)} · ${standing(alarm)}`),
        ),
        html("p", { class: "message", "aria-live": "off" }),
        html("p", { class: "muted" }, html("b", {}, "What to do: "), advice(rules[alarm.alarm])),
      ),
      actions && html("div", { class: "buttons" }, buttons(alarm, actions)),
    );

  const show = whenChanged(element, (alarms) => {
    changed();
    if (element.contains(document.activeElement)) element.focus({ preventScroll: true });
    return alarms.map(entry);
  });

  function update(frame) {
    const alarms = mostUrgentFirst(frame.alarms);
    show(alarms.map(outline));
    element.querySelectorAll(".message").forEach((message, i) => setText(message, happening(alarms[i])));
  }
  return { element, update };
}
