// Package server is the web service: the launch routes, the pages and the API.
//
// Start with Server.routes, then follow one page. A launch begins in begin.go and
// is admitted in launch.go. pull.go reads the record from the EHR, holding.go joins
// the imports and applies Consent, and user_chart.go cuts the chart down to what
// the user's role may see. chart_page.go logs the view and then draws it; the
// view_ files turn facts into what the templates in pages/ show.
//
// A handler returns an error, which errors.go answers. Nothing about a patient is
// sent before its audit entry is durable. Package auditor serves /audit/.
package server

import (
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/sync/singleflight"
	"golang.org/x/time/rate"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/auditor"
	"github.com/smartapp/smartapp/internal/ehr"
	"github.com/smartapp/smartapp/internal/journal"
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

	Operations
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
	// begun limits how fast launches begin, from all addresses together.
	begun   *rate.Limiter
	apiRoom room
	// uploads holds a slot for each record that is being read from a request.
	uploads chan struct{}
	// refusals limits how fast refused launches enter the audit log.
	refusals *rate.Limiter

	metrics *metrics
	// open counts the requests that are being answered.
	open atomic.Int64
	// unwritable is set while the latest audit append is one that failed.
	unwritable, draining atomic.Bool
	probes               singleflight.Group
}

// New builds the routes. It makes no request.
func New(config Config) (*Server, error) {
	// Behind a proxy that rewrites Host, the app's own pages still count as its own.
	crossOrigin := http.NewCrossOriginProtection()
	if err := crossOrigin.AddTrustedOrigin(config.PublicURL); err != nil {
		return nil, err
	}

	gin.SetMode(gin.ReleaseMode)
	s := &Server{config: config, engine: gin.New(), limiter: newRateLimiter(config.RateLimit), uploads: make(chan struct{}, maxUploads), refusals: journal.Trickle()}
	s.begun, s.apiRoom = newLaunchLimiter(), newRoom(config.MaxRequests)
	if err := errors.Join(s.connect(), s.admit()); err != nil {
		return nil, err
	}
	s.metrics = s.newMetrics()
	config.DB.AuditLog().Observe(s.noteAppend)
	s.engine.HandleMethodNotAllowed = true
	if strings.HasPrefix(config.PublicURL, "https://") {
		s.engine.Use(requireTLS)
	}
	s.engine.Use(s.identify, s.observe, s.recoverPanic, limitRate(s.limiter))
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
	e.GET("/metrics", s.api(s.showMetrics))
	e.GET("/static/:file", serveStatic)
	e.GET("/openapi.json", serveOpenAPI)
	e.GET("/launch", s.page(s.limitLaunches(s.beginLaunch)))
	e.GET("/launch/standalone", s.page(s.limitLaunches(s.beginStandalone)))
	e.GET("/callback", s.page(s.completeLaunch))
	e.Match(probes, "/.well-known/jwks.json", s.api(s.publishKeys))
	e.GET("/l/:launch/style.css", s.api(s.besideLaunch(s.styleSheet)))
	e.GET("/l/:launch/session", s.api(s.besideLaunch(sessionJSON)))
	e.POST("/l/:launch/session", s.api(s.opening(s.launches.Open, sessionJSON)))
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

func (s *Server) home(c *gin.Context) error {
	if s.config.Sandbox != nil {
		// The launch cookie needs the sandbox and the app on one host name.
		c.Redirect(http.StatusFound, s.config.PublicURL+"/sandbox/")
		return nil
	}
	return render(c, http.StatusOK, "notice.html", notice{Title: "smartapp", Message: "Open this app from a patient's chart in your EHR or portal."})
}
