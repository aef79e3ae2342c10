// The frame round every view: the top bar, the theme, and what is wrong with the connection.

import { setText } from "./dom.js";
import { moment } from "./format.js";
import { theme } from "./settings.js";

const byId = (id) => document.getElementById(id);
const systemDark = matchMedia("(prefers-color-scheme: dark)");
let heardAt;

function applyTheme() {
  document.documentElement.dataset.theme = theme.get() || (systemDark.matches ? "dark" : "light");
}

export function start() {
  applyTheme();
  systemDark.addEventListener("change", applyTheme);
  byId("theme").addEventListener("click", () => {
    const dark = document.documentElement.dataset.theme !== "dark";
    theme.set(dark === systemDark.matches ? "" : dark ? "dark" : "light");
    applyTheme();
  });
}

export function showPlace(node, name, section) {
  setText(byId("node"), node);
  document.title = `${name} · ${node} · twind`;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === section ? "page" : null;
  }
}

function showLink(state, word) {
  if (document.body.dataset.link !== state) document.body.dataset.link = state;
  setText(byId("link"), word);
  byId("lost").hidden = state !== "lost";
}

export function showLive({ time, troubles = [] }) {
  heardAt = time;
  showLink("live", "Live");
  byId("troubles").hidden = troubles.length === 0;
  setText(byId("troubles"), troubles.join(" · "));
}

export function showLost() {
  showLink("lost", "Offline");
  const age = heardAt ? ` These figures are from ${moment(heardAt)}.` : "";
  setText(byId("lost"), `No connection to twind.${age} Trying again…`);
}
