// Talks to the hub. Addresses are relative, so that a proxy may add a prefix.

/**
 * @typedef {{hub: string, user: string, admin: boolean, chat: boolean, chat_session: string, kept: string[]}} Session
 * @typedef {{session: Session, route: URLSearchParams, report(state: string): void, signal: AbortSignal}} View
 */

/** Gets a path, or posts the body to it. @param {string} path @param {object} [body] @returns {Promise<any>} */
export async function request(path, body) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`console/${path}`, { ...post, signal: AbortSignal.timeout(30_000) }).catch(() => {
    throw new Error("The hub does not answer.");
  });
  if (response.ok) return response.json();
  // A proxy's refusal is a page of its own.
  const reason = response.headers.get("Content-Type")?.startsWith("text/plain") && (await response.text()).trim();
  if (!reason) throw new Error(`The hub does not answer (HTTP ${response.status}).`);
  throw new Error(reason.slice(0, 300), { cause: response.status });
}

/**
 * Keeps a WebSocket open until the signal aborts.
 * @param {string} path
 * @param {AbortSignal} signal
 * @param {{opened(): void, received(packet: any): void, dropped(): void}} handlers
 * @returns {(packet: object) => void} sends, if there is a connection
 */
export function connect(path, signal, { opened, received, dropped }) {
  const address = new URL(path, document.baseURI).href.replace(/^http/, "ws");
  const shortestPause = 300, longestPause = 8000;
  let pause = shortestPause;
  /** @type {WebSocket | undefined} */
  let socket;
  function dial() {
    if (signal.aborted) return;
    const started = Date.now();
    socket = new WebSocket(address);
    socket.addEventListener("open", opened, { signal });
    socket.addEventListener("message", ({ data }) => received(JSON.parse(data)), { signal });
    socket.addEventListener("close", () => {
      pause = Date.now() - started > longestPause ? shortestPause : Math.min(pause * 1.5, longestPause);
      setTimeout(dial, pause * (0.5 + Math.random()));
      dropped();
    }, { signal });
  }
  signal.addEventListener("abort", () => socket?.close());
  dial();
  return (packet) => {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(packet));
  };
}
