// Builds elements. Strings only ever become text nodes, so no name or note can turn into markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// Leaves unchanged text alone, which keeps a selection and spares a screen reader.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Returns a function that refills the element only when its argument has changed.
export function whenChanged(element, build) {
  let shown;
  return (value) => {
    const next = JSON.stringify(value);
    if (next !== shown) element.replaceChildren(...[build(value)].flat().filter(Boolean));
    shown = next;
  };
}

// Makes these the parent's children, in this order. It moves few, and keeps the keyboard's focus.
export function arrange(parent, children) {
  const focused = document.activeElement;
  const kept = new Set(children);
  for (const child of [...parent.children]) if (!kept.has(child)) child.remove();
  let place = parent.firstChild;
  for (const child of children) {
    if (child === place) place = place.nextSibling;
    else parent.insertBefore(child, place);
  }
  if (focused !== document.activeElement) (focused.isConnected ? focused : parent).focus({ preventScroll: true });
}

// Figures are drawn in real pixels, so that their text is the same size on every screen.
export function onWidth(element, draw) {
  let drawn = 0;
  new ResizeObserver(([{ contentRect }]) => {
    const width = Math.floor(contentRect.width / scale());
    if (width > 0 && width !== drawn) requestAnimationFrame(() => draw(width));
    drawn = width;
  }).observe(element);
}

// How much a wall screen has enlarged the page.
function scale() {
  return parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
}

export function headerRow(...titles) {
  return html(
    "thead",
    {},
    html(
      "tr",
      {},
      titles.map((title) => html("th", { scope: "col" }, title)),
    ),
  );
}

// A list of [name, value] pairs.
export function facts(pairs) {
  const items = pairs.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value)));
  return html("dl", { class: "facts" }, items);
}
