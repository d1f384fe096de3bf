// The handshake and plumbing of an fbihub plugin. fbihub.proto is the contract.
// gRPC runs in a worker thread, so pings are answered even while a handler blocks the main one.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Worker, parentPort, workerData } from "node:worker_threads";

/**
 * @typedef {Record<string, any>} Message A message of the contract, with its bytes in base64, or a JSON object.
 * @typedef {{server: number, channel: string, sender: string, command: string, args: string, admin: boolean}} Asked
 * @typedef {{name: string, help: string, usage?: string}} Command
 * @typedef {(hub: Hub, asked: Asked) => Promise<string | void> | string | void} Answer
 * @typedef {(hub: Hub, commits: Message[]) => Promise<Message | void> | Message | void} OnPush
 */

export const encode = (/** @type {unknown} */ value) => Buffer.from(JSON.stringify(value)).toString("base64");
export const decode = (/** @type {string} */ bytes) => JSON.parse(Buffer.from(bytes, "base64").toString() || "null");
const kindOf = (/** @type {unknown} */ value) =>
  Array.isArray(value) ? "list" : value === null ? "null" : typeof value === "object" ? "table" : typeof value;

/** The plugin's end of Run. */
export class Hub {
  stopping = false;
  #worker;
  #lastId = 0;
  /** @type {Map<number, {settle: (reply: Message) => void, idle: boolean}>} */
  #waiting = new Map();

  /** @param {Worker} worker */
  constructor(worker) {
    this.#worker = worker;
  }

  /**
   * Makes any request of the contract, such as call({get_state: {keys: ["a"]}}).
   * @param {Message} request
   * @returns {Promise<Message>}
   */
  async call(request) {
    const id = ++this.#lastId;
    const idle = Boolean(request.receive || request.read?.wait);
    this.#worker.postMessage({ request: { ...request, id } });
    const reply = await new Promise((settle) => this.#waiting.set(id, { settle, idle }));
    if (reply.error) throw Object.assign(new Error(reply.error.message), { code: reply.error.code });
    return reply;
  }

  /**
   * Reads a key of the plugin's state whose value is JSON.
   * @template Value
   * @param {string} key
   * @param {Value} absent
   * @returns {Promise<Value>}
   */
  async load(key, absent) {
    const [entry] = (await this.call({ get_state: { keys: [key] } })).entries;
    return entry.version ? decode(entry.value) : absent;
  }

  /** @param {string} target @param {unknown} data */
  async publish(target, data) {
    await this.call({ publish: { target, data: encode(data) } });
  }

  /** Hands out a frame's replies. Stop ends the waits for events, with none. @param {Message} frame */
  take(frame) {
    for (const reply of frame.replies) {
      this.#waiting.get(reply.id)?.settle(reply);
      this.#waiting.delete(reply.id);
    }
    if (!frame.stop) return;
    this.stopping = true;
    for (const { settle, idle } of this.#waiting.values()) if (idle) settle({ events: [], rejections: [] });
  }
}

/** A plugin that answers chat commands and follows #commits. */
export class Bot {
  #settings;
  /** @type {Map<string, {command: Command, answer: Answer}>} */
  #commands = new Map();
  /** @type {OnPush | undefined} */
  #onPush;

  /** @param {Message} settings The defaults, and so the keys and types. The config's values replace them. */
  constructor(settings) {
    this.#settings = settings;
  }

  /**
   * Declares a chat command. What answer returns is said where the command was given.
   * @param {Command} command
   * @param {Answer} answer
   */
  onCommand(command, answer) {
    this.#commands.set(command.name.toLowerCase(), { command, answer });
  }

  /** @param {OnPush} handle Returns the state to store. If it throws, the push comes again. */
  onPush(handle) {
    this.#onPush = handle;
  }

  /** Runs as a child of the hub, and exits the process when Run ends. */
  serve() {
    if (process.env.FBIHUB_PLUGIN !== "1") {
      console.error("This is a plugin: name it in fbihub's config, or try it with `fbihub plugin test`.");
      process.exit(1);
    }
    const socket = join(process.env.PLUGIN_UNIX_SOCKET_DIR ?? "", "plugin.sock");
    const worker = new Worker(new URL(import.meta.url), { workerData: { fbihubSocket: socket } });
    const hub = new Hub(worker);
    worker.on("exit", () => process.exit());
    worker.on("message", async (/** @type {Message} */ message) => {
      if (message.listening) console.log(`1|1|unix|${socket}|grpc`);
      if (message.configure) worker.postMessage({ configured: this.#configure(message.configure) });
      if (message.frame) hub.take(message.frame);
      if (message.run) {
        await this.#work(hub); // An error ends the process, and the hub restarts it.
        worker.postMessage({ end: true });
      }
    });
  }

  /** @param {Message} request */
  #configure(request) {
    const problems = [];
    for (const [key, value] of Object.entries(decode(request.settings) ?? {})) {
      const kind = kindOf(this.#settings[key]);
      if (!Object.hasOwn(this.#settings, key)) {
        problems.push({ key, message: `unknown key; the keys are: ${Object.keys(this.#settings).join(", ")}` });
      } else if (kind !== "null" && kind !== kindOf(value)) {
        problems.push({ key, message: `must be a ${kind}` });
      } else {
        this.#settings[key] = value;
      }
    }
    const commands = [...this.#commands.values()].map(({ command }) => command);
    const subscribe = [commands.length > 0 && "#commands", this.#onPush && "#commits"].filter(Boolean);
    return { problems, commands, needs: { subscribe } };
  }

  /** @param {Hub} hub */
  async #work(hub) {
    if (this.#commands.size > 0) await hub.call({ subscribe: { channels: ["#commands"] } });
    const cursor = this.#onPush && (await hub.call({ open_cursor: { channel: "#commits", name: "pushes" } }));
    await hub.call({ ready: {} });
    await Promise.all([this.#receive(hub), this.#onPush && follow(hub, cursor?.seq, this.#onPush)]);
  }

  /** @param {Hub} hub */
  async #receive(hub) {
    while (!hub.stopping) {
      const { events, rejections } = await hub.call({ receive: {} });
      for (const { origin, error } of rejections) console.error(`${origin} rejected a message: ${error?.message}`);
      for (const event of events) await this.#answer(hub, event).catch(console.error);
    }
  }

  /** @param {Hub} hub @param {Message} event */
  async #answer(hub, event) {
    // Whoever may send to the plugin by name could claim to be an admin.
    if (event.target.toLowerCase() !== "#commands") return;
    const asked = decode(event.data);
    const message = await this.#commands.get(String(asked?.command).toLowerCase())?.answer(hub, asked);
    if (message) await hub.publish(event.origin, { server: asked.server, channel: asked.channel, message });
  }
}

/** @param {Hub} hub @param {number} position @param {OnPush} handle */
async function follow(hub, position, handle) {
  while (!hub.stopping) {
    const page = await hub.call({ read: { channel: "#commits", after: position, wait: true } });
    if (page.gap) console.error("pushes expired before they were handled");
    for (const { data, seq } of page.events) {
      if (hub.stopping) return;
      const push = decode(data);
      const changes = await handle(hub, Array.isArray(push) ? push.filter((each) => kindOf(each) === "table") : []);
      const state = Object.entries(changes ?? {}).map(([key, value]) => ({ key, value: encode(value) }));
      await hub.call({ acknowledge: { channel: "#commits", name: "pushes", seq, state } });
      position = seq;
    }
  }
}

/** Is the worker thread. @param {import("node:worker_threads").MessagePort} main @param {string} socket */
async function relay(main, socket) {
  const [grpc, { loadSync }] = await Promise.all([import("@grpc/grpc-js"), import("@grpc/proto-loader")]);
  const options = { keepCase: true, defaults: true, longs: Number, bytes: String };
  const contract = loadSync(fileURLToPath(new URL("fbihub.proto", import.meta.url)), options);
  const server = new grpc.Server({ "grpc.max_receive_message_length": -1 });
  server.addService(/** @type {import("@grpc/grpc-js").ServiceDefinition} */ (contract["fbihub.plugin.v1.Plugin"]), {
    /** @type {import("@grpc/grpc-js").handleUnaryCall<Message, Message>} */
    Configure(call, respond) {
      main.once("message", ({ configured }) => respond(null, configured));
      main.postMessage({ configure: call.request });
    },
    /** @type {import("@grpc/grpc-js").handleBidiStreamingCall<Message, Message>} */
    Run(stream) {
      const send = (/** @type {Message} */ request) => stream.writable && stream.write({ requests: [request] });
      main.on("message", ({ request, end }) => (end ? stream.end() : send(request)));
      stream.on("data", (frame) => {
        if (frame.ping) send({ pong: {} });
        main.postMessage({ frame });
      });
      // The delay lets the status of Run reach the hub.
      for (const ending of ["finish", "end", "cancelled"]) stream.on(ending, () => setTimeout(process.exit, 200));
      main.postMessage({ run: true });
    },
  });
  server.bindAsync(`unix:${socket}`, grpc.ServerCredentials.createInsecure(), (error) => {
    if (error) throw error;
    main.postMessage({ listening: true });
  });
}

if (parentPort && workerData?.fbihubSocket) await relay(parentPort, workerData.fbihubSocket);
