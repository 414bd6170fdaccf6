// Building elements. Strings become text nodes and nothing is ever parsed as markup.

export const byId = (id) => document.getElementById(id);

const isShown = (child) => child !== null && child !== undefined && child !== false;

/** Replaces the children. Arrays are spread, and null and false are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (Array.isArray(value)) element.setAttribute(name, value.filter(Boolean).join(" "));
    else if (isShown(value)) element.setAttribute(name, value);
  }
  return fill(element, children);
}

/** An attribute whose value is a function listens for that event; an array is a list of words. */
export function html(tag, attributes = {}, ...children) {
  return build(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export const span = (classes, ...children) => html("span", { class: classes }, children);

export const emptyState = (...children) => html("p", { class: "empty" }, children);

/** Shows a message in an element, or without one, hides it. */
export function tell(element, message) {
  fill(element, message).hidden = !message;
}

export function setOptions(select, options, chosen) {
  fill(select, options.map(([value, label]) => html("option", { value }, label)));
  select.value = chosen;
}

/** Calls `redraw` when a visible element's size changes. */
export function whenResized(element, redraw) {
  new ResizeObserver(() => element.offsetParent && requestAnimationFrame(redraw)).observe(element);
}

const ruler = document.createElement("canvas").getContext("2d");

export const monospace = (size) =>
  `${size}px ${getComputedStyle(document.documentElement).getPropertyValue("--mono")}`;

/** A function from monospaced text to its width in pixels. */
export function measurer(size) {
  const font = monospace(size);
  return (text) => {
    ruler.font = font;
    return ruler.measureText(text).width;
  };
}
