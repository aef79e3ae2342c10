// Picks the view that the address names, and feeds it the daemon's stream.
//
// A view is a function of the stream's greeting. It returns its element, and an update
// function that takes each frame and whether that is the first of a connection.

import { axisView } from "./axis.js";
import * as chrome from "./chrome.js";
import { html } from "./dom.js";
import { eventsView } from "./events.js";
import { follow } from "./live.js";
import { overview } from "./overview.js";
import { planView } from "./plan.js";
import { reportView } from "./report.js";

const main = document.querySelector("main");
let stop, pageVersion;

function route() {
  const [, section, name = "", part] = location.hash.split("/");
  const axis = new URLSearchParams(`axis=${name}`).get("axis"); // decodes, and never throws
  if (section === "events") return { title: "Events", section: "#/events", view: (hello) => eventsView(axis, hello) };
  if (section === "plan") return { title: "Plan", section: "#/plan", view: planView };
  if (section !== "axis" || !axis) return { title: "Axes", section: "#/", view: overview };
  const view = part === "report" ? reportView : axisView;
  return { title: axis, section: "#/", axis, view: (hello) => (hello.design ? view : missing)(axis, hello) };
}

function missing(axis) {
  const back = html("a", { href: "#/" }, "See all axes");
  return { element: html("p", { class: "card empty" }, `This daemon has no axis “${axis}”. `, back), update() {} };
}

function navigate(event) {
  const place = route();
  let greeting, view, first;
  stop?.();
  stop = follow(place.axis ?? "", {
    hello(hello) {
      pageVersion ??= hello.page;
      if (hello.page !== pageVersion) location.reload();
      first = true;
      // After a plain restart the view stays as it was, with its scroll and filters.
      if (JSON.stringify(hello) === greeting) return;
      greeting = JSON.stringify(hello);
      view = place.view(hello);
      chrome.showPlace(hello.node, place.title, place.section);
    },
    frame(frame) {
      chrome.showLive(frame);
      view.update(frame, first);
      first = false;
      if (view.element.isConnected) return;
      main.replaceChildren(view.element);
      if (event) main.focus({ preventScroll: true });
      scrollTo(0, 0);
    },
    lost: chrome.showLost,
  });
}

chrome.start();
addEventListener("hashchange", navigate);
navigate();
