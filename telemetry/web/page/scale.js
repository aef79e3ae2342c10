// Maps values to pixels, and finds round places for ticks.

import { dayMs, timeFormat } from "./format.js";

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export function linear([from, to], [start, end]) {
  return (value) => start + ((value - from) / (to - from)) * (end - start);
}

// The least of 1, 2, 5, 10, 20... that is at least the value.
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((factor) => factor * decade >= value * 0.999);
}

export function ticks(low, high, most) {
  const step = roundUp((high - low) / most);
  const values = [];
  for (let n = Math.ceil(low / step - 1e-6); n * step <= high + step * 1e-6; n++) values.push(n * step);
  return { values, digits: Math.max(0, -Math.floor(Math.log10(step) + 1e-6)) };
}

const timeOfDay = timeFormat({ hour: "2-digit", minute: "2-digit" });
const dayOfMonth = timeFormat({ day: "numeric", month: "short" });
const monthOfYear = timeFormat({ month: "short", year: "numeric" });

// Ticks fall on the local calendar, which a fixed step would leave when the clocks change.
const calendarSteps = [
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => ({
    ms: minutes * 60_000,
    label: timeOfDay,
    nth: (d, n) => new Date(d.getFullYear(), d.getMonth(), d.getDate(), 0, n * minutes),
  })),
  ...[1, 2, 7, 14].map((days) => ({
    ms: days * dayMs,
    label: dayOfMonth,
    nth: (d, n) => new Date(d.getFullYear(), d.getMonth(), 1 + n * days),
  })),
  ...[1, 2, 3, 6, 12].map((months) => ({
    ms: months * 30 * dayMs,
    label: monthOfYear,
    nth: (d, n) => new Date(d.getFullYear(), n * months),
  })),
];

export function timeTicks(from, to, most) {
  const step = calendarSteps.find(({ ms }) => (to - from) / ms <= most) ?? calendarSteps.at(-1);
  const found = [];
  for (let n = 0, time; (time = +step.nth(new Date(from), n)) <= to; n++) {
    if (time >= from) found.push({ time, label: step.label(time) });
  }
  return found;
}
