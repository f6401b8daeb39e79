package server

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/gin-gonic/gin"
)

type requestIDKey struct{}

func withRequestID(ctx context.Context, id string) context.Context {
	return context.WithValue(ctx, requestIDKey{}, id)
}

// NewLogger writes JSON lines. One that is logged with a request's context gets its request_id.
func NewLogger(w io.Writer, level slog.Level) *slog.Logger {
	return slog.New(identified{slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level})})
}

type identified struct{ slog.Handler }

func (h identified) Handle(ctx context.Context, r slog.Record) error {
	if id, ok := ctx.Value(requestIDKey{}).(string); ok {
		r = r.Clone()
		r.AddAttrs(slog.String("request_id", id))
	}
	return h.Handler.Handle(ctx, r)
}

func (h identified) WithAttrs(attrs []slog.Attr) slog.Handler {
	return identified{h.Handler.WithAttrs(attrs)}
}

func (h identified) WithGroup(name string) slog.Handler { return identified{h.Handler.WithGroup(name)} }

var (
	knownMethods = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions}
	probeRoutes  = []string{"/healthz", "/readyz", "/metrics"}
)

// observe logs and counts a request by its route's pattern, never its path or
// query: those hold launch ids, codes and patient ids.
func (s *Server) observe(c *gin.Context) {
	start, ctx := time.Now(), c.Request.Context()
	s.open.Add(1)
	defer s.open.Add(-1)
	c.Next()

	method, route, status, took := c.Request.Method, c.FullPath(), c.Writer.Status(), time.Since(start)
	if !slices.Contains(knownMethods, method) {
		method = "OTHER"
	}
	s.metrics.countRequest(method, route, status, took)
	level := slog.LevelInfo
	if status < http.StatusBadRequest && (s.config.Sandbox != nil || slices.Contains(probeRoutes, route)) {
		level = slog.LevelDebug
	}
	s.config.Logger.Log(ctx, level, "request", "method", method, "route", route, "status", status, "ms", took.Milliseconds())
}
