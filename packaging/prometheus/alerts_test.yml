# For `promtool test rules`: each alert is silent at first, and then fires once.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'fbihub_destination_oldest_waiting_seconds{plugin="irc",destination="#dev",instance="a"}', values: "0+60x30"}
      - {series: 'fbihub_destination_oldest_waiting_seconds{plugin="irc",destination="#dev",instance="b"}', values: "0+60x30"}
    alert_rule_test:
      - {eval_time: 15m, alertname: FbihubDestinationStuck}
      - eval_time: 25m
        alertname: FbihubDestinationStuck
        exp_alerts:
          - exp_labels: {severity: critical, plugin: irc, destination: "#dev"}
            exp_annotations:
              summary: "An event has waited over 15 minutes for #dev of irc."
              description: "`fbihub status` names the cause. Nothing is lost while the history keeps the event."
  - interval: 1m
    input_series:
      - {series: 'fbihub_destination_backlog_events{plugin="irc",destination="#dev",instance="a"}', values: "0 150x30"}
    alert_rule_test:
      - {eval_time: 10m, alertname: FbihubDestinationBacklog}
      - eval_time: 20m
        alertname: FbihubDestinationBacklog
        exp_alerts:
          - exp_labels: {severity: warning, plugin: irc, destination: "#dev"}
            exp_annotations:
              summary: "150 events wait for #dev of irc."
              description: "It gets more than its service takes. Narrow its filters."
  - interval: 1m
    input_series:
      - {series: 'fbihub_destination_failures_total{plugin="irc",destination="#dev",instance="a"}', values: "0+1x30"}
    alert_rule_test:
      - {eval_time: 10m, alertname: FbihubDestinationFailing}
      - eval_time: 25m
        alertname: FbihubDestinationFailing
        exp_alerts:
          - exp_labels: {severity: warning, plugin: irc, destination: "#dev"}
            exp_annotations:
              summary: "irc keeps failing to reach #dev."
              description: "`fbihub status` names the cause."
  - interval: 1m
    input_series:
      - {series: 'fbihub_destination_skipped_total{plugin="irc",destination="#dev",instance="a"}', values: "0x10 1x10"}
    alert_rule_test:
      - {eval_time: 5m, alertname: FbihubMessagesSkipped}
      - eval_time: 15m
        alertname: FbihubMessagesSkipped
        exp_alerts:
          - exp_labels: {severity: warning, plugin: irc, destination: "#dev"}
            exp_annotations:
              summary: "A message for #dev of irc was refused for good."
              description: "The hub's log and `fbihub why` name the cause."
  - interval: 1m
    input_series:
      - {series: 'fbihub_plugin_up{plugin="irc",instance="a"}', values: "0x30"}
      - {series: 'fbihub_plugin_up{plugin="irc",instance="b"}', values: "1x10 0x19"}
    alert_rule_test:
      - {eval_time: 10m, alertname: FbihubPluginDown}
      - eval_time: 20m
        alertname: FbihubPluginDown
        exp_alerts:
          - exp_labels: {severity: critical, plugin: irc}
            exp_annotations:
              summary: "The plugin irc is not running."
              description: "`fbihub status` shows its last error."
  - interval: 1m
    input_series:
      - {series: 'fbihub_store_dropped_events_total{instance="a"}', values: "0x10 9x10"}
    alert_rule_test:
      - {eval_time: 5m, alertname: FbihubStoreDropsHistory}
      - eval_time: 15m
        alertname: FbihubStoreDropsHistory
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "The store is at its cap, and drops history early."
              description: "Raise limits.store, or shorten the channels' keep."
  - interval: 1m
    input_series:
      - {series: 'fbihub_store_refused_writes_total{instance="a"}', values: "0x10 9x10"}
    alert_rule_test:
      - {eval_time: 5m, alertname: FbihubStoreFull}
      - eval_time: 15m
        alertname: FbihubStoreFull
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: "The store is at its cap, and refuses publishes."
              description: "The hub's log names what holds the history. Mend that, or raise limits.store."
