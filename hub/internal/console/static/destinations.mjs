// How each destination stands, and the test line.
import { element, span, update } from "./dom.mjs";
import { allows, filters, matches, paged } from "./filters.mjs";
import { request } from "./hub.mjs";
import { live } from "./live.mjs";
import { age, badge, cell, clock, code, counted, empty, facts, mark, row, rows } from "./parts.mjs";

/**
 * @typedef {{plugin: string, name: string, address?: string}} Destination
 * @typedef {Destination & {state: string, trouble?: string, muted_until?: string, waiting: number, forwards?: boolean,
 *   oldest_waiting?: string, last_said?: string, failures: number, skipped: number}} Standing
 * @typedef {{destinations: Standing[], total: number, troubled: number, waiting: number}} Standings
 */

/** @param {Destination} destination */
export const keyOf = ({ plugin, name, address }) => JSON.stringify([plugin, name, address]);

/** @param {Destination} destination */
export const outputOf = ({ plugin, address }) => span("", [plugin, address].filter(Boolean).join(" at "));

export const noDestinations = () =>
  empty("No destinations", "Add an output to the config, such as ", code('use = "irc"'), ", to announce events.");

/** @param {Destination} destination */
function askForTest({ plugin, name, address }) {
  const input = element("input", { value: "This is a test from fbihub.", required: true, maxLength: 300 });
  const outcome = element("p", { role: "status", className: "line" });
  let sending = false;
  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    if (sending) return;
    sending = true;
    update(outcome, span("muted", "Sending…"));
    await request("say", { plugin, name, address, text: input.value }).then(
      () => update(outcome, mark("said"), span("good", `Said at ${new Date().toLocaleTimeString()}.`)),
      (error) => update(outcome, span("bad", `Not said: ${error.message}`)));
    sending = false;
  }
  const dialog = element("dialog", { ariaLabel: "Send a test line", onclose: () => dialog.remove() },
    element("form", { onsubmit }, element("h1", {}, `Test ${name}`),
      element("p", { className: "muted" }, `${plugin} says this line once, whatever the filters.`),
      element("label", {}, "Line", input), outcome,
      element("p", { className: "row" }, element("button", { className: "primary" }, "Send"),
        element("button", { type: "button", onclick: () => dialog.close() }, "Close"))));
  document.body.append(dialog);
  dialog.showModal();
}

/** @param {Standing} standing */
export function standingRow(standing) {
  const { name, plugin, state, trouble, waiting, failures, skipped } = standing;
  const { muted_until: muted, oldest_waiting: oldest, last_said: said } = standing;
  return row(keyOf(standing), mark(state),
    cell([span("name", name), badge(state), waiting > 0 && span("badge warn", `${waiting.toLocaleString()} waiting`)],
      facts(outputOf(standing), muted && span("", `until ${clock(muted)}`),
        oldest ? span("", `oldest came ${age(oldest)}`) : said && span("", `last said ${age(said)}`),
        failures > 0 && span("", counted(failures, "failure")), skipped > 0 && span("", `${skipped} skipped`)),
      trouble && element("p", { className: "trouble" }, trouble)),
    !standing.forwards && element("button", { className: "small", ariaLabel: `Test ${name} of ${plugin}`,
      onclick: () => askForTest(standing) }, "Test"));
}

/** @param {import("./hub.mjs").View} view */
export function destinations(view) {
  const { route } = view;
  const bar = filters(view, "Search by name", { output: "All outputs", state: "All states" }, () => list.redraw());
  bar.offer("state", ["ready", "failing", "down", "muted", "parted", "unknown"]);
  const list = live(view, 5000, () => request("destinations"), (/** @type {Standings} */ { destinations }) => {
    bar.offer("output", destinations.map(({ plugin }) => plugin).sort());
    const { shown, footer } = paged(route, destinations.filter(({ plugin, name, address, state, trouble }) =>
      allows(route, "output", plugin) && allows(route, "state", state) &&
      matches(route, plugin, name, address, trouble)));
    const none = destinations.length ? empty("No destination matches", "Try another name or filter.") :
      noDestinations();
    return [element("div", { className: "box" }, rows(shown.map(standingRow), none), footer)];
  });
  return element("div", {}, bar.node, list.node);
}
