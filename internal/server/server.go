// Package server is the web service: the launch routes, the pages and the API.
package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/auditor"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/launch"
	"github.com/smartapp/smartapp/summarizer"
)

// Config is what the service is made of.
type Config struct {
	PublicURL  string
	EHRs       []ehr.Settings
	DB         *store.DB
	Summarizer *summarizer.Summarizer
	// Insights is nil for the built-in rules.
	Insights *insights.Rules
	Logger   *slog.Logger
	// APIKey, if set, joins APIKeys with the api role.
	APIKey  string
	APIKeys apikey.Keys
	// Auditors is nil where none can sign in.
	Auditors       *auditor.Provider
	FrameAncestors []string
	// IdleTimeout ends a launch that is not used. Zero means never.
	IdleTimeout time.Duration
	// UnreviewedPatientDrafts lets a model's text reach patients and proxies.
	UnreviewedPatientDrafts bool
	// Sandbox is the demo's EHR, served under /sandbox/. It is nil otherwise.
	Sandbox http.Handler
}

// Server answers every route.
type Server struct {
	config   Config
	launches *launch.Manager
	ehrs     map[string]*connection // by issuer
	// ancestors are the origins that may frame any of the launches.
	ancestors []string
	keys      *auth.Keys
	styles    *styleCache
	apiKeys   apikey.Keys
	auditor   *auditor.Pages
	engine    *gin.Engine
	limiter   *rateLimiter
	// uploads holds a slot for each record that is being read from a request.
	uploads chan struct{}
	// refusals limits how fast refused launches enter the audit log.
	refusals *rate.Limiter
}

// New builds the routes. It makes no request.
func New(config Config) (*Server, error) {
	// Behind a proxy that rewrites Host, the app's own pages still count as its own.
	crossOrigin := http.NewCrossOriginProtection()
	if err := crossOrigin.AddTrustedOrigin(config.PublicURL); err != nil {
		return nil, err
	}

	gin.SetMode(gin.ReleaseMode)
	s := &Server{config: config, engine: gin.New(), limiter: newRateLimiter(), uploads: make(chan struct{}, maxUploads), refusals: rate.NewLimiter(1, 100)}
	if err := errors.Join(s.connect(), s.admit()); err != nil {
		return nil, err
	}
	s.engine.HandleMethodNotAllowed = true
	s.engine.Use(s.logRequest, s.recoverPanic, limitRate(s.limiter))
	if config.Sandbox != nil {
		s.engine.Any("/sandbox/*path", gin.WrapH(config.Sandbox))
	}
	s.engine.Use(secureHeaders(s.ancestors), refuseCrossSite(crossOrigin))
	s.routes()
	return s, nil
}

func (s *Server) routes() {
	e := s.engine
	e.GET("/", s.page(s.home))
	probes := []string{http.MethodGet, http.MethodHead}
	e.Match(probes, "/healthz", func(c *gin.Context) { c.String(http.StatusOK, "ok\n") })
	e.Match(probes, "/readyz", s.api(s.ready))
	e.GET("/static/:file", serveStatic)
	e.GET("/openapi.json", serveOpenAPI)
	e.GET("/launch", s.page(s.beginLaunch))
	e.GET("/launch/standalone", s.page(s.beginStandalone))
	e.GET("/callback", s.page(s.completeLaunch))
	e.Match(probes, "/.well-known/jwks.json", s.api(s.publishKeys))
	e.GET("/l/:launch/style.css", s.api(s.besideLaunch(s.styleSheet)))
	e.GET("/l/:launch/session", s.api(s.besideLaunch(sessionJSON)))
	e.POST("/l/:launch/session", s.api(s.inLaunch(sessionJSON)))
	e.POST("/l/:launch/sign-out", s.page(s.besideLaunch(s.signOut)))
	e.GET("/l/:launch/", s.page(s.inLaunch(s.chartPage)))
	e.GET("/l/:launch/chart", s.api(s.inLaunch(s.chartJSON)))
	e.POST("/l/:launch/summaries", s.api(s.inLaunch(s.launchSummary)))
	s.reviewRoutes()
	s.recordRoutes()
	e.POST("/api/v1/summaries", s.api(s.withKey(s.apiSummary)))
	e.POST("/api/v1/checks", s.api(s.withKey(s.apiCheck)))
	s.auditor.Mount(e)
	e.NoRoute(s.api(func(*gin.Context) error { return refuse(http.StatusNotFound, "There is nothing at this address.") }))
	e.NoMethod(s.api(func(*gin.Context) error {
		return refuse(http.StatusMethodNotAllowed, "This address does not take that method.")
	}))
}

func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.engine.ServeHTTP(w, r) }

func (s *Server) ready(c *gin.Context) error {
	if err := s.config.DB.Ping(c.Request.Context()); err != nil {
		return err
	}
	c.String(http.StatusOK, "ok\n")
	return nil
}

func (s *Server) home(c *gin.Context) error {
	if s.config.Sandbox != nil {
		// The launch cookie needs the sandbox and the app on one host name.
		c.Redirect(http.StatusFound, s.config.PublicURL+"/sandbox/")
		return nil
	}
	return render(c, http.StatusOK, "notice.html", notice{Title: "smartapp", Message: "Open this app from a patient's chart in your EHR or portal."})
}

// Serve answers on the listener until ctx ends, then lets open requests finish.
func (s *Server) Serve(ctx context.Context, listener net.Listener) error {
	web := &http.Server{
		Handler: s, ErrorLog: slog.NewLogLogger(s.config.Logger.Handler(), slog.LevelWarn),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 5 * time.Minute, WriteTimeout: 15 * time.Minute,
		IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- web.Serve(listener) }()
	go s.auditor.KeepUp(ctx)
	sweep := time.NewTicker(time.Minute)
	defer sweep.Stop()
	for {
		select {
		case err := <-failed:
			return err
		case <-sweep.C:
			if err := s.config.DB.Sweep(ctx); err != nil {
				s.config.Logger.Warn("expired launches could not be removed", "error", err)
			}
		case <-ctx.Done():
			drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
			defer cancel()
			return errors.Join(web.Shutdown(drain), web.Close())
		}
	}
}
