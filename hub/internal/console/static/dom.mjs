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

/** @param {string} tag @param {Record<string, string>} attributes @param {Node[]} children */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Names a node, so that `update` follows it when it moves. @param {string} key @param {HTMLElement} node */
export function keyed(key, node) {
  node.dataset.key = key;
  return node;
}

/** @param {Node} node */
const kind = (node) => `${node.nodeName} ${node instanceof HTMLElement ? node.dataset.key ?? "" : ""}`;

/** @param {Node} old @param {Node} fresh */
function mend(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (!(old instanceof Element && fresh instanceof Element)) return void (old.nodeValue = fresh.nodeValue);
  for (const name of old.getAttributeNames()) {
    if (!["open", "tabindex"].includes(name) && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  update(old, ...fresh.childNodes);
}

/**
 * Makes a parent's children look like the given ones, but keeps the nodes that it has. So focus, selection and
 * what is open outlast a refresh. Handlers do too: one may depend on nothing but the keys above it.
 * @param {Element} parent @param {Child[]} children
 */
export function update(parent, ...children) {
  const focused = document.activeElement, spare = new Set(parent.childNodes);
  const nodes = children.flatMap((child) => {
    if (!child) return [];
    const fresh = typeof child === "string" ? new Text(child) : child;
    const old = [...spare].find((node) => kind(node) === kind(fresh));
    if (!old) return [fresh];
    spare.delete(old);
    mend(old, fresh);
    return [old];
  });
  const hadFocus = parent.contains(focused);
  for (const node of spare) node.remove();
  nodes.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  });
  if (!hadFocus || document.activeElement === focused || !(focused instanceof HTMLElement)) return;
  if (focused.isConnected) return focused.focus({ preventScroll: true });
  // The next Tab goes on from here, and not from the top.
  parent.setAttribute("tabindex", "-1");
  if (parent instanceof HTMLElement) parent.focus({ preventScroll: true });
}
