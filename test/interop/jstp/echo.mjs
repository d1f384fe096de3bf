// Repeats on ["out"] what arrives on ["in", *]. Arguments: the version of jstp, the port and the transport.
const [version, port, transport] = process.argv.slice(2);
const { default: jstp } = await import(`jstp-${version}`);

/** @typedef {{ body: unknown }} Dispatch */

// The client takes hosts off the list that it is given.
const host = () => [["127.0.0.1", Number(port), transport]];

/** @param {Dispatch[]} values the dispatch is the first in 0.0.5 and the third in 1.1.5 */
function repeat(...values) {
  jstp.post({ host: host(), resource: ["out"], body: (values[2] ?? values[0]).body });
}

jstp.bind({ host: host(), endpoint: { method: "POST", resource: ["in", "*"] } }, repeat, {});
