// Every axis, worst first.

import { axisLink } from "./api.js";
import { arrange, headerRow, html, setText } from "./dom.js";
import { calendarDate, count, fromNow, percent, quantity, title, unknown } from "./format.js";
import { alarmChip, mostUrgentFirst, simulatedTag, statuses, statusSign, urgency, wearTag } from "./signs.js";

const alarmUrgency = (row) => Math.max(0, ...(row.alarms ?? []).map(urgency));
const needsAttention = (row) => row.status !== 0 || row.alarms?.some((alarm) => !alarm.shelved_until);
const compare = new Intl.Collator("en", { numeric: true }).compare;

function worstFirst({ row: a }, { row: b }) {
  return (
    alarmUrgency(b) - alarmUrgency(a) ||
    statuses[b.status].urgency - statuses[a.status].urgency ||
    compare(a.replace_by ?? "never", b.replace_by ?? "never") ||
    Math.round(100 * b.life_used) - Math.round(100 * a.life_used) ||
    compare(a.axis, b.axis)
  );
}

function lifeLeft(row) {
  if (row.life_used == null) return html("span", { title: row.wear_note }, "Not known");
  const left = Math.max(1 - row.life_used, 0);
  const bar = html("i");
  bar.style.width = `${100 * left}%`;
  return [html("span", { class: "meter" }, bar), html("b", {}, percent(left)), wearTag(row)].filter(Boolean);
}

// The name's cell is never rebuilt, so a link keeps the keyboard's focus.
function newLine(row) {
  const name = html(
    "th",
    { scope: "row" },
    html("a", { href: axisLink(row.axis) }, row.axis),
    html("small", {}, row.screw, row.simulated && simulatedTag()),
  );
  const cells = ["state", "open", "left", "hours", "due"].map((kind) => html("td", { class: kind }));
  return { cells, element: html("tr", {}, name, cells) };
}

function fill({ cells, row }, now) {
  const contents = [
    statusSign(row.status),
    mostUrgentFirst(row.alarms).map(alarmChip),
    lifeLeft(row),
    quantity(row.remaining_h, "h"),
    row.replace_by ? [calendarDate(row.replace_by), html("small", {}, fromNow(row.replace_by, now))] : unknown,
  ];
  cells.forEach((cell, i) => cell.replaceChildren(...[contents[i]].flat()));
}

function matches(row, wanted) {
  const words = [row.axis, row.screw, statuses[row.status].words, ...(row.alarms ?? []).map((a) => title(a.alarm))];
  if (row.wear_quality !== "measured") words.push(`wear ${row.wear_quality}`);
  return words.join(" ").toLowerCase().includes(wanted);
}

function headline(rows) {
  const troubled = rows.filter(needsAttention).length;
  if (rows.length === 1) return `${rows[0].axis} ${troubled ? "needs attention" : "is normal"}`;
  if (troubled === 0) return `All ${count(rows.length, "axis", "axes")} are normal`;
  return `${troubled} of ${count(rows.length, "axis", "axes")} ${troubled === 1 ? "needs" : "need"} attention`;
}

function nextReplacement(rows) {
  const [next] = rows.filter((row) => row.replace_by).sort((a, b) => compare(a.replace_by, b.replace_by));
  if (!next) return "Replacement dates appear once an axis has run.";
  const doubt = next.wear_quality === "measured" ? "" : ` Its wear is ${next.wear_quality}.`;
  return `Next screw to replace: ${next.axis}, by ${calendarDate(next.replace_by)}.${doubt}`;
}

export function overview() {
  const lines = new Map();
  const heading = html("h1", { "aria-live": "polite" });
  const summary = html("p", { class: "muted" });
  const search = html("input", {
    type: "search",
    placeholder: "Find an axis or alarm",
    "aria-label": "Find an axis or alarm",
    oninput: filter,
  });
  const body = html("tbody");
  const nothing = html("p", { class: "empty", hidden: true }, "No axis matches.");
  let today;

  function filter() {
    const wanted = search.value.trim().toLowerCase();
    for (const { element, row } of lines.values()) element.hidden = !matches(row, wanted);
    nothing.hidden = [...lines.values()].some(({ element }) => !element.hidden);
  }

  function update({ rows = [], time }, first) {
    // A daemon with one axis opens on it; "Axes" still leads here.
    if (first && rows.length === 1 && !location.hash) location.replace(axisLink(rows[0].axis));
    if (first) lines.clear();
    for (const row of rows) {
      if (!lines.has(row.axis)) lines.set(row.axis, newLine(row));
      fill(Object.assign(lines.get(row.axis), { row }), time);
    }
    if (today && today !== time.slice(0, 10)) lines.forEach((line) => fill(line, time));
    today = time.slice(0, 10);
    if (rows.length === 0) return;
    const all = [...lines.values()].map(({ row }) => row);
    setText(heading, headline(all));
    setText(summary, nextReplacement(all));
    search.hidden = all.length < 2;
    const ranked = [...lines.values()].sort(worstFirst).map(({ element }) => element);
    arrange(body, ranked);
    filter();
  }

  const titles = headerRow("Axis", "Status", "Open alarms", "Life left", "Hours left", "Replace by");
  const element = html(
    "div",
    { class: "stack" },
    html("div", { class: "heading" }, html("div", {}, heading, summary), search),
    html("div", { class: "card flush" }, html("table", { class: "fleet" }, titles, body), nothing),
    html(
      "p",
      { class: "note" },
      "Life is the rated life, which nine screws in ten outlast. “Replace by” is a date to plan for, not a predicted failure.",
    ),
  );
  return { element, update };
}
