// Lists the channels, and shows the view that the address names: #feed=NAME, #chat=NAME or #admin.
import { admin } from "./admin.mjs";
import { chat } from "./chat.mjs";
import { element, find, notify, update } from "./dom.mjs";
import { feed } from "./feed.mjs";
import { connect, request } from "./hub.mjs";
import { redeemTicket, showIdentity } from "./login.mjs";

const readOnly = ["#commits", "#mailinglist", "#forge", "#notices", "#commands", "#irc"];
const mostChannels = 200, listInterval = 15_000;

const ticketProblem = await redeemTicket().then(() => "", (error) => error);
/** @type {import("./hub.mjs").Session} */
const session = await request("session").catch((error) => {
  notify(error);
  throw error;
});
/** @type {string[] | undefined} */
let channels;
let current = "", view = new AbortController();

/** @param {string} kind @param {string} channel */
const address = (kind, channel) => `#${new URLSearchParams({ [kind]: channel.slice(1) })}`;

/** @param {string} href @param {string} text @param {boolean} chosen */
const tab = (href, text, chosen) => element("a", { href, ariaCurrent: chosen ? "page" : null }, text);

function showChannels() {
  const names = [...(channels ?? [])].sort().slice(0, mostChannels);
  /** @param {string} name */
  const isCurrent = (name) => name.toLowerCase() === current.toLowerCase();
  if (current && !names.some(isCurrent)) names.push(current);
  update(find("#channels"), ...names.map((name) => tab(address("feed", name), name, isCurrent(name))));
}

function showView() {
  view.abort();
  view = new AbortController();
  const route = new URLSearchParams(location.hash.slice(1)), name = route.get("chat") ?? route.get("feed");
  const administering = session.admin && route.has("admin");
  current = name ? `#${name}` : channels?.find((channel) => channel === "#commits") ?? channels?.[0] ?? "";
  if (administering) current = "";
  const title = administering ? "Admin" : current || "Welcome";
  const state = element("span", { className: "badge", role: "status" }, "connecting");
  const heading = element("header", {}, element("h1", {}, title), state);
  /** @param {string} text */
  const report = (text) =>
    Object.assign(state, { textContent: text, className: `badge ${text === "live" ? "good" : "bad"}` });
  const hasRoom = session.chat && current && !readOnly.includes(current.toLowerCase()), chatting = route.has("chat");
  if (hasRoom) {
    heading.append(element("div", { className: "tabs" },
      tab(address("feed", current), "Events", !chatting), tab(address("chat", current), "Chat", chatting)));
  }
  let body = element("div", { className: "card muted" }, "No channel is open to you. Log in, or type a name.");
  if (administering) body = admin(report, view.signal);
  else if (hasRoom && chatting) body = chat(current, session, report, view.signal);
  else if (current) body = feed(current, report, view.signal);
  else state.remove();
  find("#view").replaceChildren(heading, body);
  document.title = `${title} · ${session.hub}`;
  showChannels();
}

const listChannels = () => send({ action: "channels" });
const send = connect("console/fbi", new AbortController().signal, {
  opened() {
    listChannels();
    // A login can end while the connection is down. If the hub is gone again, the next connection asks.
    if (channels) request("session").then(({ user }) => user === session.user || location.reload(), () => {});
  },
  dropped: () => channels || notify("No WebSocket connection to the hub. If there is a proxy, it must pass them on."),
  received(packet) {
    if (packet.action !== "channels") return;
    const first = !channels;
    channels = packet.channels ?? [];
    if (!first) return showChannels();
    notify(ticketProblem);
    showView();
  },
});
setInterval(listChannels, listInterval);

find("#hub").textContent = session.hub;
showIdentity(session);
addEventListener("hashchange", () => {
  if (location.hash.startsWith("#ticket=")) return location.reload();
  notify("");
  showView();
  find("main").focus({ preventScroll: true });
});
const opener = /** @type {HTMLFormElement} */ (find("#open"));
opener.addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = address("feed", opener.channel.value.trim().replace(/^#?/, "#"));
  opener.reset();
});
