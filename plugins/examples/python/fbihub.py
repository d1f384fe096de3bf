"""The handshake and plumbing of an fbihub plugin. fbihub.proto is the contract."""

import itertools
import json
import os
import queue
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any

import grpc

import fbihub_pb2 as pb

Object = dict[str, Any]
Answer = Callable[["Hub", Object], "str | None"]
OnPush = Callable[["Hub", list[Object]], "Object | None"]

KINDS = {str: "a string", bool: "true or false", int: "a whole number", float: "a number",
         list: "a list", dict: "a table"}


class Refusal(Exception):
    """The hub refused a request. The arguments are the code and the message."""


class Hub:
    """The plugin's end of Run. Any thread may use it."""

    def __init__(self) -> None:
        self.outgoing: queue.Queue[pb.Request | None] = queue.Queue(1024)
        self.stopping: futures.Future[Any] = futures.Future()
        self._waiting: dict[int, futures.Future[pb.Reply]] = {}
        self._ids = itertools.count(1)

    def call(self, **call: Any) -> pb.Reply:
        """Makes any request of the contract, such as call(get_state={"keys": ["a"]})."""
        return self._start(call).result()

    def wait(self, **call: Any) -> "pb.Reply | None":
        """Is call for a request that waits for events. It returns None once the plugin should stop."""
        if self.stopping.done():
            return None
        reply = self._start(call)
        futures.wait([reply, self.stopping], return_when=futures.FIRST_COMPLETED)
        return reply.result() if reply.done() else None

    def load(self, key: str, default: Any = None) -> Any:
        """Reads a key of the plugin's state whose value is JSON."""
        entry = self.call(get_state={"keys": [key]}).entries[0]
        return json.loads(entry.value) if entry.version else default

    def publish(self, target: str, data: Any) -> None:
        self.call(publish={"target": target, "data": json.dumps(data).encode()})

    def read(self, frames: Iterator[pb.HubFrame]) -> None:
        """Has a thread to itself, so that a busy handler holds up no pong."""
        try:
            for frame in frames:
                for reply in frame.replies:
                    if reply.HasField("error"):
                        self._waiting.pop(reply.id).set_exception(Refusal(reply.error.code, reply.error.message))
                    else:
                        self._waiting.pop(reply.id).set_result(reply)
                if frame.ping:
                    self.outgoing.put(pb.Request(pong=pb.Pong()))
                if frame.stop and not self.stopping.done():
                    self.stopping.set_result(None)
        except grpc.RpcError:
            pass  # The hub has gone.
        self.outgoing.put(None)

    def _start(self, call: Object) -> "futures.Future[pb.Reply]":
        request = pb.Request(id=next(self._ids), **call)
        reply = self._waiting[request.id] = futures.Future()
        self.outgoing.put(request)
        return reply


class Bot:
    """A plugin that answers chat commands and follows #commits."""

    def __init__(self, settings: Object) -> None:
        """The settings hold the defaults, and so the keys and types. The config's values replace them."""
        self._settings = settings
        self._commands: dict[str, tuple[pb.Command, Answer]] = {}
        self._on_push: OnPush | None = None
        self._ended = threading.Event()
        self._exit_code = 0

    def on_command(self, name: str, help: str, usage: str = "") -> Callable[[Answer], None]:
        """Declares a chat command. What the handler returns is said where the command was given."""
        def declare(answer: Answer) -> None:
            self._commands[name.lower()] = pb.Command(name=name, usage=usage, help=help), answer
        return declare

    def on_push(self, handle: OnPush) -> None:
        """Sets the handler of #commits. It returns the state to store; if it raises, the push comes again."""
        self._on_push = handle

    def serve(self) -> None:
        """Runs as a child of the hub, and exits the process when Run ends."""
        if os.environ.get("FBIHUB_PLUGIN") != "1":
            sys.exit("This is a plugin: name it in fbihub's config, or try it with `fbihub plugin test`.")
        service = grpc.method_handlers_generic_handler("fbihub.plugin.v1.Plugin", {
            "Configure": grpc.unary_unary_rpc_method_handler(
                self._configure, pb.ConfigureRequest.FromString, pb.ConfigureResponse.SerializeToString),
            "Run": grpc.stream_stream_rpc_method_handler(
                self._run, pb.HubFrame.FromString, pb.PluginFrame.SerializeToString),
        })
        server = grpc.server(futures.ThreadPoolExecutor(4), [service],
                             options=[("grpc.max_receive_message_length", -1)])
        path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin.sock")
        server.add_insecure_port(f"unix:{path}")
        server.start()
        print(f"1|1|unix|{path}|grpc", flush=True)
        sys.stdout = sys.stderr  # A pipe is buffered, and a handler's print should reach the log at once.
        self._ended.wait()
        server.stop(grace=0.5).wait(1)
        os._exit(self._exit_code)  # sys.exit would wait for a handler that is stuck.

    def _configure(self, request: pb.ConfigureRequest, _: object) -> pb.ConfigureResponse:
        response = pb.ConfigureResponse(commands=[command for command, _ in self._commands.values()])
        for key, value in (json.loads(request.settings or "{}") or {}).items():
            kind = type(self._settings.get(key))
            if key not in self._settings:
                response.problems.add(key=key, message=f"unknown key; the keys are: {', '.join(self._settings)}")
            elif kind in KINDS and type(value) is not kind and (kind, type(value)) != (float, int):
                response.problems.add(key=key, message=f"must be {KINDS[kind]}")
            else:
                self._settings[key] = value
        if self._commands:
            response.needs.subscribe.append("#commands")
        if self._on_push:
            response.needs.subscribe.append("#commits")
        return response

    def _run(self, frames: Iterator[pb.HubFrame], context: Any) -> Iterator[pb.PluginFrame]:
        if not context.add_callback(self._ended.set):
            self._ended.set()
        hub = Hub()
        threading.Thread(target=hub.read, args=[frames]).start()
        threading.Thread(target=self._work, args=[hub]).start()
        while (request := hub.outgoing.get()) is not None:
            yield pb.PluginFrame(requests=[request])
        if self._exit_code:
            context.abort(grpc.StatusCode.UNKNOWN, self._failure)

    def _work(self, hub: Hub) -> None:
        try:
            pool, loops = futures.ThreadPoolExecutor(2), []
            if self._commands:
                hub.call(subscribe={"channels": ["#commands"]})
            if self._on_push:
                position = hub.call(open_cursor={"channel": "#commits", "name": "pushes"}).seq
                loops.append(pool.submit(follow, hub, position, self._on_push))
            hub.call(ready=pb.Ready())
            for loop in futures.as_completed([*loops, pool.submit(self._receive, hub)]):
                loop.result()
        except BaseException as error:
            traceback.print_exc()
            self._failure, self._exit_code = repr(error), 1
        hub.outgoing.put(None)

    def _receive(self, hub: Hub) -> None:
        while reply := hub.wait(receive=pb.Receive()):
            for rejection in reply.rejections:
                print(f"{rejection.origin} rejected a message: {rejection.error.message}")
            for event in reply.events:
                try:
                    self._answer(hub, event)
                except Exception:
                    traceback.print_exc()

    def _answer(self, hub: Hub, event: pb.Event) -> None:
        asked = decode(event)
        # Whoever may send to the plugin by name could claim to be an admin.
        if event.target.lower() != "#commands" or not isinstance(asked, dict):
            return
        command = self._commands.get(str(asked.get("command")).lower())
        if command and (message := command[1](hub, asked)):
            hub.publish(event.origin, {"server": asked["server"], "channel": asked["channel"], "message": message})


def follow(hub: Hub, position: int, handle: OnPush) -> None:
    while page := hub.wait(read={"channel": "#commits", "after": position, "wait": True}):
        if page.gap:
            print("pushes expired before they were handled")
        for event in page.events:
            if hub.stopping.done():
                return
            push = decode(event)
            commits = [commit for commit in push if isinstance(commit, dict)] if isinstance(push, list) else []
            changes = handle(hub, commits) or {}
            state = [{"key": key, "value": json.dumps(value).encode()} for key, value in changes.items()]
            hub.call(acknowledge={"channel": "#commits", "name": "pushes", "seq": event.seq, "state": state})
            position = event.seq


def decode(event: pb.Event) -> Any:
    """Python refuses some valid JSON, such as deep nesting, and one such event must not block a cursor."""
    try:
        return json.loads(event.data.decode(errors="replace"))
    except (ValueError, RecursionError) as error:
        print(f"skipped an event from {event.origin}: {error}")
        return None
