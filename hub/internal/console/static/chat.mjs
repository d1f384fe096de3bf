// A channel's room, over Forst.
import { element, notify, span } from "./dom.mjs";
import { connect } from "./hub.mjs";

/** @typedef {{id: string, author: {displayName: string}, content: string, deleted?: boolean}} Message */

const mostMessages = 300, storageKey = "fbihub.chat";

/** Keeps a guest's session, where the browser allows storage. @param {string} [session] */
function guestSession(session) {
  try {
    if (session) localStorage.setItem(storageKey, session);
    return localStorage.getItem(storageKey)?.match(/^s[0-9A-F]{16}$/)?.[0];
  } catch {
    return undefined;
  }
}

/** @param {HTMLElement} log @param {string} kind @param {Message} message */
function apply(log, kind, message) {
  const old = [...log.children].find((line) => line.id === message.id);
  if (kind === "delete" || message.deleted) return old?.remove();
  const line = element("p", { id: message.id }, span("project", message.author.displayName), " ", message.content);
  if (old) return old.replaceWith(line);
  if (kind !== "send") return;
  const following = log.scrollHeight - log.scrollTop - log.clientHeight < 40;
  log.append(line);
  if (log.children.length > mostMessages) log.firstChild?.remove();
  if (following) log.scrollTop = log.scrollHeight;
}

/**
 * @param {string} room
 * @param {import("./hub.mjs").Session} session
 * @param {(state: string) => void} report
 * @param {AbortSignal} signal
 */
export function chat(room, session, report, signal) {
  const log = element("div", { className: "card chat", role: "log", ariaLabel: "Messages", tabIndex: 0 });
  const input = element("input", { ariaLabel: "Message", placeholder: `Say something in ${room}`, required: true });
  const button = element("button", { className: "primary", disabled: true }, "Send");
  /** @param {string} name @param {object} data */
  const command = (name, data) => send({ type: "command", name, data });
  let sent = "";
  /** Live events that overtook the history, which may lack them. @type {{type: string, message?: Message}[]} */
  const early = [];
  /** Gives back a message that the hub did not confirm. */
  const restore = () => {
    input.value ||= sent;
    sent = "";
  };
  const send = connect("forst", signal, {
    opened: () => command("auth-session-id", { sessionId: session.chat_session || guestSession() }),
    dropped() {
      button.disabled = true;
      restore();
      report("reconnecting");
    },
    received({ type, name, data }) {
      if (type === "event") {
        if (early.length > mostMessages) early.shift();
        if (data.message?.id && button.disabled) early.push({ type: name, message: data.message });
        else if (data.message?.id) apply(log, name, data.message);
        else if (name === "goodbye" && data.message) notify(data.message);
      } else if (data.result && data.result !== "success") {
        notify(data.reason ?? `The hub refused: ${data.result}`);
        if (name === "send") restore();
        else report("refused");
      } else if (name === "auth-session-id") {
        if (!session.chat_session) guestSession(data.sessionId);
        command("enter", { room });
      } else if (name === "enter") {
        command("get-events", { room, amount: 200 });
      } else if (name === "get-events") {
        log.replaceChildren();
        for (const event of [...data.events, ...early.splice(0)]) {
          if (event.message) apply(log, event.type, event.message);
        }
        button.disabled = false;
        report("live");
      } else if (name === "send") {
        sent = "";
      }
    },
  });
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    notify("");
    [sent, input.value] = [input.value, ""];
    command("send", { room, content: sent });
  }
  return element("div", {}, log, element("form", { className: "row", onsubmit }, input, button));
}
