// Life used, and when it will reach each reliability.

import { headerRow, html, setText, whenChanged } from "./dom.js";
import { calendarDate, dayMs, number, quantity, sentence, unknown } from "./format.js";
import { bar } from "./gauges.js";
import { wearLimits } from "./limits.js";
import { isEstimated } from "./signs.js";

export const caveat =
  "These are odds, not failure dates: at 90 %, nine in ten screws worked like this one run at least that long. " +
  "The 95 and 99 % lines borrow ISO 281's factors for rolling bearings.";

// One line for each reliability: its name, the running until it is reached, and the date.
export function forecast(design, state) {
  const used = state.life_used;
  return design.reliabilities.map(({ percent, life }) => {
    const name = `${percent} %${life === 1 ? ", the rated life" : ""}`;
    if (used == null) return [name, unknown, unknown];
    if (used >= life) return [name, unknown, "Passed"];
    // Every line is the same journey as to the rated life, cut shorter.
    const part = (life - used) / (1 - used);
    const [left, unit] = state.remaining_h == null ? [state.remaining_km, "km"] : [state.remaining_h, "h"];
    const running = quantity(left && part * left, unit);
    if (!state.replace_by) return [name, running, "No date yet"];
    const today = new Date(state.time.slice(0, 10));
    const days = Math.floor((part * (new Date(state.replace_by) - today)) / dayMs);
    return [name, running, calendarDate(+today + days * dayMs)];
  });
}

export function forecastTable(lines) {
  const rows = lines.map(([name, ...cells]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, name),
      cells.map((text) => html("td", {}, text)),
    ),
  );
  return html(
    "table",
    { class: "forecast" },
    headerRow("Reliability", "For another", "Until"),
    html("tbody", {}, rows),
  );
}

// Why the wear is not measured, and the mend.
export function wearNote({ wear_quality, wear_note }) {
  if (wear_quality === "measured") return null;
  return html("p", { class: "doubt" }, html("b", {}, `The wear is ${wear_quality}. `), sentence(wear_note ?? ""));
}

export function lifeCard(design) {
  const [figure, unit, totals, table] = [html("b"), html("span"), html("small"), html("div")];
  const showForecast = whenChanged(table, forecastTable);
  const doubt = html("div");
  const showDoubt = whenChanged(doubt, wearNote);
  const scale = bar("%");
  const element = html(
    "section",
    { class: "card life" },
    html("header", {}, html("h2", {}, "Life"), totals),
    html("p", { class: "reading" }, figure, unit),
    scale.element,
    doubt,
    table,
    html("p", { class: "note" }, caveat),
  );
  function update({ state, alarms }) {
    const used = state.life_used == null ? null : 100 * state.life_used;
    setText(figure, (isEstimated(state) ? "≈\u00a0" : "") + number(used, 1));
    setText(unit, used == null ? "wear is not known" : "% of the rated life used");
    setText(
      totals,
      used == null ? "" : `${quantity(state.operating_h, "h")} and ${quantity(state.travel_km, "km", 1)} so far`,
    );
    scale.update(used, wearLimits(design), alarms);
    showDoubt({ wear_quality: state.wear_quality, wear_note: state.wear_note });
    showForecast(forecast(design, state));
  }
  return { element, update };
}
