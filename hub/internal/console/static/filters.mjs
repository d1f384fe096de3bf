// A list's search, filters and paging. They stand in the address, so that it can be shared.
import { element, keyed, update } from "./dom.mjs";

const typingPause = 250, pageSize = 50;

/** @param {URLSearchParams} route */
export const written = (route) => `#${route.toString().replace(/=(?=&|$)/g, "")}`;

/**
 * @param {import("./hub.mjs").View} view
 * @param {string} prompt
 * @param {Record<string, string>} menus each one's name, and its words for no choice
 * @param {() => void} changed
 */
export function filters({ route, signal }, prompt, menus, changed) {
  const search = element("input", {
    type: "search", name: "text", id: "search", placeholder: prompt, ariaLabel: "Search", maxLength: 200,
    value: route.get("text") ?? "", autocomplete: "off", autocapitalize: "none", ariaKeyShortcuts: "/",
  });
  const selects = Object.keys(menus).map((name) =>
    element("select", { name, ariaLabel: name[0].toUpperCase() + name.slice(1) }));
  let timer = 0;
  function apply() {
    clearTimeout(timer);
    if (signal.aborted) return;
    for (const { name, value } of [search, ...selects]) {
      if (value.trim()) route.set(name, value.trim());
      else route.delete(name);
    }
    for (const name of ["before", "page"]) route.delete(name);
    history.replaceState(null, "", written(route));
    changed();
  }
  /** @param {string} name @param {string[]} choices */
  function offer(name, choices) {
    const select = selects.find((select) => select.name === name), chosen = route.get(name) ?? "";
    if (!select) return;
    /** @param {string} value */
    const label = (value) => (name === "verdict" ? value.replace("_", " ") : value);
    update(select, ...[...new Set(["", ...choices, chosen])].map((value) =>
      keyed(value, element("option", { value }, label(value) || menus[name]))));
    if (select.value !== chosen) select.value = chosen;
  }
  for (const select of selects) {
    offer(select.name, []);
    select.onchange = apply;
  }
  search.oninput = () => {
    clearTimeout(timer);
    timer = window.setTimeout(apply, typingPause);
  };
  const node = element("form", { className: "filters", role: "search" },
    element("div", { className: "search" }, search, element("kbd", { ariaHidden: "true" }, "/")), ...selects);
  node.onsubmit = (event) => {
    event.preventDefault();
    apply();
  };
  return { node, offer };
}

/** Whether every word of the search is in some field. @param {URLSearchParams} route @param {unknown[]} fields */
export function matches(route, ...fields) {
  const text = fields.join(" ").toLowerCase();
  return (route.get("text") ?? "").toLowerCase().split(/\s+/).every((word) => text.includes(word));
}

/** @param {URLSearchParams} route @param {string} name @param {string} value */
export const allows = (route, name, value) => (route.get(name) ?? value) === value;

/**
 * Links to other pages of a list. One with no value leads nowhere.
 * @param {URLSearchParams} route @param {string} name @param {string} text
 * @param {Record<string, string | false | undefined>} links
 */
export function pager(route, name, text, links) {
  const buttons = Object.entries(links).map(([label, value]) => {
    if (typeof value !== "string") return element("span", { className: "button", ariaDisabled: "true" }, label);
    const target = new URLSearchParams(route);
    if (value) target.set(name, value);
    else target.delete(name);
    return keyed(label, element("a", { className: "button", href: written(target) }, label));
  });
  return element("footer", {}, element("span", { className: "muted" }, text), ...buttons);
}

/** @template Item @param {URLSearchParams} route @param {Item[]} items */
export function paged(route, items) {
  const last = Math.ceil(items.length / pageSize);
  const page = Math.max(1, Math.min(last, Math.floor(Number(route.get("page"))) || 1));
  const start = (page - 1) * pageSize, shown = items.slice(start, start + pageSize);
  const footer = last > 1 && pager(route, "page", `${start + 1}–${start + shown.length} of ${items.length}`,
    { Previous: page > 1 && String(page - 1), Next: page < last && String(page + 1) });
  return { shown, footer };
}
