package server

import (
	"cmp"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/gin-gonic/gin"
	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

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

// limitRate spares the probes, or a busy replica would be taken for a broken one.
func limitRate(limiter *rateLimiter) gin.HandlerFunc {
	return func(c *gin.Context) {
		probe := c.FullPath() == "/healthz" || c.FullPath() == "/readyz"
		if !probe && !limiter.allow(bucketOf(c.Request.RemoteAddr), time.Now()) {
			c.Header("Retry-After", "1")
			writeProblem(c, refuse(http.StatusTooManyRequests, "Too many requests from this address. Try again in a second."))
		}
	}
}

// Anyone can begin a launch, and each stores a row for ten minutes. At twice the
// default rate limit, no one address can use up what all of them share.
const launchesPerSecond = 2 * requestsPerSecond

func newLaunchLimiter() *rate.Limiter {
	return rate.NewLimiter(launchesPerSecond, launchesPerSecond*burstSeconds)
}

func (s *Server) limitLaunches(h handler) handler {
	return func(c *gin.Context) error {
		if !s.begun.Allow() {
			return busy(c)
		}
		return h(c)
	}
}

const defaultMaxRequests = 500

// room bounds memory: a request holds its record for as long as it waits for the EHR, the
// model or a core. Each EHR has its own and so has the API, so one that hangs stops no other.
type room struct{ places *semaphore.Weighted }

func newRoom(size int) room {
	return room{semaphore.NewWeighted(int64(cmp.Or(size, defaultMaxRequests)))}
}

func (r room) serve(c *gin.Context, h handler) error {
	if !r.places.TryAcquire(1) {
		return busy(c)
	}
	defer r.places.Release(1)
	return h(c)
}

func busy(c *gin.Context) error {
	c.Header("Retry-After", "5")
	return refuse(http.StatusServiceUnavailable, "The app is too busy to take this request. Try again shortly.")
}
