// The frame, and the view that the address names: a page, #story=NAME&seq=N, #feed=NAME or #chat=NAME.
import { admin } from "./admin.mjs";
import { chat } from "./chat.mjs";
import { deliveries } from "./deliveries.mjs";
import { destinations } from "./destinations.mjs";
import { element, find, keyed, notify, update } from "./dom.mjs";
import { events } from "./events.mjs";
import { feed } from "./feed.mjs";
import { connect, request } from "./hub.mjs";
import { redeemTicket, showIdentity } from "./login.mjs";
import { overview } from "./overview.mjs";
import { address, code, empty, icon, tone } from "./parts.mjs";
import { story } from "./story.mjs";

/** @typedef {import("./hub.mjs").View} View */

const readOnly = ["#commits", "#mailinglist", "#forge", "#notices", "#commands", "#irc"];
const mostChannels = 200, listInterval = 15_000;
const pages = [
  { name: "overview", title: "Overview", show: overview },
  { name: "events", title: "Events", show: events },
  { name: "deliveries", title: "Deliveries", show: deliveries, forAdmins: true },
  { name: "destinations", title: "Destinations", show: destinations, forAdmins: true },
  { name: "admin", title: "Admin", show: admin, forAdmins: true },
];

await redeemTicket().catch(notify);
/** @type {import("./hub.mjs").Session} */
const session = await request("session").catch((error) => {
  notify(error);
  throw error;
});
/** @type {string[] | undefined} */
let channels;
let current = "", shown = new AbortController();

/** @param {string} kind @param {string} channel */
const channelAddress = (kind, channel) => address("", { [kind]: channel.slice(1) });

/** @param {string} href @param {boolean} chosen @param {(Node | string)[]} label */
const tab = (href, chosen, ...label) =>
  keyed(href, element("a", { href, ariaCurrent: chosen ? "page" : null }, ...label));

/** @param {string} name */
const isCurrent = (name) => name.toLowerCase() === current.toLowerCase();

function showChannels() {
  const names = [...(channels ?? session.kept)].sort().slice(0, mostChannels);
  if (current && !names.some(isCurrent)) names.push(current);
  update(find("#channels"), ...names.map((name) => tab(channelAddress("feed", name), isCurrent(name), name)));
}

/** @param {View} view @returns {{title: string, name?: string, body: Node, tabs?: Node}} */
function choose(view) {
  const { route, report, signal } = view;
  if (current) {
    const hasRoom = session.chat && !readOnly.some(isCurrent), chatting = hasRoom && route.has("chat");
    const tabs = element("div", { className: "tabs" },
      tab(channelAddress("feed", current), !chatting, "Events"),
      tab(channelAddress("chat", current), chatting, "Chat"));
    if (chatting) return { title: current, tabs, body: chat(current, session, report, signal) };
    const body = session.kept.some(isCurrent) ? events(view, current) : feed(current, report, signal);
    return { title: current, body, ...(hasRoom && { tabs }) };
  }
  if (route.has("story")) {
    return { title: `#${route.get("story")} seq ${route.get("seq")}`, name: "events", body: story(view) };
  }
  const page = pages.find(({ name }) => route.has(name)) ?? pages[0];
  if (session.admin || !page.forAdmins) return { ...page, body: page.show(view) };
  report("");
  return { ...page, body: element("div", { className: "box" },
    empty("This page is for admins", "Log in as one, or run ", code("fbihub console"), " where the hub runs.")) };
}

function showView() {
  shown.abort();
  shown = new AbortController();
  const route = new URLSearchParams(location.hash.slice(1)), channel = route.get("chat") ?? route.get("feed");
  current = channel ? `#${channel}` : "";
  const state = element("span", { className: "state quiet", role: "status" }, "connecting");
  /** @param {string} text */
  function report(text) {
    state.className = `state ${tone(text)}`;
    update(state, text);
  }
  const { title, name, body, tabs } = choose({ session, route, report, signal: shown.signal });
  find("#view").replaceChildren(element("header", {}, element("h1", {}, title), state, tabs), body);
  document.title = `${title} · ${session.hub}`;
  update(find("#pages"), ...pages.filter((page) => session.admin || !page.forAdmins)
    .map((page) => tab(address(page.name), page.name === name, icon(page.name), page.title)));
  showChannels();
  /** @type {HTMLDetailsElement} */ (find("#rooms")).open = !narrow.matches;
}

const narrow = matchMedia("(max-width: 48rem)");
narrow.onchange = () => (/** @type {HTMLDetailsElement} */ (find("#rooms")).open = !narrow.matches);

function listChannels() {
  send({ action: "channels" });
  // A login can end, and rights can change. If the hub is gone, the next round asks.
  request("session").then((fresh) => {
    if (fresh.user !== session.user || fresh.admin !== session.admin) location.reload();
    session.kept = fresh.kept;
  }, () => {});
}
const send = connect("console/fbi", new AbortController().signal, {
  opened: listChannels,
  dropped: () => channels || notify("No WebSocket connection to the hub. If there is a proxy, it must pass them on."),
  received(packet) {
    if (packet.action !== "channels") return;
    channels = packet.channels ?? [];
    showChannels();
  },
});
setInterval(listChannels, listInterval);

find("#hub").textContent = session.hub;
showIdentity(session);
showView();
find("#skip").onclick = () => find("main").focus();
addEventListener("hashchange", () => {
  if (location.hash.startsWith("#ticket=")) return location.reload();
  notify("");
  showView();
  scrollTo(0, 0);
  find("main").focus({ preventScroll: true });
});
addEventListener("keydown", (event) => {
  const typing = event.target instanceof Element && event.target.closest("input, dialog");
  if (event.key !== "/" || event.ctrlKey || event.metaKey || typing) return;
  event.preventDefault();
  if (!find("#search")?.offsetParent) {
    history.pushState(null, "", address("events"));
    showView();
  }
  find("#search").focus();
});
const opener = /** @type {HTMLFormElement} */ (find("#open"));
opener.addEventListener("submit", (event) => {
  event.preventDefault();
  location.hash = channelAddress("feed", opener.channel.value.trim().replace(/^#?/, "#"));
  opener.reset();
});
