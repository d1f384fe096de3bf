// The hub itself: rates, connections, webhooks and plugins.
import { element, notify, span } from "./dom.mjs";
import { request } from "./hub.mjs";
import { live } from "./live.mjs";
import { badge, box, cell, clock, counted, empty, facts, mark, row, rows } from "./parts.mjs";
import { plot } from "./plot.mjs";

/**
 * @typedef {{name: string, use?: string, state: string, restarts: number, last_error?: string, healthy: boolean,
 *   detail?: string}} Plugin
 * @typedef {{time: string, level: string, message: string}} LogLine
 * @typedef {{status: {version: string, ready: boolean, connections?: Record<string, number>, plugins?: Plugin[]},
 *   logs?: Record<string, LogLine[]>, hooks?: {name: string, url: string}[],
 *   rates?: import("./plot.mjs").Rate[]}} Overview
 */

/** @param {{name: string, url: string}} hook */
const hookRow = ({ name, url }) =>
  row(name, cell([span("name", name), element("code", { className: "address" }, url)]));

/** @param {Plugin} plugin @param {LogLine[]} lines */
function pluginRow({ name, use = "", restarts, healthy, detail = "", last_error: error, ...plugin }, lines) {
  const state = plugin.state === "running" && !healthy ? "unhealthy" : plugin.state;
  const tail = lines.map((line) => `${clock(line.time)} ${line.level} ${line.message}`).join("\n");
  const onclick = () => request("restart", { plugin: name }).catch(notify);
  const made = row(name, mark(state),
    cell([span("name", name), span("muted kind", use === name ? "" : use), badge(state)],
      facts(restarts > 0 && span("", counted(restarts, "restart")), span("", detail)),
      error && element("p", { className: "trouble" }, `Last error: ${error}`)),
    element("button", { className: "small", onclick, ariaLabel: `Restart ${name}` }, "Restart"),
    element("details", {}, element("summary", { ariaLabel: `Log of ${name}` }, span("json", "Log")),
      element("pre", { tabIndex: 0 }, tail || "Nothing logged.")));
  made.className = "plugin";
  return made;
}

/** @param {import("./hub.mjs").View} view */
export function admin(view) {
  return live(view, 2000, () => request("admin"), (/** @type {Overview} */ { status, rates, hooks, logs }) => {
    if (!status.ready) view.report("not ready");
    const counts = Object.entries(status.connections ?? {}).map(([protocol, count]) =>
      element("p", { className: "count" }, element("b", {}, String(count)), protocol));
    return [
      element("div", { className: "columns" },
        box("Messages", span("muted", "Last two minutes"),
          element("div", { className: "body rates" }, ...plot(rates ?? []))),
        box("Connections", null, element("div", { className: "body" }, ...counts))),
      box("Webhook URLs", null, rows((hooks ?? []).map(hookRow), empty("None", "No webhook plugin is configured."))),
      box("Plugins", span("muted", `fbihub ${status.version}`),
        rows((status.plugins ?? []).map((plugin) => pluginRow(plugin, logs?.[plugin.name] ?? [])),
          empty("None", "No plugin is configured."))),
    ];
  }).node;
}
