package console

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

// metrics serves Prometheus to an admin account.
func (console *Console) metrics() http.HandlerFunc {
	registry := prometheus.NewRegistry()
	registry.MustRegister(prometheus.CollectorFunc(console.collect))
	prometheus.WrapRegistererWithPrefix("fbihub_", registry).MustRegister(
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	scrape := promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return func(writer http.ResponseWriter, request *http.Request) {
		if err := console.checkBasic(request); err != nil {
			writer.Header().Set("WWW-Authenticate", `Basic realm="fbihub"`)
			refuse(writer, err)
			return
		}
		scrape.ServeHTTP(writer, request)
	}
}

func (console *Console) checkBasic(request *http.Request) error {
	user, secret, given := request.BasicAuth()
	if !given {
		return router.Errorf(router.Unauthorized, "metrics are for an admin account, by Basic authentication")
	}
	session, err := console.connect(nil)(passerBy{}, "")
	if err != nil {
		return err
	}
	defer session.Close()
	session.ComesFrom(request.RemoteAddr)
	if err = session.Authenticate(router.Credentials{User: user, Secret: secret}); err == nil && !session.IsAdmin() {
		return router.Errorf(router.Forbidden, "metrics are for admins")
	}
	return err
}

// collect takes its labels from the config and the outputs alone, so no client can add a series.
func (console *Console) collect(metrics chan<- prometheus.Metric) {
	// A label is given as its name and then its value.
	emit := func(name, help string, kind prometheus.ValueType, value float64, label ...string) {
		half := len(label) / 2
		metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("fbihub_"+name, help, label[:half], nil), kind, value, label[half:]...)
	}
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	number := map[bool]float64{true: 1}
	status := console.Status()
	published, delivered := console.Router.Traffic()
	emit("build_info", "The version.", gauge, 1, "version", status.Version)
	emit("ready", "Whether /readyz says so.", gauge, number[status.Ready])
	emit("events_published_total", "Events that were routed.", counter, float64(published))
	emit("events_delivered_total", "Events that were queued for a subscriber.", counter, float64(delivered))
	emit("backlog_bytes", "What waits for subscribers.", gauge, float64(router.Backlog()))
	for protocol, count := range status.Connections {
		emit("connections", "Open sessions.", gauge, float64(count), "protocol", protocol)
	}
	for channel, head := range console.Router.Heads() {
		emit("channel_seq", "The newest seq of a kept channel.", gauge, float64(head), "channel", channel)
	}
	if store := status.Store; store != nil {
		emit("store_file_bytes", "The size of the store's file.", gauge, float64(store.File))
		emit("store_used_bytes", "What is in use of it.", gauge, float64(store.Used))
		emit("store_cap_bytes", "limits.store, or 0.", gauge, float64(store.Cap))
		emit("store_dropped_events_total", "Events that were dropped early, at the cap.", counter, float64(store.Dropped))
		emit("store_refused_writes_total", "Publishes and chat messages that were refused at the cap.", counter, float64(store.Refused))
	}
	if cluster := status.Cluster; cluster != nil {
		emit("cluster_up", "Whether NATS and the store in it can be used.", gauge, number[cluster.Trouble == ""])
		emit("cluster_hubs", "The hubs within reach, this one included.", gauge, float64(len(cluster.Hubs)+1))
		emit("cluster_dropped_total", "Messages for other hubs that NATS did not take.", counter, float64(cluster.Dropped))
	}
	for _, standing := range console.Why.Totals(console.ctx) {
		labels, age := []string{"plugin", "destination", "address", standing.Plugin, standing.Name, standing.Address}, 0.0
		if !standing.OldestWaiting.IsZero() {
			age = max(time.Since(standing.OldestWaiting).Seconds(), 0)
		}
		emit("destination_up", "Whether a destination is neither failing nor down.", gauge, number[standing.State != "failing" && standing.State != "down"], labels...)
		emit("destination_backlog_events", "Events that a destination has yet to hear.", gauge, float64(standing.Waiting), labels...)
		emit("destination_oldest_waiting_seconds", "The age of the oldest of them, or 0.", gauge, age, labels...)
		if standing.IsCounted() {
			emit("destination_failures_total", "Failed tries to connect, join or speak.", counter, float64(standing.Failures), labels...)
			emit("destination_skipped_total", "Messages that the service would never take.", counter, float64(standing.Skipped), labels...)
		}
	}
	for _, plugin := range status.Plugins {
		running := plugin.State == supervisor.Running
		emit("plugin_up", "Whether a plugin is running.", gauge, number[running], "plugin", plugin.Name)
		emit("plugin_healthy", "Whether it also calls itself healthy.", gauge, number[running && plugin.Healthy], "plugin", plugin.Name)
		if status.Cluster != nil {
			emit("plugin_standing_by", "Whether it waits for its lease.", gauge, number[plugin.State == supervisor.StandingBy], "plugin", plugin.Name)
		}
		emit("plugin_restarts_total", "Restarts since its table last changed.", counter, float64(plugin.Restarts), "plugin", plugin.Name)
	}
}
