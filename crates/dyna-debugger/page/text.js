// How items, rules and numbers read. Numbers stay text, since some are beyond a double's range.

import { span } from "./dom.js";

const TOKEN = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|%.*|[\p{L}\p{N}_$]+|[-+*|&:]?=|:-|[^]/gu;
const KEYWORD = /^(whenever|for|if|is|in|with_key|min|max|mean|log|[-+*|&:]?=|:-)$/;

export const clip = (text, length) =>
  text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;

function kindOf(token) {
  if (/^["']./.test(token)) return "symbol";
  if (token.startsWith("%")) return "comment";
  if (/^[\p{Lu}_]/u.test(token)) return "variable";
  return KEYWORD.test(token) ? "keyword" : null;
}

/** Dyna text as coloured pieces. `wrap` makes the element for each. */
export function coloured(text, wrap = span) {
  const tokens = clip(text, 4000).match(TOKEN) ?? [];
  return tokens.map((token) => (kindOf(token) ? wrap(kindOf(token), token) : token));
}

/** An item on one line. */
export function itemText(item, classes = "") {
  const element = span(["code", classes], coloured(clip(item, 300)));
  element.title = clip(item, 2000);
  return element;
}

/** The name of an item as Dyna prints it, and then each of its arguments. */
export function partsOf(item) {
  const parts = [""];
  let depth = 0;
  for (const token of item.match(TOKEN) ?? []) {
    if (token === ")" || token === "]") depth -= 1;
    const separates = depth === 0 ? token === "(" || token === ")" : depth === 1 && token === ",";
    if (!separates) parts[parts.length - 1] += token;
    else if (token !== ")") parts.push("");
    if (token === "(" || token === "[") depth += 1;
  }
  return parts;
}

export function familyOf(item) {
  const [name, ...args] = partsOf(item);
  return `${name}/${args.length}`;
}

/** The pattern for all of a family's items. */
export const wholeFamily = ({ name, arity }) =>
  arity ? `${name}(${Array(arity).fill("_").join(",")})` : name;

export const unquoted = (term) => (/^"(?:[^"\\]|\\.)+"$/.test(term) ? JSON.parse(term) : term);

/** A value to about `digits` significant digits. Integers stay exact. */
export function short(value, digits = 4) {
  if (value === null || value === undefined) return "no value";
  const [, mantissa, exponent] = /^(-?\d+(?:\.\d+)?)(?:e([-+]?\d+))?$/.exec(value) ?? [];
  if (!mantissa || /^-?\d+$/.test(value)) return clip(value, 40);
  const [lead, shift] = Number(mantissa).toExponential(digits - 1).split("e");
  const power = Number(shift) + Number(exponent ?? 0);
  if (power < -3 || power > 5) return `${Number(lead)}e${power}`;
  return String(Number(Number(value).toPrecision(Math.max(digits, power + 1))));
}

/** Two values, each to as many digits as it takes to tell them apart. */
export function apart(before, after) {
  let digits = 4;
  while (digits < 17 && short(before, digits) === short(after, digits)) digits += 1;
  return [short(before, digits), short(after, digits)];
}

export function percent(share) {
  const size = Math.abs(share);
  if (size > 0 && size < 0.001) return share > 0 ? "<0.1%" : "−<0.1%";
  if (share > 0.999 && share < 1 - 1e-9) return ">99.9%";
  return `${Number((share * 100).toFixed(size < 0.1 || size > 0.99 ? 1 : 0))}%`;
}

export const grouped = (count) => count.toLocaleString("en");

export const plural = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
