// Puts numbers, times and names into words. What is not known is a dash, never 0.

export const unknown = "–";

// The page is in English; a reader's own English decides the order of day and month.
const locale = navigator.languages.find((tag) => /^en(-[A-Z]{2})?$/.test(tag)) ?? "en-GB";
const numberFormats = [];

export function number(value, digits = 0) {
  if (value == null) return unknown;
  numberFormats[digits] ??= new Intl.NumberFormat("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: "negative",
  });
  return numberFormats[digits].format(value);
}

export function quantity(value, unit, digits = 0) {
  return value == null ? unknown : `${number(value, digits)}\u00a0${unit}`;
}

export function percent(share, digits = 0) {
  return share == null ? unknown : quantity(share * 100, "%", digits);
}

export function count(n, one, many = `${one}s`) {
  return `${number(n)} ${n === 1 ? one : many}`;
}

export function timeFormat(options) {
  const format = new Intl.DateTimeFormat(locale, { hourCycle: "h23", ...options });
  return (time) => format.format(new Date(time));
}

export const date = timeFormat({ dateStyle: "medium" });
export const clock = timeFormat({ timeStyle: "medium" });
export const moment = (time) => `${date(time)}, ${clock(time)}`;

// A calendar date such as 2027-03-01 is the same day in every time zone.
export const calendarDate = timeFormat({ dateStyle: "medium", timeZone: "UTC" });

export const dayMs = 86_400_000;

export function fromNow(day, now) {
  const days = Math.ceil((new Date(day) - new Date(now)) / dayMs);
  if (days <= 0) return "due now";
  if (days < 60) return `in ${count(days, "day")}`;
  if (days < 730) return `in ${count(Math.round(days / 30.44), "month")}`;
  return `in ${count(Math.round(days / 365.25), "year")}`;
}

// The daemon words its messages to follow a name and a colon.
export const sentence = (text = "") => text.replace(/^(?!twind)[a-z](?=[a-z ])/, (first) => first.toUpperCase());

const titles = { overspeed: "Over-speed", overthrust: "Over-thrust" };

// Turns a name from the API, such as life_low, into a heading.
export function title(name) {
  return titles[name] ?? name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
}
