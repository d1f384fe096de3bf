// What an admin sees: rates, connections, webhooks and plugins.
import { element, notify, span, update } from "./dom.mjs";
import { request } from "./hub.mjs";
import { plot } from "./plot.mjs";

/**
 * @typedef {{name: string, use: string, state: string, restarts: number, last_error?: string, healthy: boolean,
 *   detail?: string}} Plugin
 * @typedef {{time: string, level: string, message: string}} LogLine
 * @typedef {{time: string, plugin: string, status: number, outcome: string}} Delivery
 * @typedef {{status: {version: string, ready: boolean, connections?: Record<string, number>, plugins?: Plugin[]},
 *   logs?: Record<string, LogLine[]>, deliveries?: Delivery[], hooks?: {name: string, url: string}[],
 *   rates?: import("./plot.mjs").Rate[]}} Overview
 */

const interval = 2000;
const noDeliveries = "Why did my push not show up? No delivery has arrived since the hub started. Check that the " +
  "forge has the URL above and can reach it, and read the forge's own delivery log. To try the hub's side, run ";

/** @param {string} time */
const clock = (time) => new Date(time).toLocaleTimeString();

/** @param {string} text */
const hint = (text) => element("p", { className: "muted" }, text);

/** @param {Delivery} delivery */
const deliveryRow = ({ time, plugin, status, outcome }) => element("p", { className: "line delivery" },
  element("time", { className: "muted", title: time }, clock(time)), span("project", plugin),
  span(`badge ${status < 300 ? "good" : "bad"}`, String(status)), span("", outcome));

/** @param {{name: string, url: string}} hook */
const hookRow = ({ name, url }) =>
  element("p", { className: "line" }, span("project", name), element("code", { className: "address" }, url));

/** A card that lasts between polls, so that its open log and its focus do too. @param {string} name */
function pluginCard(name) {
  const facts = element("div"), log = element("pre", { tabIndex: 0 });
  const onclick = () => request("restart", { plugin: name }).catch(notify);
  const node = element("div", { className: "plugin" }, facts,
    element("button", { onclick, ariaLabel: `Restart ${name}` }, "Restart"),
    element("details", {}, element("summary", {}, span("json", "Log")), log));
  /** @param {Plugin} plugin @param {LogLine[]} lines */
  function show(plugin, lines) {
    const health = plugin.healthy ? "good" : "bad";
    update(facts,
      element("p", { className: "line" }, span("project", name), span(`badge ${health}`, plugin.state),
        span("muted", plugin.use), span("muted", `${plugin.restarts} restart${plugin.restarts === 1 ? "" : "s"}`)),
      hint(plugin.detail ?? ""),
      element("p", { className: "bad" }, plugin.last_error && `Last error: ${plugin.last_error}`));
    const tail = lines.map((line) => `${clock(line.time)} ${line.level} ${line.message}`).join("\n");
    update(log, new Text(tail || "Nothing logged."));
  }
  return { node, show };
}

/** @param {(state: string) => void} report @param {AbortSignal} signal */
export function admin(report, signal) {
  const page = element("div", { className: "panels" });
  const [rates, connections, hooks, deliveries, plugins] =
    ["Messages", "Connections", "Webhook URLs", "Latest deliveries", "Plugins"].map((title) => {
      const body = element("div");
      page.append(element("section", { className: "card" }, element("h2", {}, title), body));
      return body;
    });
  /** @type {Map<string, ReturnType<typeof pluginCard>>} */
  const cards = new Map();
  /** @template T @param {Element} panel @param {T[]} items @param {(item: T) => Node} row @param {Node} none */
  const list = (panel, items, row, none) => update(panel, ...(items.length ? items.map(row) : [none]));
  /** @param {Overview} overview */
  function show({ status, ...overview }) {
    update(rates, ...plot(overview.rates ?? []));
    list(connections, Object.entries(status.connections ?? {}),
      ([protocol, count]) => element("p", { className: "count" }, element("b", {}, String(count)), protocol),
      hint("None."));
    list(hooks, overview.hooks ?? [], hookRow, hint("No webhook plugin is configured."));
    list(deliveries, overview.deliveries ?? [], deliveryRow,
      element("p", { className: "muted" }, noDeliveries, element("code", {}, "fbihub hook send"), "."));
    list(plugins, status.plugins ?? [], (plugin) => {
      const card = cards.get(plugin.name) ?? pluginCard(plugin.name);
      cards.set(plugin.name, card);
      card.show(plugin, overview.logs?.[plugin.name] ?? []);
      return card.node;
    }, hint("No plugin is configured."));
    report(status.ready ? "live" : "not ready");
  }
  async function poll() {
    if (signal.aborted) return;
    await request("admin").then(show).catch((error) => report(error.message));
    setTimeout(poll, interval);
  }
  poll();
  return page;
}
