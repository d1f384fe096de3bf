// What the sources took in, refused, ignored or missed.
import { element, span } from "./dom.mjs";
import { allows, filters, matches, paged } from "./filters.mjs";
import { request } from "./hub.mjs";
import { live } from "./live.mjs";
import { badge, cell, code, empty, facts, go, mark, row, rows, stamp, storyAddress } from "./parts.mjs";

/**
 * @typedef {{time: string, hub?: string, plugin: string, id?: string, status?: number, result: string, cause?: string,
 *   events?: {channel: string, seq: number}[]}} Delivery
 * @typedef {{deliveries: Delivery[]}} Journal
 */

const troubles = ["refused", "missed", "failed"];
const results = ["published", "accepted", "repeated", "ignored", ...troubles], mostLinks = 5;

/** @param {Delivery} delivery */
export const answer = ({ status, hub }) => [span("", status ? `HTTP ${status}` : ""), span("", hub ? `on ${hub}` : "")];

/** @param {Delivery} delivery */
function deliveryRow(delivery) {
  const { time, plugin, id = "", result, cause = "", events = [] } = delivery;
  // The links say what the usual cause of a published one does.
  const links = events.slice(0, mostLinks).map((place) => go(storyAddress(place), `${place.channel} seq ${place.seq}`));
  const isPlain = links.length > 0 && /^published as seq \d+( on \S+)?$/.test(cause);
  return row(`${time} ${plugin} ${id}`, mark(result),
    element("p", { className: "sender" }, span("name", plugin || "(no such hook)"), badge(result)),
    cell([!isPlain && span("", cause.replace(`${result}: `, "")), ...links,
      events.length > mostLinks && `and ${events.length - mostLinks} more`],
      facts(...answer(delivery), span("hash", id))),
    stamp(time));
}

/** @param {import("./hub.mjs").View} view */
export function deliveries(view) {
  const { route } = view;
  const bar = filters(view, "Search by id or cause", { source: "All sources", result: "All results" },
    () => list.redraw());
  bar.offer("result", [...results, "trouble"]);
  const list = live(view, 3000, () => request("deliveries"), (/** @type {Journal} */ { deliveries }) => {
    bar.offer("source", deliveries.map(({ plugin }) => plugin).sort());
    const { shown, footer } = paged(route, deliveries.filter(({ plugin, id, result, cause }) =>
      (allows(route, "result", result) || (troubles.includes(result) && allows(route, "result", "trouble"))) &&
      allows(route, "source", plugin) && matches(route, plugin, id, result, cause)));
    const none = deliveries.length ? empty("No delivery matches", "Try fewer words, or another filter.") :
      empty("No delivery has arrived", "Check that the forge has ", go("#admin", "the webhook's URL"),
        " and can reach it, and read the forge's own delivery log. To try the hub's side, run ",
        code("fbihub hook send"), ".");
    return [element("div", { className: "box deliveries" }, rows(shown.map(deliveryRow), none), footer)];
  });
  return element("div", {}, bar.node, list.node);
}
