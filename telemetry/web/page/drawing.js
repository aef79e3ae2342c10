// The axis from the side: supports, the sagging shaft, the nut with its table, the guides and the markers.

import { facts, html, onWidth, setText, svg, whenChanged } from "./dom.js";
import { number, quantity } from "./format.js";
import { clamp, linear, roundUp, ticks } from "./scale.js";

const shaftY = 52;
const guideY = 13;
const floorY = 124;
const height = 178;
const deepestSag = 26;
const supportRoom = 26;

// Reads between the entries of an evenly spaced list; share runs from 0 to 1.
function between(list, share, read = (entry) => entry) {
  const at = clamp(share, 0, 1) * (list.length - 1);
  const i = Math.min(Math.floor(at), list.length - 2);
  return read(list[i]) * (i + 1 - at) + read(list[i + 1]) * (at - i);
}

// Drawn as in a textbook; outward is -1 at the first end and 1 at the second.
function support(kind, x, outward) {
  const place = { transform: `translate(${x} ${shaftY}) scale(${outward} 1)`, class: "support" };
  const floor = floorY - shaftY;
  if (kind === "free") return null;
  if (kind === "supported") return svg("g", place, svg("path", { d: `M0 0-20 ${floor}h40z` }), svg("circle", { r: 8 }));
  const hatching = [-22, -12, -2, 8, 18, 28, 38, 48, 58].map((y) => `M0 ${y + 12}l18-12`).join("");
  return svg("g", place, svg("path", { d: `M0-26h18V${floor}H0z` }), svg("path", { d: hatching, class: "hatching" }));
}

// The nearest guide, drawn straight above the drive shaft, and the table's bushings on it.
function guide({ shaft, count, bushing_spacing_mm, on_rail }, [from, to], pixelsPerMM) {
  const half = (bushing_spacing_mm * pixelsPerMM) / 2;
  const bushing = (x) => svg("rect", { x: x - 9, y: -8, width: 18, height: 16, rx: 3 });
  const ends = `M${from} ${guideY - 8}v16M${to} ${guideY - 8}v16`;
  return {
    fixed: svg(
      "g",
      { class: "guide" },
      svg("title", {}, `Guides: ${count} × ${shaft}${on_rail ? ", on rails" : ""}`),
      svg("path", { d: `M${from} ${guideY}H${to}${ends}` }),
      on_rail && svg("path", { d: `M${from} ${guideY + 5}H${to}`, class: "rail" }),
    ),
    moving: svg(
      "g",
      { class: "carriage" },
      svg("path", { d: `M${-half - 14} -13H${half + 14}v5H${-half - 14}z` }),
      svg("path", { d: `M-3-9h6V${shaftY - guideY}h-6z` }),
      (half ? [-half, half] : [0]).map(bushing),
    ),
  };
}

function nut(withTable) {
  return svg(
    "g",
    { class: "nut" },
    svg("rect", { x: -21, y: -17, width: 42, height: 34, rx: 4 }),
    svg("path", { d: "M-14 10l5-20M-2.5 10l5-20M9 10l5-20", class: "bearings" }),
    withTable && svg("rect", { x: -32, y: -27, width: 64, height: 8, rx: 2 }),
  );
}

function marker({ name }, x, labelled) {
  return svg(
    "g",
    { class: "marker", transform: `translate(${x} ${floorY})` },
    svg("title", {}, `Marker ${name}`),
    svg("circle", { cy: -9, r: 10, class: "glow" }),
    svg("path", { d: "M0 0v-4" }),
    svg("circle", { cy: -9, r: 4.5, class: "lamp" }),
    labelled && svg("text", { y: 44, "text-anchor": "middle" }, name),
  );
}

function ruler(design, xOf, width) {
  const strokeWidth = xOf(design.stroke_mm) - xOf(0);
  const { values, digits } = ticks(0, design.stroke_mm, Math.max(strokeWidth / 70, 1));
  return svg(
    "g",
    { class: "ruler" },
    svg("path", { d: `M0 ${floorY}H${width}${values.map((mm) => `M${xOf(mm)} ${floorY}v6`).join("")}` }),
    values.map((mm, i) =>
      svg(
        "text",
        { x: xOf(mm), y: floorY + 24, "text-anchor": "middle" },
        i === values.length - 1 ? quantity(mm, "mm", digits) : number(mm, digits),
      ),
    ),
  );
}

// Draws what stands still, and returns the function that moves the rest.
function scene(canvas, caption, design, width) {
  const guideMM = design.guides?.span_mm ?? 0;
  const guideEnds = [(design.span_mm - guideMM) / 2, (design.span_mm + guideMM) / 2];
  const alongSpan = linear(
    [Math.min(guideEnds[0], 0), Math.max(guideEnds[1], design.span_mm)],
    [supportRoom, width - supportRoom],
  );
  const xOf = (positionMM) => alongSpan(design.offset_mm + positionMM);
  const pixelsPerMM = alongSpan(1) - alongSpan(0);
  const worstMM = Math.max(...design.sag_mm.flat().map(Math.abs));
  const sags = worstMM > 1e-6;
  const times = sags ? roundUp(deepestSag / 2 / (worstMM * pixelsPerMM)) : 1;
  const exaggeration = !sags
    ? "The shaft does not sag"
    : times > 1
      ? `Sag exaggerated ${number(times)} times`
      : times < 1
        ? "Sag drawn smaller than life"
        : "Sag to scale";
  setText(caption, exaggeration + (design.guides && !design.guides.on_rail ? "; guides drawn straight" : ""));

  const [first, second] = design.mounting.split("-");
  const shaft = svg("path", { class: "shaft" });
  const table = nut(!design.guides);
  const guides = design.guides && guide(design.guides, guideEnds.map(alongSpan), pixelsPerMM);
  const top = guides ? -4 : 14;
  const pointer = svg("path", { class: "pointer", d: `M0 ${floorY + 1}l5 9H-5z` });
  const crowded = (m) => design.markers.some((other) => other.at_mm < m.at_mm && xOf(m.at_mm) - xOf(other.at_mm) < 50);
  const markers = design.markers.map((m) => marker(m, xOf(m.at_mm), !crowded(m)));
  canvas.setAttribute("viewBox", `0 ${top} ${width} ${height - top}`);
  const centre = svg("path", { class: "centre", d: `M${alongSpan(0)} ${shaftY}H${alongSpan(design.span_mm)}` });
  const supports = [support(first, alongSpan(0), -1), support(second, alongSpan(design.span_mm), 1)];
  const still = [ruler(design, xOf, width), centre, shaft, ...supports, guides?.fixed, ...markers];
  canvas.replaceChildren(svg("g", {}, still, guides?.moving, table, pointer));

  return (state) => {
    const positionMM = clamp(
      state.position_mm ?? design.stroke_mm / 2,
      -design.offset_mm,
      design.span_mm - design.offset_mm,
    );
    const sagMM = design.sag_mm[0].map((_, k) =>
      between(design.sag_mm, positionMM / design.stroke_mm, (line) => line[k]),
    );
    const yOf = (mm) => shaftY + mm * pixelsPerMM * times;
    const points = sagMM.map(
      (mm, k) => `${alongSpan((design.span_mm * k) / (sagMM.length - 1)).toFixed(1)} ${yOf(mm).toFixed(2)}`,
    );
    shaft.setAttribute("d", `M${points.join("L")}`);
    const nutY = yOf(between(sagMM, (design.offset_mm + positionMM) / design.span_mm));
    table.style.transform = `translate(${xOf(positionMM)}px, ${nutY}px) scale(${clamp(width / 600, 0.65, 1)})`;
    if (guides) guides.moving.style.transform = `translate(${xOf(positionMM)}px, ${guideY}px)`;
    pointer.style.transform = `translateX(${xOf(positionMM)}px)`;
    canvas.classList.toggle("unplaced", state.position_mm == null);
    markers.forEach((element, i) => element.classList.toggle("lit", ((state.marker_word >>> i) & 1) === 1));
  };
}

function readings(state) {
  const known = state.position_mm != null;
  return [
    [
      known ? `Position, ${state.position_quality}` : "Position",
      known ? quantity(state.position_mm, "mm") : "Not known",
    ],
    ["Velocity", quantity(state.velocity_mm_s, "mm/s")],
    ["Shaft sag", quantity(state.deflection_mm, "mm", 2)],
    state.guide_deflection_mm != null && ["Guide sag", quantity(state.guide_deflection_mm, "mm", 2)],
    state.bushing_slope_rad != null && ["Bushing slope", quantity(state.bushing_slope_rad * 1000, "mrad", 2)],
    ["Total slip", quantity(state.slip_mm, "mm", 1)],
  ].filter(Boolean);
}

export function drawing(design) {
  const canvas = svg("svg", {
    class: "drawing",
    role: "img",
    "aria-label": "The axis from the side, with the nut at its present position",
  });
  const caption = html("small");
  const figures = html("div");
  const showFigures = whenChanged(figures, facts);
  const frame = html("div", {}, canvas);
  let move, latest;

  onWidth(frame, (width) => {
    move = scene(canvas, caption, design, width);
    move(latest);
  });

  function update({ state }) {
    latest = state;
    move?.(state);
    showFigures(readings(state));
  }
  return { element: html("section", { class: "card machine" }, html("header", {}, figures, caption), frame), update };
}
