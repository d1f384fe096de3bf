// The kept events of one channel or of all, newest first.
import { element, span } from "./dom.mjs";
import { filters, pager } from "./filters.mjs";
import { request } from "./hub.mjs";
import { live } from "./live.mjs";
import { address, code, empty, go, row, rows, stamp, storyAddress } from "./parts.mjs";
import { describe, render } from "./payload.mjs";

/**
 * A large payload is left out.
 * @typedef {{channel: string, seq: number, time: string, origin: string, commit?: string, summary: string,
 *   data?: unknown, extra?: object}} Event
 * @typedef {{events: Event[], older?: string, partial: boolean, version: string}} Listing
 */

/** @param {Event} event @returns {import("./payload.mjs").Item[]} */
export const itemsOf = ({ channel, data, summary }) =>
  (data === undefined ? [{ title: summary || "(a large event)", url: null, facts: [] }] : describe(channel, data));

/** A push goes by its newest commit, among those that were looked for. @param {Event} event @param {string} sought */
export function headline(event, sought = "") {
  if (!Array.isArray(event.data) || event.data.length < 2) return itemsOf(event)[0];
  const parts = [...event.data].reverse(), words = sought.toLowerCase().split(/\s+/);
  const match = parts.find((part) => words.every((word) => JSON.stringify(part).toLowerCase().includes(word)));
  return itemsOf({ ...event, data: [match ?? parts[0]] })[0];
}

/** @param {Event} event @param {string} [sought] */
export function eventRow(event, sought) {
  const first = headline(event, sought), others = Array.isArray(event.data) ? event.data.length - 1 : 0;
  const href = storyAddress(event);
  return row(href, render(first, element("a", { href, className: "whole" }, first.title),
    others > 0 && span("badge quiet", `+${others} more`)),
  element("p", { className: "aside place" }, span("", event.channel), span("", event.origin)), stamp(event.time));
}

/** @param {import("./hub.mjs").Session} session */
export function noEvents({ admin, kept }) {
  if (!kept.length) return empty("No kept channel is open to you", "Log in, or open a live channel by its name.");
  if (!admin) return empty("No events yet", "They show here as they come.");
  return empty("No events yet", "Try ", code("fbihub hook send"), ", or see what ",
    go("#deliveries", "was delivered"), ".");
}

/** Asks again only for what has changed. @param {() => Record<string, string>} query */
export function eventLoader(query) {
  /** @type {{asked: string, listing: Listing} | undefined} */
  let last;
  return async () => {
    const asked = new URLSearchParams(query()).toString(), known = last?.asked === asked ? last.listing : undefined;
    /** @type {Listing} */
    const listing = await request(`events?${asked}&known=${known?.version ?? ""}`);
    if (known?.version === listing.version) return known;
    last = { asked, listing };
    return listing;
  };
}

/** @param {import("./hub.mjs").View} view @param {string} [channel] */
export function events(view, channel) {
  const { route, session } = view;
  const bar = filters(view, "Search by hash, #7 or words",
    { ...(!channel && { channel: "All channels" }), source: "All sources" }, () => list.reload());
  bar.offer("channel", session.kept);
  // Without these the menu still has the source that the address names.
  request("activity").then((/** @type {import("./overview.mjs").Activity} */ { sources }) =>
    bar.offer("source", sources.map(({ name }) => name).sort()), () => {});
  const load = eventLoader(() => ({
    channel: channel ?? route.get("channel") ?? "",
    ...Object.fromEntries(["text", "source", "before"].map((name) => [name, route.get(name) ?? ""])),
  }));
  const list = live(view, 1500, load, ({ events, older, partial }) => {
    const narrowed = ["text", "source", "channel", "before"].some((name) => route.has(name));
    const none = !narrowed ? noEvents(session) : empty("No event matches", "Try fewer words, or another filter.",
      session.admin && span("", " For an id, or what was refused or ignored, see "),
      session.admin && go(address("deliveries", { text: route.get("text") ?? "" }), "Deliveries"),
      session.admin && ".");
    return [element("div", { className: "box" },
      rows(events.map((event) => eventRow(event, route.get("text") ?? "")), none),
      (older || partial || route.has("before")) &&
        pager(route, "before", partial ? "The search did not reach the oldest events." : "",
          { Newest: route.has("before") && "", Older: older }))];
  });
  return element("div", {}, bar.node, list.node);
}
