// The small pieces that the pages share.
import { element, keyed, shape, span } from "./dom.mjs";

/** @typedef {import("./dom.mjs").Child} Child */

/** Strokes on a grid of 16. @type {Record<string, string>} */
const strokes = {
  overview: "M2.5 2.5h4v5h-4zM9.5 2.5h4v2h-4zM9.5 7.5h4v6h-4zM2.5 10.5h4v3h-4z",
  events: "M1.5 8h3l2-5 3 10 2-5h3",
  deliveries: "M2 9l2-6h8l2 6v4H2zM2 9h3.5l1 1.5h3l1-1.5H14",
  destinations: "M14 2L2 6.5l4.5 3 3 4.5zM14 2L6.5 9.5",
  admin: "M2 4.5h6M12 4.5h2M2 11.5h2M8 11.5h6M8 3h4v3H8zM4 10h4v3H4z",
  good: "M4.5 8.3l2.4 2.4 4.6-5",
  bad: "M5.2 5.2l5.6 5.6M10.8 5.2l-5.6 5.6",
  warn: "M8 4v4.3l2.7 1.7",
  quiet: "M5 8h6",
};

/** @param {string} name */
export const icon = (name) =>
  shape("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, shape("path", { d: strokes[name] }));

const tones = new Map(Object.entries({
  good: ["published", "accepted", "said", "ready", "running", "live", "summed_up"],
  bad: ["refused", "failed", "failing", "down", "skipped", "unhealthy"],
  warn: ["missed", "waiting", "starting", "restarting", "reconnecting", "retrying", "not ready"],
}).flatMap(([tone, states]) => states.map((state) => [state, tone])));

/** @param {string} state */
export const tone = (state) => tones.get(state) ?? "quiet";

/** @param {string} state */
export const badge = (state) => span(`badge ${tone(state)}`, state.replaceAll("_", " "));

/** A state as a round sign, beside which its word must stand. @param {string} state */
export const mark = (state) => element("span", { className: `mark ${tone(state)}` }, icon(tone(state)));

/** @param {number} count @param {string} one @param {string} many */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString()} ${count === 1 ? one : many}`;

/** @param {string} time */
export const exact = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });

/** @param {string} time */
export function age(time) {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 60) return `${minutes} min ago`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ago` : `${Math.floor(minutes / (24 * 60))} days ago`;
}

/** @param {string} time @param {string} text */
export const when = (time, text = age(time)) => element("time", { dateTime: time, title: exact(time) }, text);

/** The time of day, with the date unless that is today. @param {string} time */
export function clock(time) {
  const date = new Date(time);
  if (date.toDateString() === new Date().toDateString()) return date.toLocaleTimeString();
  return date.toLocaleString(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });
}

/** @param {string} time */
export const stamp = (time) => element("p", { className: "aside" }, when(time), span("clock", clock(time)));

/** The address of a page. @param {string} page @param {Record<string, string | undefined>} values */
export function address(page, values = {}) {
  const given = Object.entries(values).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return `#${[page, new URLSearchParams(given).toString()].filter(Boolean).join("&")}`;
}

/** @param {{channel: string, seq: number, commit?: string}} place */
export const storyAddress = ({ channel, seq, commit }) =>
  address("", { story: channel.slice(1), seq: String(seq), commit });

/** @param {string} href @param {Child[]} children */
export const go = (href, ...children) => element("a", { href }, ...children);

/** @param {string} title @param {Child} aside @param {Child[]} children */
export const box = (title, aside, ...children) => keyed(title,
  element("section", { className: "box" }, element("header", {}, element("h2", {}, title), aside), ...children));

/** @param {string} title @param {Child[]} advice */
export const empty = (title, ...advice) =>
  element("div", { className: "empty" }, element("b", {}, title), element("p", {}, ...advice));

/** @param {string} text */
export const code = (text) => element("code", {}, text);

/** @param {Node[]} items @param {Node} none */
export const rows = (items, none) => (items.length ? element("ul", { className: "rows" }, ...items) : none);

/** @param {string} key @param {Child[]} cells */
export const row = (key, ...cells) => keyed(key, element("li", {}, ...cells));

/** A row's wide cell. @param {Child[]} title @param {Child[]} below */
export const cell = (title, ...below) =>
  element("div", { className: "item" }, element("p", { className: "line" }, ...title), ...below);

/** @param {Child[]} children */
export const facts = (...children) => element("p", { className: "facts dotted" }, ...children);
