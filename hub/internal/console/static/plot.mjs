// The plot of message rates.
import { element, shape, span } from "./dom.mjs";

/** @typedef {{published: number, delivered: number}} Rate */

const points = 120, height = 40;

/** @param {number} rate */
const format = (rate) => `${rate.toLocaleString(undefined, { maximumFractionDigits: 1 })}/s`;

/** @param {Rate[]} rates oldest first */
export function plot(rates) {
  const peak = Math.max(0, ...rates.flatMap((rate) => [rate.published, rate.delivered]));
  const viewBox = `0 -1 ${points - 1} ${height + 2}`;
  const picture = shape("svg", { viewBox, preserveAspectRatio: "none", role: "img", "aria-label": "Message rates" });
  const legend = element("p", { className: "facts" });
  for (const series of /** @type {const} */ (["published", "delivered"])) {
    const line = rates.map((rate, at) => `${points - rates.length + at},${height * (1 - rate[series] / (peak || 1))}`);
    picture.append(shape("polyline", { class: series, points: line.join(" ") }));
    legend.append(span(series, `${format(rates.at(-1)?.[series] ?? 0)} ${series}`));
  }
  legend.append(span("", `peak ${format(peak)}`));
  return [picture, legend];
}
