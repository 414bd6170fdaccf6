// From a heat map's numbers to its colours.

const RISING = [[40, 26, 94], [52, 88, 152], [32, 146, 146], [104, 198, 102], [250, 230, 80]];
const SIGNED = [[40, 90, 190], [150, 185, 235], [240, 240, 240], [244, 165, 130], [190, 40, 45]];
const NO_NUMBER = [150, 155, 165];

function blend(stops, fraction) {
  const place = Math.min(1, Math.max(0, fraction)) * (stops.length - 1);
  const at = Math.min(Math.floor(place), stops.length - 2);
  return stops[at].map((part, index) => Math.round(part + (stops[at + 1][index] - part) * (place - at)));
}

const css = (colour) => `rgb(${colour.join(" ")})`;
const realOf = (text) => Number(text.replace("inf", "Infinity"));

/** Whether only a log scale would tell these cells apart. */
export function wantsLog(cells) {
  const logs = cells.map((cell) => cell.log).filter((log) => log !== null);
  const isSigned = cells.some((cell) => cell.text?.startsWith("-"));
  const [least, greatest] = [Math.min(...logs), Math.max(...logs)];
  return !isSigned && logs.length > 0 && (greatest - least > 4 || least < -300 || greatest > 300);
}

/**
 * Cells have their number as `text`, and the `log` of its size to base 10. Gives each a `colour`
 * and an `ink` that reads on it. Returns the legend: the least and greatest number, and the ramp.
 */
export function paint(cells, isLog) {
  const position = ({ text, log }) => {
    if (text === null) return NaN;
    return isLog ? (log ?? (realOf(text) === 0 ? -Infinity : Infinity)) : realOf(text);
  };
  const finite = cells.filter((cell) => Number.isFinite(position(cell))).sort((a, b) => position(a) - position(b));
  let [low, high] = finite.length ? [position(finite[0]), position(finite.at(-1))] : [0, 1];
  let ends = [finite[0]?.text, finite.at(-1)?.text];
  const isSigned = !isLog && low < 0 && high > 0;
  if (isSigned) {
    high = Math.max(high, -low);
    low = -high;
    ends = [String(low), String(high)];
  }
  const stops = isSigned ? SIGNED : RISING;
  for (const cell of cells) {
    const offset = position(cell) - low;
    const colour = Number.isNaN(offset) ? NO_NUMBER : blend(stops, offset === 0 && low === high ? 0.5 : offset / (high - low));
    const brightness = 0.3 * colour[0] + 0.59 * colour[1] + 0.11 * colour[2];
    Object.assign(cell, { colour: css(colour), ink: brightness > 135 ? "#111" : "#fff" });
  }
  return finite.length ? { ends, ramp: `linear-gradient(to right, ${stops.map(css).join(", ")})` } : null;
}
