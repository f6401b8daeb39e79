// Package auditor serves /audit/: the sign-in and pages of those who review the audit log.
//
// Start with [Pages.Mount], which lists the routes. visit.go decides who gets in.
// Each page has a file that loads it through package trail and fills a template in
// pages/. A request's page is the largest: story.go gathers its entries, and the
// view_ files put each in words. Chart text is sent only after its opening is logged.
package auditor

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"

	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/apikey"
	"github.com/smartapp/smartapp/internal/journal"
	"github.com/smartapp/smartapp/internal/store"
	"github.com/smartapp/smartapp/internal/trail"
)

// Config is what the pages are made of.
type Config struct {
	PublicURL string
	DB        *store.DB
	Logger    *slog.Logger
	// Provider is nil where nobody can sign in.
	Provider *Provider
	Keys     apikey.Keys
	// IdleTimeout ends a session that is not used. Zero means only its greatest age does.
	IdleTimeout time.Duration
}

// Pages answers the routes under /audit/.
type Pages struct {
	config Config
	trail  *trail.Trail
	client *auth.Client // nil without a provider
	// refusals limits how fast refusals, which anyone can cause, enter the audit log.
	refusals *rate.Limiter
	// exports holds a slot for each export under way.
	exports chan struct{}
}

// New makes no request.
func New(config Config) (*Pages, error) {
	p := &Pages{config: config, trail: trail.New(config.DB, config.Logger), refusals: journal.Trickle(), exports: make(chan struct{}, maxExports)}
	if config.Provider != nil {
		p.trail = trail.NewLimited(config.DB, config.Logger, config.Provider.Sees)
		var err error
		if p.client, err = config.Provider.client(config.PublicURL); err != nil {
			return nil, fmt.Errorf("the auditors' sign-in: %w", err)
		}
	}
	return p, nil
}

// The pages run no script, and nothing may frame them, an EHR included.
const policy = "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

// Mount adds the routes. The router must refuse cross-site writes, and serve the shared files under /static/.
func (p *Pages) Mount(router gin.IRouter) {
	g := router.Group("/audit", func(c *gin.Context) { c.Header("Content-Security-Policy", policy) })
	g.GET("/audit.css", func(c *gin.Context) { http.ServeFileFS(c.Writer, c.Request, files, "pages/audit.css") })
	g.GET("/sign-in", p.public(p.beginSignIn))
	g.GET("/callback", p.public(p.completeSignIn))
	g.POST("/sign-out", p.public(p.signOut))

	g.GET("/", p.guarded(p.listPage))
	g.GET("/export", p.guarded(p.export))
	g.GET("/entries/:seq", p.guarded(p.entryPage))
	g.GET("/entries/:seq/content", p.guarded(p.entryPage))
	g.GET("/requests/:id", p.guarded(p.requestPage))
	g.GET("/requests/:id/content", p.guarded(p.requestPage))
	g.POST("/requests/:id/verdicts", p.guarded(p.addVerdict))
	g.GET("/flags", p.guarded(p.queuePage))
	g.GET("/withheld", p.guarded(p.plotPage))
	g.GET("/integrity", p.guarded(p.integrityPage))
	g.POST("/integrity", p.guarded(p.verifyNow))
	g.POST("/comparisons", p.guarded(p.compare))
	g.POST("/checkpoints", p.guarded(p.checkpoint))
}

// KeepUp reads new entries into the index each minute until ctx ends, so that no page has to wait for many.
func (p *Pages) KeepUp(ctx context.Context) {
	for p.client != nil || p.config.Keys.Grant(apikey.Auditor) {
		if _, err := p.trail.WholeIndex(ctx); err != nil && ctx.Err() == nil {
			p.config.Logger.Warn("the audit log could not be indexed", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Minute):
		}
	}
}
