// Logging in and out. The page loads afresh after either, so nothing of the former identity stays.
import { find, notify } from "./dom.mjs";
import { request } from "./hub.mjs";

/** Spends the ticket of a link from `fbihub console`. */
export async function redeemTicket() {
  const ticket = new URLSearchParams(location.hash.slice(1)).get("ticket");
  if (!ticket) return;
  history.replaceState(null, "", location.pathname);
  await request("login", { ticket });
}

/** @param {import("./hub.mjs").Session} session */
export function showIdentity(session) {
  const dialog = /** @type {HTMLDialogElement} */ (find("#entrance"));
  const form = /** @type {HTMLFormElement} */ (find("#credentials"));
  find("#user").textContent = session.user || "guest";
  find(session.user ? "#logout" : "#login").hidden = false;
  find("#login").onclick = () => dialog.showModal();
  find("#cancel").onclick = () => dialog.close();
  find("#logout").onclick = () => request("logout", {}).then(() => location.reload(), notify);
  form.onsubmit = (event) => {
    event.preventDefault();
    request("login", Object.fromEntries(new FormData(form)))
      .then(() => location.reload(), (error) => (find("#refusal").textContent = error.message));
  };
}
