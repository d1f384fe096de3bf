// Prints the ANSWER to a GET of the hub's channels. Arguments: the port and the transport.
import jstp from "jstp-1.1.5";

const [port, transport] = process.argv.slice(2);
jstp.get(
  { host: [["127.0.0.1", Number(port), transport]], resource: ["$hub", "channels"] },
  (/** @type {unknown} */ _engine, /** @type {{ body: string[] }} */ answer) => console.log(`got ${answer.body}`),
  {},
);
