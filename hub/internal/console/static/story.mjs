// One event's story: its delivery, where it is kept, and its fate in each destination.
import { answer } from "./deliveries.mjs";
import { keyOf, outputOf } from "./destinations.mjs";
import { element, keyed, span, update } from "./dom.mjs";
import { itemsOf } from "./events.mjs";
import { allows, filters, matches, paged } from "./filters.mjs";
import { request } from "./hub.mjs";
import { live } from "./live.mjs";
import { address, badge, box, cell, code, empty, exact, facts, go, mark, row, rows, stamp, storyAddress, when }
  from "./parts.mjs";
import { render } from "./payload.mjs";

/**
 * @typedef {import("./destinations.mjs").Destination &
 *   {verdict: string, time?: string, key?: string, patterns?: string[], detail?: string}} Fate
 * @typedef {{event: import("./events.mjs").Event, delivery?: import("./deliveries.mjs").Delivery,
 *   destinations?: Fate[]}} Story
 */

const verdicts = ["skipped", "waiting", "muted", "said", "summed_up", "unknown", "shut_out"], fewFates = 10;

/** @param {Fate} fate */
function fateRow(fate) {
  const { name, verdict, time, key, patterns, detail } = fate;
  const quoted = patterns?.map((pattern) => JSON.stringify(pattern)).join(", ");
  const setting = key && code(quoted ? `${key} = [${quoted}]` : key);
  return row(keyOf(fate), mark(verdict),
    cell([span("name", name), badge(verdict), setting], facts(outputOf(fate), span("", detail ?? ""))),
    time && stamp(time));
}

/** @param {Story} story @param {boolean} admin */
function journey({ event, delivery }, admin) {
  /** @param {string} term @param {import("./dom.mjs").Child[]} value */
  const entry = (term, ...value) => [element("dt", {}, term), element("dd", { className: "line" }, ...value)];
  const came = delivery?.time ?? event.time;
  return element("dl", {},
    ...entry("Came", when(came, exact(came)), element("span", { className: "muted" }, when(came))),
    ...entry("Through", go(address("events", { source: event.origin }), event.origin)),
    ...(admin && !delivery ? entry("Delivery", span("muted", "None is on record.")) : []),
    ...(delivery?.id ? entry("Delivery", span("hash", delivery.id)) : []),
    ...(delivery ?
      entry("Answer", badge(delivery.result), ...answer(delivery), span("muted", delivery.cause ?? "")) : []),
    ...entry("Kept on",
      go(address("", { feed: event.channel.slice(1) }), event.channel), span("", `seq ${event.seq}`)));
}

/** Each commit of a push has a story of its own, since filters take them one by one. @param {Story["event"]} event */
function contents(event) {
  const parts = /** @type {any[]} */ ([event.data].flat());
  return itemsOf(event).map((item, index) => {
    const commit = parts.length > 1 && typeof parts[index]?.commit === "string" && parts[index].commit;
    const chosen = commit && commit === event.commit;
    const made = row(String(index), render(item), commit && element("a", {
      className: "button small", href: storyAddress({ ...event, commit: chosen ? "" : commit }),
    }, chosen ? "Whole push" : "This commit"));
    made.ariaCurrent = chosen ? "true" : null;
    return made;
  });
}

/** @param {import("./hub.mjs").View} view */
export function story(view) {
  const { route, session } = view;
  const query = new URLSearchParams({
    channel: `#${route.get("story")}`, seq: route.get("seq") ?? "", commit: route.get("commit") ?? "",
  });
  const bar = filters(view, "Search by name", { verdict: "All fates" }, () => page.redraw());
  const fates = element("div"), json = element("pre", { tabIndex: 0, ariaLabel: "JSON" });
  const totals = element("span", { className: "muted" });
  const below = element("div", { className: "stack below", hidden: true },
    session.admin && box("Destinations", totals, bar.node, fates), box("JSON", null, json));
  const page = live(view, 5000, () => request(`story?${query}`), (/** @type {Story} */ story) => {
    const all = story.destinations ?? [];
    all.sort((one, other) => verdicts.indexOf(one.verdict) - verdicts.indexOf(other.verdict));
    bar.offer("verdict", all.map(({ verdict }) => verdict));
    update(totals, verdicts.flatMap((verdict) => {
      const count = all.filter((fate) => fate.verdict === verdict).length;
      return count ? `${count.toLocaleString()} ${verdict.replace("_", " ")}` : [];
    }).join(", "));
    bar.node.hidden = all.length <= fewFates && !route.has("text") && !route.has("verdict");
    const { shown, footer } = paged(route, all.filter(({ plugin, name, address, verdict }) =>
      allows(route, "verdict", verdict) && matches(route, plugin, name, address)));
    update(fates, rows(shown.map(fateRow), all.length ? empty("No destination matches", "Try another name or filter.") :
      empty("No destination", `No output announces this.`)), footer);
    const { origin, channel, seq, data, extra } = story.event;
    update(json, JSON.stringify({ origin, target: channel, seq, ...extra, data }, null, 2));
    below.hidden = false;
    return [keyed("event", element("div", { className: "box" },
      element("ul", { className: "rows" }, ...contents(story.event)), journey(story, session.admin)))];
  });
  return element("div", {}, page.node, below);
}
