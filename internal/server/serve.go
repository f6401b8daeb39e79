package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"
)

// Operations is how the service is run. Its zero value serves plain HTTP, trusts
// no proxy, and neither signs checkpoints nor erases.
type Operations struct {
	Version string
	// Certificate is nil for plain HTTP. With an error, it returns the last pair that was sound.
	Certificate    func() (*tls.Certificate, error)
	TrustedProxies []netip.Prefix
	// RateLimit is in requests a second from one client.
	RateLimit int
	// MaxRequests is how many requests may hold a record at once, for each EHR and for the API.
	MaxRequests               int
	ReadTimeout, WriteTimeout time.Duration
	DrainDelay, DrainTimeout  time.Duration
	MetricsKey                string
	CheckpointEvery           time.Duration
	CheckpointDir             string
	Retention                 time.Duration
}

const (
	headerTimeout = 10 * time.Second
	// lastWords is how long requests that were cut off have to write their audit entries.
	lastWords = 10 * time.Second
)

// Serve answers on the listener until ctx ends, then lets open requests finish.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	web := &http.Server{
		Handler: s, ErrorLog: slog.NewLogLogger(s.config.Logger.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: min(headerTimeout, cmp.Or(s.config.ReadTimeout, headerTimeout)),
		ReadTimeout:       s.config.ReadTimeout, WriteTimeout: s.config.WriteTimeout,
		IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- s.listen(web, listener) }()
	go s.auditor.KeepUp(ctx)
	defer s.startTasks(ctx)()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		return s.drain(context.WithoutCancel(ctx), web)
	}
}

func (s *Server) listen(web *http.Server, listener net.Listener) error {
	if s.config.Certificate == nil {
		return web.Serve(listener)
	}
	web.TLSConfig = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		pair, err := s.config.Certificate()
		if err != nil {
			s.config.Logger.Error("the renewed certificate cannot be read, so the last one is kept", "error", err)
		}
		return pair, nil
	}}
	return web.ServeTLS(listener, "", "")
}

func (s *Server) drain(ctx context.Context, web *http.Server) error {
	s.draining.Store(true)
	if s.config.Sandbox == nil {
		s.config.Logger.Info("stopping", "open_requests", s.open.Load())
	}
	time.Sleep(s.config.DrainDelay)
	ctx, cancel := context.WithTimeout(ctx, s.config.DrainTimeout)
	defer cancel()
	err := web.Shutdown(ctx)
	if errors.Is(err, context.DeadlineExceeded) {
		err = fmt.Errorf("requests were still open after %s, and were cut off; see SMARTAPP_DRAIN_TIMEOUT", s.config.DrainTimeout)
	}
	err = errors.Join(err, web.Close())
	for end := time.Now().Add(lastWords); s.open.Load() > 0 && time.Now().Before(end); {
		time.Sleep(10 * time.Millisecond)
	}
	return err
}
