// An axis's open alarms: what happened, what to do, and the buttons that answer them.

import { arrange, html, setText, whenChanged } from "./dom.js";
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
  return message && !active ? `While active: ${message}` : sentence(message);
}

// Advice quotes commands between backticks.
export function advice(rule) {
  return rule.advice.split("`").map((part, i) => (i % 2 ? html("code", {}, part) : part));
}

function buttons(name, { shelved, acknowledged }, actions) {
  const button = (label, action, style) =>
    html(
      "button",
      { type: "button", class: style, "data-action": action, onclick: () => actions[action](name) },
      label,
    );
  if (shelved) return button("Unshelve", "unshelve");
  return [!acknowledged && button("Acknowledge", "acknowledge", "primary"), button("Shelve", "shelve")];
}

// The buttons outlast any change that leaves their choice the same, since a finger may be on its way.
function entry(name, rule, actions) {
  const [sign, state, message, choices] = [html("div"), html("small"), html("p"), html("div", { class: "buttons" })];
  const showSign = whenChanged(sign, icon);
  const showChoices = whenChanged(choices, (situation) => actions && buttons(name, situation, actions));
  const element = html(
    "article",
    { "data-alarm": name, tabindex: -1 },
    sign,
    html(
      "div",
      {},
      html("header", {}, html("h2", {}, title(name)), state),
      message,
      html("p", { class: "muted" }, html("b", {}, "What to do: "), advice(rule)),
    ),
    choices,
  );

  function update(alarm) {
    const hadFocus = choices.contains(document.activeElement);
    element.className = `alarm ${alarm.severity} ${phase(alarm)}`;
    showSign(alarm.severity);
    setText(state, `${title(alarm.severity)} · ${standing(alarm)}`);
    setText(message, happening(alarm));
    showChoices({ shelved: phase(alarm) === "shelved", acknowledged: alarm.acknowledged });
    if (hadFocus && !choices.contains(document.activeElement)) element.focus({ preventScroll: true });
    return element;
  }
  return { update };
}

export function alarmList(rules, actions, changed) {
  const element = html("section", {
    class: "alarms",
    "aria-label": "Open alarms",
    "aria-live": "polite",
    tabindex: -1,
  });
  const entries = new Map(Object.entries(rules).map(([name, rule]) => [name, entry(name, rule, actions)]));
  let shown;

  function update({ alarms }) {
    const news = JSON.stringify(alarms, ["alarm", "active", "acknowledged", "since", "shelved_until", "message"]);
    if (news === shown) return;
    shown = news;
    arrange(
      element,
      mostUrgentFirst(alarms).map((alarm) => entries.get(alarm.alarm).update(alarm)),
    );
    changed();
  }
  return { element, update };
}
