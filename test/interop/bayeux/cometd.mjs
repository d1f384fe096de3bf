// Repeats on /out what arrives on /in. Arguments: the URL, the transport, and "ack" or a component to call.
import { AckExtension, CometD } from "cometd";
import { adapt } from "cometd-nodejs-client";

/** @typedef {import("cometd").Message} Message */

adapt();
const [url, transport, option] = process.argv.slice(2);
const cometd = new CometD();
for (const other of cometd.getTransportTypes()) {
  if (other !== transport) cometd.unregisterTransport(other);
}
if (option === "ack") cometd.registerExtension("ack", new AckExtension());
cometd.configure({ url, backoffIncrement: 50 });
cometd.handshake(() => {
  cometd.subscribe("/in/*", (/** @type {Message} */ event) => cometd.publish("/out", event.data), () => {
    console.log("ready");
    if (option && option !== "ack") {
      cometd.remoteCall(option, "question", 60000, (/** @type {Message} */ { data }) => cometd.publish("/out", data));
    }
  });
});
