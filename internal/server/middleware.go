package server

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"
)

// logRequest logs the route's pattern, never its path or query: those hold
// launch ids, codes and patient ids.
func (s *Server) logRequest(c *gin.Context) {
	start := time.Now()
	c.Next()
	if status := c.Writer.Status(); status >= http.StatusBadRequest || s.config.Sandbox == nil {
		s.config.Logger.Info("request", "method", c.Request.Method, "route", c.FullPath(), "status", status, "ms", time.Since(start).Milliseconds())
	}
}

// recoverPanic stands in for gin's own, which would log the request.
func (s *Server) recoverPanic(c *gin.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			s.config.Logger.Error("panic", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			writeProblem(c, errInternal)
		}
	}()
	c.Next()
}

const ownForms = "'self'"

func setPolicy(c *gin.Context, formAction string, frameAncestors []string) {
	c.Header("Content-Security-Policy", "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; img-src 'self'; base-uri 'none'; "+
		"form-action "+formAction+"; "+strings.Join(append([]string{"frame-ancestors 'self'"}, frameAncestors...), " "))
}

// secureHeaders lets any of the EHRs frame a page, so that a refusal can be read there. A launch narrows that to its own.
func secureHeaders(frameAncestors []string) gin.HandlerFunc {
	return func(c *gin.Context) {
		setPolicy(c, ownForms, frameAncestors)
		c.Header("Cache-Control", "no-store")
		c.Header("Referrer-Policy", "no-referrer")
		c.Header("X-Content-Type-Options", "nosniff")
	}
}

func refuseCrossSite(protection *http.CrossOriginProtection) gin.HandlerFunc {
	return func(c *gin.Context) {
		if protection.Check(c.Request) != nil {
			writeProblem(c, refuse(http.StatusForbidden, "A request from another site is refused."))
		}
	}
}

// One address may be a whole hospital behind its proxy, so the limit is wide.
const (
	requestsPerSecond = 500
	requestBurst      = 5000
)

// rateLimiter keeps a bucket for each client address.
type rateLimiter struct {
	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	swept   time.Time
}

func newRateLimiter() *rateLimiter { return &rateLimiter{buckets: map[string]*rate.Limiter{}} }

func (l *rateLimiter) allow(client string, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.swept) > time.Minute {
		l.swept = now
		for address, bucket := range l.buckets {
			if bucket.TokensAt(now) >= requestBurst {
				delete(l.buckets, address)
			}
		}
	}
	if l.buckets[client] == nil {
		l.buckets[client] = rate.NewLimiter(requestsPerSecond, requestBurst)
	}
	return l.buckets[client].AllowN(now, 1)
}

func limitRate(limiter *rateLimiter) gin.HandlerFunc {
	return func(c *gin.Context) {
		if !limiter.allow(c.RemoteIP(), time.Now()) {
			c.Header("Retry-After", "1")
			writeProblem(c, refuse(http.StatusTooManyRequests, "Too many requests from this address. Try again in a second."))
		}
	}
}
