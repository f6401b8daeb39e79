package server

import (
	"net/http"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/origin"
)

// metrics take their labels from the code alone, never from a request or a record.
type metrics struct {
	handler        http.Handler
	requests       *prometheus.CounterVec
	requestSeconds *prometheus.HistogramVec
	entries        *prometheus.CounterVec
	appendFailures prometheus.Counter
	appendSeconds  prometheus.Histogram
	taskFailures   *prometheus.CounterVec
	taskSuccess    *prometheus.GaugeVec
}

func (s *Server) newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	gauge := func(name, help string, value func() int) {
		with.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	gauge("smartapp_http_requests_open", "Requests being answered.", func() int { return int(s.open.Load()) })
	gauge("smartapp_database_connections_in_use", "Database connections at work.", func() int { return s.config.DB.Stats().InUse })
	with.NewCounterFunc(prometheus.CounterOpts{Name: "smartapp_database_wait_seconds_total", Help: "Time spent waiting for a database connection."},
		func() float64 { return s.config.DB.Stats().WaitDuration.Seconds() })
	with.NewGauge(prometheus.GaugeOpts{Name: "smartapp_build_info", Help: "The version that is running.", ConstLabels: prometheus.Labels{"version": s.config.Version}}).Set(1)
	return &metrics{
		handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "smartapp_http_requests_total", Help: "Requests answered."},
			[]string{"method", "route", "status"}),
		requestSeconds: with.NewHistogramVec(prometheus.HistogramOpts{Name: "smartapp_http_request_duration_seconds", Help: "Time to answer a request.",
			Buckets: []float64{.005, .025, .1, .25, .5, 1, 2.5, 5, 10, 20, 30, 60, 120}}, []string{"route"}),
		entries: with.NewCounterVec(prometheus.CounterOpts{Name: "smartapp_audit_entries_total", Help: "Audit entries written: launches, pulls, prompts, responses, verdicts and the rest."},
			[]string{"action", "outcome"}),
		appendFailures: with.NewCounter(prometheus.CounterOpts{Name: "smartapp_audit_append_failures_total", Help: "Audit appends that failed."}),
		appendSeconds: with.NewHistogram(prometheus.HistogramOpts{Name: "smartapp_audit_append_duration_seconds", Help: "Time until an audit append was durable.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, 1, 5}}),
		taskFailures: with.NewCounterVec(prometheus.CounterOpts{Name: "smartapp_task_failures_total", Help: "Scheduled tasks that failed."},
			[]string{"task"}),
		taskSuccess: with.NewGaugeVec(prometheus.GaugeOpts{Name: "smartapp_task_last_success_timestamp_seconds", Help: "When a scheduled task last succeeded."},
			[]string{"task"}),
	}
}

func (m *metrics) countRequest(method, route string, status int, took time.Duration) {
	m.requests.WithLabelValues(method, route, strconv.Itoa(status)).Inc()
	m.requestSeconds.WithLabelValues(route).Observe(took.Seconds())
}

func (m *metrics) countEntries(events []audit.Event, took time.Duration) {
	m.appendSeconds.Observe(took.Seconds())
	for _, e := range events {
		m.entries.WithLabelValues(string(e.Action), e.Outcome).Inc()
	}
}

// showMetrics needs the key, but for a service that only its own machine uses. A
// loopback peer alone proves nothing, since it may be a proxy.
func (s *Server) showMetrics(c *gin.Context) error {
	public, ok := origin.Parse(s.config.PublicURL)
	allowed := ok && origin.IsLoopback(public) && addressOf(c.Request.RemoteAddr).IsLoopback()
	if s.config.MetricsKey != "" {
		_, allowed = apikey.Keys{apikey.New("", s.config.MetricsKey)}.Find(c.Request)
	}
	if !allowed {
		c.Header("WWW-Authenticate", "Bearer")
		return refuse(http.StatusUnauthorized, "Metrics need the key in SMARTAPP_METRICS_KEY, sent in the header Authorization: Bearer KEY.")
	}
	s.metrics.handler.ServeHTTP(c.Writer, c.Request)
	return nil
}
