// Builds the page. Strings become text nodes, and nothing is ever parsed as HTML.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {Child[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  for (const child of children) if (child) made.append(child);
  return made;
}

/** @param {string} selector */
export const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));

/** A span, or nothing if there is no text. @param {string} className @param {string} text */
export const span = (className, text) => text && element("span", { className }, text);

/** A link if the address is http(s), and plain text otherwise. @param {unknown} address @param {string} text */
export function link(address, text) {
  if (typeof address !== "string" || !/^https?:\/\//i.test(address)) return text;
  return text && element("a", { href: address, target: "_blank", rel: "noopener noreferrer" }, text);
}

/** Shows a problem above the view; an empty text clears it. @param {unknown} problem */
export function notify(problem) {
  find("#notice").textContent = problem instanceof Error ? problem.message : String(problem);
}

/** Unchanged nodes stay, and keep focus and selection. @param {Element} parent @param {Node[]} nodes */
export function update(parent, ...nodes) {
  nodes.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (!old.isEqualNode(node)) old.replaceWith(node);
  });
  while (parent.childNodes.length > nodes.length) parent.lastChild?.remove();
}
