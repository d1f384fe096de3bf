# Alert rules for Prometheus. Name this file under rule_files.
# Every hub of a cluster reports every destination, so those rules leave out the instance.
groups:
  - name: fbihub
    rules:
      - alert: FbihubDestinationStuck
        expr: max without (instance) (fbihub_destination_oldest_waiting_seconds) > 900
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "An event has waited over 15 minutes for {{ $labels.destination }} of {{ $labels.plugin }}."
          description: "`fbihub status` names the cause. Nothing is lost while the history keeps the event."

      - alert: FbihubDestinationBacklog
        expr: max without (instance) (fbihub_destination_backlog_events) > 100
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} events wait for {{ $labels.destination }} of {{ $labels.plugin }}."
          description: "It gets more than its service takes. Narrow its filters."

      - alert: FbihubDestinationFailing
        expr: max without (instance) (increase(fbihub_destination_failures_total[15m])) > 3
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.plugin }} keeps failing to reach {{ $labels.destination }}."
          description: "`fbihub status` names the cause."

      - alert: FbihubMessagesSkipped
        expr: max without (instance) (increase(fbihub_destination_skipped_total[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A message for {{ $labels.destination }} of {{ $labels.plugin }} was refused for good."
          description: "The hub's log and `fbihub why` name the cause."

      # In a cluster, one hub that runs it is enough.
      - alert: FbihubPluginDown
        expr: max without (instance) (fbihub_plugin_up) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The plugin {{ $labels.plugin }} is not running."
          description: "`fbihub status` shows its last error."

      - alert: FbihubStoreDropsHistory
        expr: increase(fbihub_store_dropped_events_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The store is at its cap, and drops history early."
          description: "Raise limits.store, or shorten the channels' keep."

      - alert: FbihubStoreFull
        expr: increase(fbihub_store_refused_writes_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The store is at its cap, and refuses publishes."
          description: "The hub's log names what holds the history. Mend that, or raise limits.store."
