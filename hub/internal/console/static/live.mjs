// Keeps a part of a page up with the hub, and shows when it is loading or has failed.
import { element, update } from "./dom.mjs";
import { empty } from "./parts.mjs";

/** @typedef {import("./dom.mjs").Child} Child */

/**
 * @template Answer
 * @param {import("./hub.mjs").View} view
 * @param {number} interval in milliseconds
 * @param {() => Promise<Answer>} load
 * @param {(answer: Answer) => Child[]} draw
 */
export function live({ report, signal }, interval, load, draw) {
  const problem = element("p", { className: "problem", role: "alert" });
  const content = element("div", { className: "stack" },
    element("div", { className: "box loading", role: "status" }, "Loading…"));
  /** @type {Answer | undefined} */
  let shown;
  let turn = 0, timer = 0;
  const redraw = () => shown && update(content, ...draw(shown));
  /** A refusal takes away what is shown, and an outage leaves it. @param {Error} error */
  function fail({ message, cause }) {
    const reason = message.replace(/\.?$/, ".").replace(/^[a-z]/, (first) => first.toUpperCase());
    const refused = [400, 403, 404].includes(Number(cause));
    report(refused ? "" : "retrying");
    if (refused) shown = undefined;
    update(problem, shown && `${reason} What you see may be out of date.`);
    if (shown) return;
    update(content, element("div", { className: "box", role: "alert" }, empty("This cannot be shown", reason)));
  }
  async function refresh() {
    clearTimeout(timer);
    if (signal.aborted || (document.hidden && shown)) return;
    const mine = ++turn;
    const outcome = await load().then((answer) => ({ answer }), (error) => ({ error }));
    if (mine !== turn || signal.aborted) return;
    timer = window.setTimeout(refresh, interval);
    content.ariaBusy = null;
    if ("error" in outcome) return fail(outcome.error);
    shown = outcome.answer;
    update(problem);
    report("live");
    redraw();
  }
  document.addEventListener("visibilitychange", refresh, { signal });
  refresh();
  function reload() {
    content.ariaBusy = "true";
    refresh();
  }
  return { node: element("div", {}, problem, content), redraw, reload };
}
