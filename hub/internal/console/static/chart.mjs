// The last day's events: a bar for each hour, stacked by channel.
import { element, shape, span } from "./dom.mjs";
import { counted } from "./parts.mjs";

/** @typedef {{channel: string, counts: number[]}} Series */

const hours = 24, hour = 3_600_000, colours = 5;

/** @param {number[]} counts */
export const sum = (counts) => counts.reduce((total, count) => total + count, 0);

/** The busiest channels, and the others as one. @param {Series[]} all */
function fewest(all) {
  const series = all.filter(({ counts }) => sum(counts)).sort((one, other) => sum(other.counts) - sum(one.counts));
  if (series.length <= colours) return series;
  const rest = series.splice(colours - 1);
  const counts = rest[0].counts.map((_, at) => sum(rest.map((one) => one.counts[at])));
  return [...series, { channel: "others", counts }];
}

/** @param {string} start of the first hour @param {Series[]} all */
export function chart(start, all) {
  const series = fewest(all);
  const totals = Array.from({ length: hours }, (_, at) => sum(series.map(({ counts }) => counts[at])));
  const top = Math.ceil(Math.max(2, ...totals) / 2) * 2;
  /** @param {number} at */
  const label = (at) =>
    new Date(Date.parse(start) + at * hour).toLocaleTimeString(undefined, { hour: "numeric", minute: "2-digit" });
  const bars = totals.map((total, at) => {
    const place = { x: String(at + 0.12), width: "0.76" };
    let below = 0;
    const parts = series.map(({ counts }, index) => {
      below += counts[at];
      return shape("rect", { ...place, class: `series${index}`, y: String(top - below), height: String(counts[at]) });
    });
    return shape("g", {}, shape("title", {}, new Text(`${label(at)}: ${counted(total, "event")}`)),
      shape("rect", { ...place, class: "slot", height: String(top) }), ...parts);
  });
  const peak = Math.max(...totals);
  const told = peak ? `Events by the hour. The most were ${peak}, from ${label(totals.indexOf(peak))}.` : "No events.";
  return element("div", { className: "chart" },
    element("p", { className: "scale", ariaHidden: "true" },
      ...[top, top / 2, 0].map((n) => span("", n.toLocaleString()))),
    shape("svg", { viewBox: `0 0 ${hours} ${top}`, preserveAspectRatio: "none", role: "img", "aria-label": told },
      ...bars),
    element("p", { className: "hours", ariaHidden: "true" }, ...[0, 6, 12, 18].map((at) => span("", label(at)))),
    element("p", { className: "facts legend" },
      ...series.map(({ channel, counts }, index) =>
        span(`series${index}`, `${channel} ${sum(counts).toLocaleString()}`))));
}
