from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Acknowledge(_message.Message):
    __slots__ = ["channel", "name", "seq", "state"]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    channel: str
    name: str
    seq: int
    state: _containers.RepeatedCompositeFieldContainer[StateChange]
    def __init__(self, channel: _Optional[str] = ..., name: _Optional[str] = ..., seq: _Optional[int] = ..., state: _Optional[_Iterable[_Union[StateChange, _Mapping]]] = ...) -> None: ...

class Command(_message.Message):
    __slots__ = ["admin_only", "help", "name", "usage"]
    ADMIN_ONLY_FIELD_NUMBER: _ClassVar[int]
    HELP_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    USAGE_FIELD_NUMBER: _ClassVar[int]
    admin_only: bool
    help: str
    name: str
    usage: str
    def __init__(self, name: _Optional[str] = ..., usage: _Optional[str] = ..., help: _Optional[str] = ..., admin_only: bool = ...) -> None: ...

class ConfigureRequest(_message.Message):
    __slots__ = ["cache_dir", "hub_name", "hub_version", "name", "public_url", "settings"]
    CACHE_DIR_FIELD_NUMBER: _ClassVar[int]
    HUB_NAME_FIELD_NUMBER: _ClassVar[int]
    HUB_VERSION_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PUBLIC_URL_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    cache_dir: str
    hub_name: str
    hub_version: str
    name: str
    public_url: str
    settings: bytes
    def __init__(self, name: _Optional[str] = ..., settings: _Optional[bytes] = ..., hub_name: _Optional[str] = ..., hub_version: _Optional[str] = ..., public_url: _Optional[str] = ..., cache_dir: _Optional[str] = ...) -> None: ...

class ConfigureResponse(_message.Message):
    __slots__ = ["commands", "destinations", "enriches", "http_prefixes", "listens", "needs", "problems", "serves_http", "takes_basic_auth", "warnings"]
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    ENRICHES_FIELD_NUMBER: _ClassVar[int]
    HTTP_PREFIXES_FIELD_NUMBER: _ClassVar[int]
    LISTENS_FIELD_NUMBER: _ClassVar[int]
    NEEDS_FIELD_NUMBER: _ClassVar[int]
    PROBLEMS_FIELD_NUMBER: _ClassVar[int]
    SERVES_HTTP_FIELD_NUMBER: _ClassVar[int]
    TAKES_BASIC_AUTH_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    commands: _containers.RepeatedCompositeFieldContainer[Command]
    destinations: _containers.RepeatedCompositeFieldContainer[Destination]
    enriches: _containers.RepeatedScalarFieldContainer[str]
    http_prefixes: _containers.RepeatedScalarFieldContainer[str]
    listens: bool
    needs: Rights
    problems: _containers.RepeatedCompositeFieldContainer[Problem]
    serves_http: bool
    takes_basic_auth: bool
    warnings: _containers.RepeatedCompositeFieldContainer[Problem]
    def __init__(self, problems: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ..., needs: _Optional[_Union[Rights, _Mapping]] = ..., commands: _Optional[_Iterable[_Union[Command, _Mapping]]] = ..., serves_http: bool = ..., http_prefixes: _Optional[_Iterable[str]] = ..., enriches: _Optional[_Iterable[str]] = ..., destinations: _Optional[_Iterable[_Union[Destination, _Mapping]]] = ..., takes_basic_auth: bool = ..., warnings: _Optional[_Iterable[_Union[Problem, _Mapping]]] = ..., listens: bool = ...) -> None: ...

class DeleteCursor(_message.Message):
    __slots__ = ["channel", "name"]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    channel: str
    name: str
    def __init__(self, channel: _Optional[str] = ..., name: _Optional[str] = ...) -> None: ...

class Delivery(_message.Message):
    __slots__ = ["cause", "events", "id", "result"]
    CAUSE_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    cause: str
    events: _containers.RepeatedCompositeFieldContainer[Subject]
    id: str
    result: str
    def __init__(self, id: _Optional[str] = ..., result: _Optional[str] = ..., cause: _Optional[str] = ..., events: _Optional[_Iterable[_Union[Subject, _Mapping]]] = ...) -> None: ...

class Destination(_message.Message):
    __slots__ = ["address", "forwards", "name", "plugin"]
    ADDRESS_FIELD_NUMBER: _ClassVar[int]
    FORWARDS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    PLUGIN_FIELD_NUMBER: _ClassVar[int]
    address: str
    forwards: bool
    name: str
    plugin: str
    def __init__(self, name: _Optional[str] = ..., address: _Optional[str] = ..., forwards: bool = ..., plugin: _Optional[str] = ...) -> None: ...

class EnrichRequest(_message.Message):
    __slots__ = ["event"]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    event: Event
    def __init__(self, event: _Optional[_Union[Event, _Mapping]] = ...) -> None: ...

class EnrichResponse(_message.Message):
    __slots__ = ["data", "state"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    state: _containers.RepeatedCompositeFieldContainer[StateChange]
    def __init__(self, data: _Optional[bytes] = ..., state: _Optional[_Iterable[_Union[StateChange, _Mapping]]] = ...) -> None: ...

class Entry(_message.Message):
    __slots__ = ["key", "value", "version"]
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: bytes
    version: int
    def __init__(self, key: _Optional[str] = ..., value: _Optional[bytes] = ..., version: _Optional[int] = ...) -> None: ...

class Error(_message.Message):
    __slots__ = ["code", "message"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: str
    message: str
    def __init__(self, code: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...

class Event(_message.Message):
    __slots__ = ["data", "origin", "seq", "target", "time_ms"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    TIME_MS_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    origin: str
    seq: int
    target: str
    time_ms: int
    def __init__(self, origin: _Optional[str] = ..., target: _Optional[str] = ..., data: _Optional[bytes] = ..., seq: _Optional[int] = ..., time_ms: _Optional[int] = ...) -> None: ...

class Fate(_message.Message):
    __slots__ = ["detail", "key", "patterns", "time_ms", "verdict"]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    PATTERNS_FIELD_NUMBER: _ClassVar[int]
    TIME_MS_FIELD_NUMBER: _ClassVar[int]
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    detail: str
    key: str
    patterns: _containers.RepeatedScalarFieldContainer[str]
    time_ms: int
    verdict: str
    def __init__(self, verdict: _Optional[str] = ..., time_ms: _Optional[int] = ..., key: _Optional[str] = ..., patterns: _Optional[_Iterable[str]] = ..., detail: _Optional[str] = ...) -> None: ...

class GetState(_message.Message):
    __slots__ = ["keys"]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    keys: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, keys: _Optional[_Iterable[str]] = ...) -> None: ...

class Health(_message.Message):
    __slots__ = ["detail", "healthy"]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    HEALTHY_FIELD_NUMBER: _ClassVar[int]
    detail: str
    healthy: bool
    def __init__(self, healthy: bool = ..., detail: _Optional[str] = ...) -> None: ...

class HttpRequest(_message.Message):
    __slots__ = ["body", "from_operator", "headers", "id", "method", "path", "query"]
    class HeadersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    BODY_FIELD_NUMBER: _ClassVar[int]
    FROM_OPERATOR_FIELD_NUMBER: _ClassVar[int]
    HEADERS_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    QUERY_FIELD_NUMBER: _ClassVar[int]
    body: bytes
    from_operator: bool
    headers: _containers.ScalarMap[str, str]
    id: str
    method: str
    path: str
    query: str
    def __init__(self, id: _Optional[str] = ..., method: _Optional[str] = ..., path: _Optional[str] = ..., query: _Optional[str] = ..., headers: _Optional[_Mapping[str, str]] = ..., body: _Optional[bytes] = ..., from_operator: bool = ...) -> None: ...

class HttpResponse(_message.Message):
    __slots__ = ["body", "delivery", "headers", "outcome", "status"]
    class HeadersEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    BODY_FIELD_NUMBER: _ClassVar[int]
    DELIVERY_FIELD_NUMBER: _ClassVar[int]
    HEADERS_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    STATUS_FIELD_NUMBER: _ClassVar[int]
    body: bytes
    delivery: Delivery
    headers: _containers.ScalarMap[str, str]
    outcome: str
    status: int
    def __init__(self, status: _Optional[int] = ..., headers: _Optional[_Mapping[str, str]] = ..., body: _Optional[bytes] = ..., outcome: _Optional[str] = ..., delivery: _Optional[_Union[Delivery, _Mapping]] = ...) -> None: ...

class HubFrame(_message.Message):
    __slots__ = ["ping", "replies", "stop"]
    PING_FIELD_NUMBER: _ClassVar[int]
    REPLIES_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    ping: bool
    replies: _containers.RepeatedCompositeFieldContainer[Reply]
    stop: bool
    def __init__(self, replies: _Optional[_Iterable[_Union[Reply, _Mapping]]] = ..., ping: bool = ..., stop: bool = ...) -> None: ...

class InspectRequest(_message.Message):
    __slots__ = ["subjects"]
    SUBJECTS_FIELD_NUMBER: _ClassVar[int]
    subjects: _containers.RepeatedCompositeFieldContainer[Subject]
    def __init__(self, subjects: _Optional[_Iterable[_Union[Subject, _Mapping]]] = ...) -> None: ...

class InspectResponse(_message.Message):
    __slots__ = ["standings"]
    STANDINGS_FIELD_NUMBER: _ClassVar[int]
    standings: _containers.RepeatedCompositeFieldContainer[Standing]
    def __init__(self, standings: _Optional[_Iterable[_Union[Standing, _Mapping]]] = ...) -> None: ...

class ListCommands(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ListDestinations(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class ListState(_message.Message):
    __slots__ = ["after", "prefix"]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    PREFIX_FIELD_NUMBER: _ClassVar[int]
    after: str
    prefix: str
    def __init__(self, prefix: _Optional[str] = ..., after: _Optional[str] = ...) -> None: ...

class OpenCursor(_message.Message):
    __slots__ = ["channel", "from_oldest", "name"]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    FROM_OLDEST_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    channel: str
    from_oldest: bool
    name: str
    def __init__(self, channel: _Optional[str] = ..., name: _Optional[str] = ..., from_oldest: bool = ...) -> None: ...

class PluginFrame(_message.Message):
    __slots__ = ["requests"]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    requests: _containers.RepeatedCompositeFieldContainer[Request]
    def __init__(self, requests: _Optional[_Iterable[_Union[Request, _Mapping]]] = ...) -> None: ...

class Pong(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Problem(_message.Message):
    __slots__ = ["key", "message"]
    KEY_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    key: str
    message: str
    def __init__(self, key: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...

class Publish(_message.Message):
    __slots__ = ["data", "dedupe_key", "element_keys", "state", "target"]
    DATA_FIELD_NUMBER: _ClassVar[int]
    DEDUPE_KEY_FIELD_NUMBER: _ClassVar[int]
    ELEMENT_KEYS_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    dedupe_key: str
    element_keys: _containers.RepeatedScalarFieldContainer[str]
    state: _containers.RepeatedCompositeFieldContainer[StateChange]
    target: str
    def __init__(self, target: _Optional[str] = ..., data: _Optional[bytes] = ..., dedupe_key: _Optional[str] = ..., element_keys: _Optional[_Iterable[str]] = ..., state: _Optional[_Iterable[_Union[StateChange, _Mapping]]] = ...) -> None: ...

class Read(_message.Message):
    __slots__ = ["after", "channel", "limit", "wait"]
    AFTER_FIELD_NUMBER: _ClassVar[int]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    WAIT_FIELD_NUMBER: _ClassVar[int]
    after: int
    channel: str
    limit: int
    wait: bool
    def __init__(self, channel: _Optional[str] = ..., after: _Optional[int] = ..., limit: _Optional[int] = ..., wait: bool = ...) -> None: ...

class Ready(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Receive(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class Reject(_message.Message):
    __slots__ = ["error", "event"]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    EVENT_FIELD_NUMBER: _ClassVar[int]
    error: Error
    event: Event
    def __init__(self, event: _Optional[_Union[Event, _Mapping]] = ..., error: _Optional[_Union[Error, _Mapping]] = ...) -> None: ...

class Rejection(_message.Message):
    __slots__ = ["error", "origin"]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    ORIGIN_FIELD_NUMBER: _ClassVar[int]
    error: Error
    origin: str
    def __init__(self, origin: _Optional[str] = ..., error: _Optional[_Union[Error, _Mapping]] = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ["commands", "destinations", "duplicate", "entries", "error", "events", "gap", "head", "id", "rejections", "seq"]
    COMMANDS_FIELD_NUMBER: _ClassVar[int]
    DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    DUPLICATE_FIELD_NUMBER: _ClassVar[int]
    ENTRIES_FIELD_NUMBER: _ClassVar[int]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    EVENTS_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    HEAD_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    REJECTIONS_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    commands: _containers.RepeatedCompositeFieldContainer[Command]
    destinations: _containers.RepeatedCompositeFieldContainer[Destination]
    duplicate: bool
    entries: _containers.RepeatedCompositeFieldContainer[Entry]
    error: Error
    events: _containers.RepeatedCompositeFieldContainer[Event]
    gap: bool
    head: int
    id: int
    rejections: _containers.RepeatedCompositeFieldContainer[Rejection]
    seq: int
    def __init__(self, id: _Optional[int] = ..., error: _Optional[_Union[Error, _Mapping]] = ..., events: _Optional[_Iterable[_Union[Event, _Mapping]]] = ..., rejections: _Optional[_Iterable[_Union[Rejection, _Mapping]]] = ..., entries: _Optional[_Iterable[_Union[Entry, _Mapping]]] = ..., commands: _Optional[_Iterable[_Union[Command, _Mapping]]] = ..., seq: _Optional[int] = ..., head: _Optional[int] = ..., duplicate: bool = ..., gap: bool = ..., destinations: _Optional[_Iterable[_Union[Destination, _Mapping]]] = ...) -> None: ...

class Request(_message.Message):
    __slots__ = ["acknowledge", "delete_cursor", "get_state", "health", "id", "list_commands", "list_destinations", "list_state", "open_cursor", "pong", "publish", "read", "ready", "receive", "record", "reject", "set_state", "subscribe", "unsubscribe"]
    ACKNOWLEDGE_FIELD_NUMBER: _ClassVar[int]
    DELETE_CURSOR_FIELD_NUMBER: _ClassVar[int]
    GET_STATE_FIELD_NUMBER: _ClassVar[int]
    HEALTH_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    LIST_COMMANDS_FIELD_NUMBER: _ClassVar[int]
    LIST_DESTINATIONS_FIELD_NUMBER: _ClassVar[int]
    LIST_STATE_FIELD_NUMBER: _ClassVar[int]
    OPEN_CURSOR_FIELD_NUMBER: _ClassVar[int]
    PONG_FIELD_NUMBER: _ClassVar[int]
    PUBLISH_FIELD_NUMBER: _ClassVar[int]
    READY_FIELD_NUMBER: _ClassVar[int]
    READ_FIELD_NUMBER: _ClassVar[int]
    RECEIVE_FIELD_NUMBER: _ClassVar[int]
    RECORD_FIELD_NUMBER: _ClassVar[int]
    REJECT_FIELD_NUMBER: _ClassVar[int]
    SET_STATE_FIELD_NUMBER: _ClassVar[int]
    SUBSCRIBE_FIELD_NUMBER: _ClassVar[int]
    UNSUBSCRIBE_FIELD_NUMBER: _ClassVar[int]
    acknowledge: Acknowledge
    delete_cursor: DeleteCursor
    get_state: GetState
    health: Health
    id: int
    list_commands: ListCommands
    list_destinations: ListDestinations
    list_state: ListState
    open_cursor: OpenCursor
    pong: Pong
    publish: Publish
    read: Read
    ready: Ready
    receive: Receive
    record: Delivery
    reject: Reject
    set_state: SetState
    subscribe: Subscribe
    unsubscribe: Unsubscribe
    def __init__(self, id: _Optional[int] = ..., ready: _Optional[_Union[Ready, _Mapping]] = ..., pong: _Optional[_Union[Pong, _Mapping]] = ..., health: _Optional[_Union[Health, _Mapping]] = ..., publish: _Optional[_Union[Publish, _Mapping]] = ..., subscribe: _Optional[_Union[Subscribe, _Mapping]] = ..., unsubscribe: _Optional[_Union[Unsubscribe, _Mapping]] = ..., receive: _Optional[_Union[Receive, _Mapping]] = ..., reject: _Optional[_Union[Reject, _Mapping]] = ..., open_cursor: _Optional[_Union[OpenCursor, _Mapping]] = ..., read: _Optional[_Union[Read, _Mapping]] = ..., acknowledge: _Optional[_Union[Acknowledge, _Mapping]] = ..., delete_cursor: _Optional[_Union[DeleteCursor, _Mapping]] = ..., get_state: _Optional[_Union[GetState, _Mapping]] = ..., list_state: _Optional[_Union[ListState, _Mapping]] = ..., set_state: _Optional[_Union[SetState, _Mapping]] = ..., list_commands: _Optional[_Union[ListCommands, _Mapping]] = ..., list_destinations: _Optional[_Union[ListDestinations, _Mapping]] = ..., record: _Optional[_Union[Delivery, _Mapping]] = ...) -> None: ...

class Rights(_message.Message):
    __slots__ = ["publish", "subscribe"]
    PUBLISH_FIELD_NUMBER: _ClassVar[int]
    SUBSCRIBE_FIELD_NUMBER: _ClassVar[int]
    publish: _containers.RepeatedScalarFieldContainer[str]
    subscribe: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, subscribe: _Optional[_Iterable[str]] = ..., publish: _Optional[_Iterable[str]] = ...) -> None: ...

class SayTestRequest(_message.Message):
    __slots__ = ["destination", "text"]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    destination: Destination
    text: str
    def __init__(self, destination: _Optional[_Union[Destination, _Mapping]] = ..., text: _Optional[str] = ...) -> None: ...

class SayTestResponse(_message.Message):
    __slots__ = ["error"]
    ERROR_FIELD_NUMBER: _ClassVar[int]
    error: Error
    def __init__(self, error: _Optional[_Union[Error, _Mapping]] = ...) -> None: ...

class SetState(_message.Message):
    __slots__ = ["changes"]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    changes: _containers.RepeatedCompositeFieldContainer[StateChange]
    def __init__(self, changes: _Optional[_Iterable[_Union[StateChange, _Mapping]]] = ...) -> None: ...

class Standing(_message.Message):
    __slots__ = ["destination", "failures", "fates", "last_said_ms", "muted_until_ms", "oldest_waiting_ms", "skipped", "state", "trouble", "waiting"]
    DESTINATION_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    FATES_FIELD_NUMBER: _ClassVar[int]
    LAST_SAID_MS_FIELD_NUMBER: _ClassVar[int]
    MUTED_UNTIL_MS_FIELD_NUMBER: _ClassVar[int]
    OLDEST_WAITING_MS_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TROUBLE_FIELD_NUMBER: _ClassVar[int]
    WAITING_FIELD_NUMBER: _ClassVar[int]
    destination: Destination
    failures: int
    fates: _containers.RepeatedCompositeFieldContainer[Fate]
    last_said_ms: int
    muted_until_ms: int
    oldest_waiting_ms: int
    skipped: int
    state: str
    trouble: str
    waiting: int
    def __init__(self, destination: _Optional[_Union[Destination, _Mapping]] = ..., state: _Optional[str] = ..., trouble: _Optional[str] = ..., muted_until_ms: _Optional[int] = ..., waiting: _Optional[int] = ..., oldest_waiting_ms: _Optional[int] = ..., last_said_ms: _Optional[int] = ..., failures: _Optional[int] = ..., skipped: _Optional[int] = ..., fates: _Optional[_Iterable[_Union[Fate, _Mapping]]] = ...) -> None: ...

class StateChange(_message.Message):
    __slots__ = ["delete", "if_absent_or_same", "if_version", "key", "value"]
    DELETE_FIELD_NUMBER: _ClassVar[int]
    IF_ABSENT_OR_SAME_FIELD_NUMBER: _ClassVar[int]
    IF_VERSION_FIELD_NUMBER: _ClassVar[int]
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    delete: bool
    if_absent_or_same: bool
    if_version: int
    key: str
    value: bytes
    def __init__(self, key: _Optional[str] = ..., value: _Optional[bytes] = ..., delete: bool = ..., if_version: _Optional[int] = ..., if_absent_or_same: bool = ...) -> None: ...

class Subject(_message.Message):
    __slots__ = ["channel", "commit", "seq"]
    CHANNEL_FIELD_NUMBER: _ClassVar[int]
    COMMIT_FIELD_NUMBER: _ClassVar[int]
    SEQ_FIELD_NUMBER: _ClassVar[int]
    channel: str
    commit: str
    seq: int
    def __init__(self, channel: _Optional[str] = ..., seq: _Optional[int] = ..., commit: _Optional[str] = ...) -> None: ...

class Subscribe(_message.Message):
    __slots__ = ["channels"]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    channels: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, channels: _Optional[_Iterable[str]] = ...) -> None: ...

class Unsubscribe(_message.Message):
    __slots__ = ["channels"]
    CHANNELS_FIELD_NUMBER: _ClassVar[int]
    channels: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, channels: _Optional[_Iterable[str]] = ...) -> None: ...
