package server

import (
	"cmp"
	"fmt"
	"net/http"
	"net/netip"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/time/rate"
)

// recoverPanic stands in for gin's own, which would log the request.
func (s *Server) recoverPanic(c *gin.Context) {
	defer func() {
		if cause := recover(); cause != nil {
			s.config.Logger.ErrorContext(c.Request.Context(), "panic", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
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

// requireTLS tells browsers never to try plain http at this host again.
func requireTLS(c *gin.Context) { c.Header("Strict-Transport-Security", "max-age=31536000") }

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
	// burstSeconds is how many seconds' worth may come at once.
	burstSeconds = 10
)

// rateLimiter keeps a bucket for each client address.
type rateLimiter struct {
	perSecond, burst int

	mu      sync.Mutex
	buckets map[string]*rate.Limiter
	swept   time.Time
}

func newRateLimiter(perSecond int) *rateLimiter {
	perSecond = cmp.Or(perSecond, requestsPerSecond)
	return &rateLimiter{perSecond: perSecond, burst: perSecond * burstSeconds, buckets: map[string]*rate.Limiter{}}
}

func (l *rateLimiter) allow(client string, now time.Time) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.swept) > time.Minute {
		l.swept = now
		for address, bucket := range l.buckets {
			if bucket.TokensAt(now) >= float64(l.burst) {
				delete(l.buckets, address)
			}
		}
	}
	if l.buckets[client] == nil {
		l.buckets[client] = rate.NewLimiter(rate.Limit(l.perSecond), l.burst)
	}
	return l.buckets[client].AllowN(now, 1)
}

// bucketOf counts an IPv6 client by its /64, all of which it may use.
func bucketOf(remote string) string {
	address := addressOf(remote)
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}

// limitRate spares /healthz, or a busy replica would be restarted as dead.
func limitRate(limiter *rateLimiter) gin.HandlerFunc {
	return func(c *gin.Context) {
		if c.FullPath() != "/healthz" && !limiter.allow(bucketOf(c.Request.RemoteAddr), time.Now()) {
			c.Header("Retry-After", "1")
			writeProblem(c, refuse(http.StatusTooManyRequests, "Too many requests from this address. Try again in a second."))
		}
	}
}
