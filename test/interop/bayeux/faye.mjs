// Repeats on /out what arrives on /in. Arguments: the URL and the transport.
import faye from "faye";

const [url, transport] = process.argv.slice(2);
const client = new faye.Client(url);
if (transport !== "websocket") client.disable("websocket");
await client.subscribe("/in/*", (/** @type {unknown} */ data) => client.publish("/out", data));
// Faye starts on HTTP, and moves to its socket when that has opened.
while (client._dispatcher.connectionType !== transport) await new Promise((resolve) => setTimeout(resolve, 10));
console.log("ready");
