// A Forst guest and a Tenthbit account talk. Arguments: the Forst URL, the Tenthbit port and the hub's certificate.
import assert from "node:assert/strict";
import { on, once } from "node:events";
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import tls from "node:tls";
import WebSocket from "ws";

const [url, port, certificate] = process.argv.slice(2);

function inbox(emitter, name) {
  const packets = on(emitter, name);
  return async (wanted) => {
    for (;;) {
      const packet = JSON.parse((await packets.next()).value[0]);
      if (wanted(packet)) return packet;
    }
  };
}

const socket = new WebSocket(url);
const fromForst = inbox(socket, "message");
await once(socket, "open");
async function command(name, data) {
  socket.send(JSON.stringify({ type: "command", name, data }));
  return (await fromForst((packet) => packet.type === "reply")).data;
}
const event = async (name) => (await fromForst((packet) => packet.type === "event" && packet.name === name)).data;
await command("auth-anon", {});
await command("display-name", { displayName: "Ann" });
await command("enter", { room: "lobby" });

const ca = readFileSync(certificate);
const stream = tls.connect({ host: "127.0.0.1", port: Number(port), ca, ALPNProtocols: ["10bit"] });
const fromTenthbit = inbox(createInterface({ input: stream }), "line");
const send = (op, rm, ex) => stream.write(JSON.stringify({ op, rm, ex }) + "\n");
const act = (from) => fromTenthbit((packet) => packet.op === "act" && packet.sr === from);
send("auth", undefined, { method: "password", username: "tester", password: "tester-secret" });
const { rm } = await fromTenthbit((packet) => packet.op === "join");
assert.equal((await event("enter")).user.displayName, "tester");

const question = (await command("send", { room: "lobby", content: "Is it raining?" })).message;
await event("send");
const heard = await act("Ann");
assert.equal(heard.ex.message, "Is it raining?");

send("act", rm, { message: "Ask the bott", context: heard.id });
const ack = await act("tester");
const answer = (await event("send")).message;
assert.deepEqual([answer.parent, answer.content, answer.author.account], [question.id, "Ask the bott", true]);

send("act", rm, { message: "Ask the bot", context: ack.id, isrevision: true });
const edited = (await event("edit")).message;
assert.deepEqual([edited.id, edited.content], [answer.id, "Ask the bot"]);

await command("edit", { room: "lobby", messageId: question.id, content: "Is it snowing?" });
const { ex } = await act("Ann");
assert.deepEqual([ex.isrevision, ex.context, ex.message], [true, heard.id, "Is it snowing?"]);

await command("send", { room: "lobby", content: "FBI: roll", parent: answer.id });
assert.equal((await act("Ann")).ex.context, ack.id);
assert.match((await act("dice")).ex.message, /^Ann rolls a \d$/);
const rolled = await fromForst((packet) => packet.data.message?.author.displayName === "dice");
assert.match(rolled.data.message.content, /^Ann rolls a \d$/);

socket.close();
stream.destroy();
