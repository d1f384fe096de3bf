// Renders payloads for people. A publisher may send anything, so no field is trusted to have its type.
import { element, link, span } from "./dom.mjs";

/**
 * @typedef {Record<string, any>} Fields
 * @typedef {{title: string, url: unknown, facts: import("./dom.mjs").Child[]}} Item
 */

const mostItems = 50, longestText = 500;

/** @param {unknown} value */
function text(value) {
  const whole = typeof value === "string" || typeof value === "number" ? String(value) : "";
  return whole.length > longestText ? `${whole.slice(0, longestText)}…` : whole;
}

/** @param {unknown} value */
const firstLine = (value) => text(value).trim().split("\n")[0];

/** @param {unknown} revision */
const short = (revision) => text(revision).replace(/^([0-9a-f]{7})[0-9a-f]{5,}$/i, "$1");

/** @param {Fields} fields */
const project = (fields) => span("project", [text(fields.owner), text(fields.project)].filter(Boolean).join("/"));

/** @param {string} title @param {unknown} [url] @param {Item["facts"]} facts @returns {Item} */
const item = (title, url, ...facts) => ({ title, url, facts });

/** @param {Fields} fields */
function commit(fields) {
  const revision = text(fields.commit), subject = firstLine(fields.message);
  if (!revision && !subject) return null;
  return item(subject || "(no message)", fields.url, project(fields), span("branch", text(fields.branch)),
    span("hash", short(revision)), span("", text(fields.author?.name)));
}

/** @param {Fields} fields */
function post(fields) {
  if (!text(fields.author) && !text(fields.subject)) return null;
  return item(text(fields.subject) || "(no subject)", fields.url,
    span("project", text(fields.project) || text(fields.list)), span("", text(fields.author)));
}

const verbs = new Map([["forced", "force-pushed"], ["changes_requested", "requested changes to"]]);
const nouns = new Map([["review", "pull request"], ["wiki", "wiki page"]]);

/** @param {Fields} fields */
function forgeEvent(fields) {
  const kind = text(fields.kind).replaceAll("_", " "), actor = text(fields.actor), action = text(fields.action);
  if (!kind) return null;
  const number = text(fields.number) && `#${text(fields.number)}`, title = firstLine(fields.title);
  const noun = (fields.draft === true ? "draft " : "") + (nouns.get(kind) ?? kind);
  const environment = text(fields.environment);
  let words = [actor, verbs.get(action) ?? action, noun, number || text(fields.ref)];
  if (action === "ready") words = [actor, "marked", noun, number, "as ready"];
  if (kind === "deployment") words = ["Deployment", environment && `to ${environment}`, action];
  if (kind === "build") words = ["Build", action];
  const commented = number || (text(fields.commit) && `commit ${short(fields.commit)}`);
  if (kind === "comment") words = [actor, "commented", commented && `on ${commented}`];
  const count = text(fields.commits);
  return item(words.filter(Boolean).join(" ") + (title && `: ${title}`), fields.url, project(fields),
    span("branch", short(fields.ref)), span("", count && `${count} ${count === "1" ? "commit" : "commits"}`));
}

const levels = new Map([["ok", "badge good"], ["warning", "badge warn"], ["error", "badge bad"]]);

/** @param {Fields} fields */
function notice(fields) {
  const title = text(fields.message).split("\n").filter((line) => line.trim()).join("\n");
  if (!title || !text(fields.source)) return null;
  const badge = levels.get(fields.level);
  return item(title, fields.url, span("project", text(fields.source)), project(fields),
    badge && span(badge, fields.level));
}

/** @param {any} data */
function anything(data) {
  if (text(data?.message)) return item(text(data.message), null, span("project", text(data.sender)));
  return item(text(data) || text(JSON.stringify(data)) || "(empty)");
}

const renderers = new Map([["#commits", commit], ["#mailinglist", post], ["#forge", forgeEvent], ["#notices", notice]]);

/** @param {string} channel @param {any} data @returns {Item[]} at least one */
export function describe(channel, data) {
  const renderer = renderers.get(channel.toLowerCase()), parts = [data].flat();
  if (!renderer || parts.length === 0) return [anything(data)];
  const items = parts.slice(0, mostItems).map((part) => (part && renderer(part)) || anything(part));
  if (parts.length > mostItems) items.push(item(`and ${parts.length - mostItems} more`));
  const cut = parts[0]?.truncated;
  if (cut) items.push(item(`The push had ${text(cut.total) || "more"} commits`, cut.url));
  return items;
}

/** @param {Item} item @param {Node | string} heading @param {Item["facts"]} more */
export const render = ({ title, url, facts }, heading = link(url, title), ...more) =>
  element("div", { className: "item" }, element("p", { className: "title" }, heading),
    element("p", { className: "facts" }, ...facts, ...more));
