// The live events of a channel that keeps none, newest first.
import { element, notify, span } from "./dom.mjs";
import { connect } from "./hub.mjs";
import { describe, render } from "./payload.mjs";

const history = 50, mostEvents = 300;

/** @param {string} channel @param {{origin: string, seq?: number, data: unknown}} packet */
function card(channel, packet) {
  const json = element("pre", { tabIndex: 0 });
  const source = span("muted", `${new Date().toLocaleTimeString()} · ${packet.origin}`);
  const ontoggle = () => (json.textContent ||= JSON.stringify(packet, null, 2));
  return element("article", { className: "card live" }, ...describe(channel, packet.data).map((item) => render(item)),
    element("details", { ontoggle }, element("summary", {}, source, span("json", "JSON")), json));
}

/** @param {string} channel @param {(state: string) => void} report @param {AbortSignal} signal */
export function feed(channel, report, signal) {
  const events = element("div", { className: "feed", role: "log", ariaLabel: `Events on ${channel}` });
  /** @type {{epoch?: string, since?: number}} */
  let position = {};
  const send = connect("console/fbi", signal, {
    opened() {
      const start = position.since === undefined ? { last: history } : position;
      send({ action: "subscribe", channels: [channel], ...start });
    },
    dropped: () => report("reconnecting"),
    received(packet) {
      if (packet.action === "subscribe" && "epoch" in packet) {
        position = { epoch: packet.epoch, since: Object.values(packet.since ?? {})[0] };
        report("live");
      } else if (packet.action === "publish") {
        position.since = packet.seq ?? position.since;
        events.prepend(card(channel, packet));
        events.children[mostEvents]?.remove();
      } else if (packet.action === "error") {
        notify(packet.message);
        // All remaining history follows a gap.
        if (packet.code === "gap") events.replaceChildren();
        else report("refused");
      }
    },
  });
  return events;
}
