// Signs for status and alarms. Each has its own shape and words, so colour is never the only clue.

import { html, svg } from "./dom.js";
import { title } from "./format.js";

const circle = "M10 1.5a8.5 8.5 0 1 0 0 17 8.5 8.5 0 0 0 0-17z";
const triangle = "M10 2 18.7 17.5H1.3z";
const exclamation = "M10 7.5v4M10 14.5v.1";

// The outline and the mark of each sign.
const shapes = {
  normal: [circle, "m6.5 10.3 2.4 2.4 4.6-5"],
  failure: [circle, "m7 7 6 6m0-6-6 6"],
  check: ["M10 18 18.7 2.5H1.3z", "M7 7.5h6"],
  outside: [triangle, exclamation],
  maintenance: ["M2.5 2.5h15v15h-15z", "M10 6.5v7M6.5 10h7"],
  warning: [triangle, exclamation],
  critical: ["M10 1 19 10l-9 9-9-9z", "M10 6v4.5M10 13.5v.1"],
};

export function icon(name) {
  const [outline, mark] = shapes[name];
  return svg(
    "svg",
    { class: `icon ${name}`, viewBox: "0 0 20 20", "aria-hidden": "true" },
    svg("path", { d: outline }),
    svg("path", { d: mark }),
  );
}

// By NAMUR NE 107 code.
export const statuses = [
  { sign: "normal", words: "Normal", urgency: 0 },
  { sign: "failure", words: "Failure", urgency: 4 },
  { sign: "check", words: "Function check", urgency: 1 },
  { sign: "outside", words: "Out of specification", urgency: 3 },
  { sign: "maintenance", words: "Maintenance required", urgency: 2 },
];

export function statusSign(code) {
  const { sign, words } = statuses[code];
  return html("span", { class: `status is-${sign}` }, icon(sign), words);
}

export const simulatedTag = () =>
  html("span", { class: "tag", title: "No real sensor is behind these figures" }, "Simulated");

export const isEstimated = (state) => state.wear_quality === "estimated";

// Wear that is measured needs no sign.
export const wearTag = ({ wear_quality, wear_note }) =>
  wear_quality !== "measured" && html("span", { class: "tag", title: wear_note }, `Wear ${wear_quality}`);

// An open alarm's place in its life cycle.
export function phase(alarm) {
  if (alarm.shelved_until) return "shelved";
  if (!alarm.active) return "ended";
  return alarm.acknowledged ? "acknowledged" : "new";
}

export function urgency(alarm) {
  const order = [
    "shelved warning",
    "shelved critical",
    "ended warning",
    "ended critical",
    "acknowledged warning",
    "new warning",
    "acknowledged critical",
    "new critical",
  ];
  return 1 + order.indexOf(`${phase(alarm)} ${alarm.severity}`);
}

export const mostUrgentFirst = (alarms = []) => alarms.toSorted((a, b) => urgency(b) - urgency(a));

export function alarmChip(alarm) {
  return html(
    "span",
    { class: `chip ${alarm.severity} ${phase(alarm)}`, title: title(alarm.severity) },
    icon(alarm.severity),
    title(alarm.alarm),
    html("small", {}, phase(alarm)),
  );
}
