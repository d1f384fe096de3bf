// The opening page: activity, sources, destinations and the latest events.
import { chart, sum } from "./chart.mjs";
import { noDestinations, standingRow } from "./destinations.mjs";
import { element, span } from "./dom.mjs";
import { eventLoader, eventRow, headline, noEvents } from "./events.mjs";
import { request } from "./hub.mjs";
import { live } from "./live.mjs";
import { address, badge, box, cell, counted, empty, go, mark, row, rows, storyAddress, when } from "./parts.mjs";

/**
 * @typedef {{name: string, use?: string, state?: string, trouble?: string, last?: import("./events.mjs").Event}} Source
 * @typedef {{start: string, series: import("./chart.mjs").Series[], partial: boolean, sources: Source[],
 *   lost?: number}} Activity
 */

const mostDestinations = 6, mostEvents = 6;

/** @param {Source} source @param {boolean} marked */
function sourceRow({ name, use = "", state = "", trouble, last }, marked) {
  return row(name, marked && mark(state),
    cell([element("a", { className: "name", href: address("events", { source: name }) }, name),
      span("muted kind", use === name ? "" : use), state && state !== "running" && badge(state)],
    element("p", { className: "last" }, last ? go(storyAddress(last), headline(last).title) : "No recent event"),
    trouble && element("p", { className: "trouble" }, trouble)),
    last && element("p", { className: "aside" }, when(last.time)));
}

/** @param {string} href @param {number} count @param {string} label @param {string} tone if it is above 0 */
const tile = (href, count, label, tone) => element("a", { className: "card tile", href },
  element("b", { className: count ? tone : "" }, count.toLocaleString()), label);

/** @param {import("./hub.mjs").View} view */
export function overview(view) {
  const { session } = view, latest = eventLoader(() => ({ limit: String(mostEvents) }));
  /** @returns {Promise<[Activity, import("./events.mjs").Listing, import("./destinations.mjs").Standings | false]>} */
  const load = () =>
    Promise.all([request("activity"), latest(), session.admin && request(`destinations?limit=${mostDestinations}`)]);
  return live(view, 3000, load, ([{ start, series, partial, sources, lost = 0 }, { events }, standings]) => {
    const total = sum(series.map(({ counts }) => sum(counts)));
    return [
      standings && element("div", { className: "tiles" },
        tile("#events", total, "Events in 24 hours", ""),
        tile("#deliveries&result=trouble", lost, "Deliveries in trouble", "bad"),
        tile("#destinations", standings.troubled, "Destinations in trouble", "bad"),
        tile("#destinations", standings.waiting, "Waiting to be said", "warn")),
      box("Activity", span("muted", `${partial ? "At least " : ""}${counted(total, "event")} in 24 hours`),
        chart(start, series)),
      element("div", { className: "columns" },
        box("Sources", standings && go("#deliveries", "Deliveries"),
          rows(sources.map((source) => sourceRow(source, session.admin)),
            empty("No sources yet", "Each shows here with its last event."))),
        standings && box("Destinations",
          standings.total > 0 && go("#destinations", `All ${standings.total.toLocaleString()}`),
          rows(standings.destinations.map(standingRow), noDestinations()))),
      box("Latest events", go("#events", "All events"),
        rows(events.map((event) => eventRow(event)), noEvents(session))),
    ];
  }).node;
}
