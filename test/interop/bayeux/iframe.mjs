/* global window, document */
// Repeats on /out what reaches a page on /in through the iframe tunnel. Arguments: the hub's URL and Chromium's path.
import { chromium } from "playwright-core";

const [url, executablePath] = process.argv.slice(2);

async function runInPage() {
  /** @param {object} message */
  const send = async (message) => {
    const body = new URLSearchParams({ message: JSON.stringify([message]) });
    return (await (await fetch("/bayeux", { method: "POST", body })).json())[0];
  };
  const { clientId } = await send({ channel: "/meta/handshake", version: 0.1, minimumVersion: 0.1 });
  document.body.innerHTML = `<iframe name="tunnel"></iframe>
    <form method="post" action="/bayeux" target="tunnel"><input name="message"></form>`;
  /** @param {object} message */
  const openTunnel = (message) => {
    document.forms[0].message.value = JSON.stringify([{ clientId, ...message }]);
    document.forms[0].submit();
  };
  let lastId = null;
  window.cometd = {
    tunnelInit: () => openTunnel({ channel: "/meta/connect", connectionType: "iframe" }),
    tunnelCollapse: () => openTunnel({ channel: "/meta/reconnect", id: lastId }),
    /** @param {{channel: string, id?: string, data?: unknown}[]} messages */
    deliver(messages) {
      for (const { channel, id, data } of messages) {
        lastId = id ?? lastId;
        if (channel === "/meta/connect") send({ channel: "/meta/subscribe", clientId, subscription: "/in" });
        if (channel === "/meta/subscribe") console.log("ready");
        if (channel === "/meta/reconnect") console.log("reconnected");
        if (data) send({ channel: "/out", clientId, data: window.injected ? "a payload ran" : data });
      }
    },
  };
  document.querySelector("iframe").src = "/bayeux/?tunnelInit=iframe";
}

const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
process.on("SIGTERM", () => browser.close().then(() => process.exit()));
const page = await browser.newPage();
page.on("console", (line) => console.log(line.text()));
await page.goto(`${url}/healthz`);
await page.evaluate(runInPage);
