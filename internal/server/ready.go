package server

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/audit"
)

// serviceActor is the audit log's name for what the service does by itself.
const serviceActor = "service"

const probeTimeout = 5 * time.Second

func (s *Server) noteAppend(events []audit.Event, took time.Duration, err error) {
	if errors.Is(err, context.Canceled) {
		return // the caller left, which says nothing of the log
	}
	if s.unwritable.Store(err != nil); err != nil {
		s.metrics.appendFailures.Inc()
		return
	}
	s.metrics.countEntries(events, took)
}

func (s *Server) ready(c *gin.Context) error {
	if s.draining.Load() {
		c.Header("Retry-After", "5")
		return refuse(http.StatusServiceUnavailable, "This replica is stopping.")
	}
	// Probes share one check, so that no number of them can burden the database.
	if _, err, _ := s.probes.Do("", func() (any, error) { return nil, s.probe(context.WithoutCancel(c.Request.Context())) }); err != nil {
		return err
	}
	c.String(http.StatusOK, "ok\n")
	return nil
}

// probe tries a real append if the last one failed. A replica that is not
// ready gets no requests, so nothing else would show that the log works again.
func (s *Server) probe(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	if err := s.config.DB.Ping(ctx); err != nil || !s.unwritable.Load() {
		return err
	}
	return s.config.DB.AuditLog().Append(ctx, audit.Event{Action: "service", Actor: serviceActor, Outcome: "recovered"})
}
