package server

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/smartapp/smartapp/launch"
)

const (
	// styleTimeout is short, since a page is not drawn until its style sheets arrive.
	styleTimeout  = 2 * time.Second
	maxStyleBytes = 64 << 10
	maxStyles     = 256
	// New content gets a new URL, so a style is kept long, and a failure briefly.
	styleLife, failedStyleLife = 24 * time.Hour, time.Minute
)

// styleSheet answers with the usable part of the EHR's smart_style_url, which may be nothing.
func (s *Server) styleSheet(c *gin.Context, l *launch.Launch) error {
	var css string
	if address, err := url.Parse(l.StyleURL); err == nil && s.ehrs[l.Issuer].MayStyleFrom(address) {
		css = s.styles.get(c.Request.Context(), address.String())
	}
	c.Data(http.StatusOK, "text/css; charset=utf-8", []byte(css))
	return nil
}

type styleCache struct {
	mu        sync.Mutex
	byAddress map[string]keptStyle
}

type keptStyle struct {
	css   string
	until time.Time
}

func (c *styleCache) get(ctx context.Context, address string) string {
	c.mu.Lock()
	kept := c.byAddress[address]
	c.mu.Unlock()
	if time.Now().Before(kept.until) {
		return kept.css
	}
	kept = keptStyle{until: time.Now().Add(failedStyleLife)}
	if style, ok := fetchStyle(context.WithoutCancel(ctx), address); ok {
		kept = keptStyle{style.css(), time.Now().Add(styleLife)}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byAddress == nil || len(c.byAddress) >= maxStyles {
		c.byAddress = map[string]keptStyle{}
	}
	c.byAddress[address] = kept
	return kept.css
}

// fetchStyle sends no token and follows no redirect.
func fetchStyle(ctx context.Context, address string) (style smartStyle, ok bool) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return style, false
	}
	request.Header.Set("Accept", gin.MIMEJSON)
	client := http.Client{Timeout: styleTimeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return style, false
	}
	defer response.Body.Close()
	ok = response.StatusCode == http.StatusOK && json.NewDecoder(io.LimitReader(response.Body, maxStyleBytes)).Decode(&style) == nil
	return style, ok
}
