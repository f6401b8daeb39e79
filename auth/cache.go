package auth

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"
)

const (
	cacheLife = 15 * time.Minute
	// cacheGrace is how much longer a document serves while it cannot be read again.
	cacheGrace = 24 * time.Hour
	// gracePatience is how long a launch waits for a new copy while it has such an old one.
	gracePatience = 2 * time.Second
	// loadTimeout bounds one load, which may take several requests.
	loadTimeout = 20 * time.Second
)

// cache keeps one public document. Launches that want it at once share one request.
type cache[T any] struct {
	grace  time.Duration
	now    func() time.Time
	flight singleflight.Group

	mu      sync.Mutex
	address string
	value   T
	loaded  time.Time // zero when there is no value
}

func newCache[T any](grace time.Duration) *cache[T] { return &cache[T]{grace: grace, now: time.Now} }

func (c *cache[T]) get(ctx context.Context, address string, load func(context.Context) (T, error)) (T, error) {
	if value, ok := c.kept(address, cacheLife); ok {
		return value, nil
	}
	loading := c.flight.DoChan(address, func() (any, error) {
		// Others may be waiting, so the load outlives the caller who began it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadTimeout)
		defer cancel()
		value, err := load(ctx)
		if err == nil {
			c.mu.Lock()
			defer c.mu.Unlock()
			c.address, c.value, c.loaded = address, value, c.now()
		}
		return value, err
	})
	var impatient <-chan time.Time
	if _, ok := c.kept(address, cacheLife+c.grace); ok {
		impatient = time.After(gracePatience)
	}
	var err error
	select {
	case <-impatient:
		err = context.DeadlineExceeded
	case <-ctx.Done():
		err = ctx.Err()
	case result := <-loading:
		if err = result.Err; err == nil {
			return result.Val.(T), nil
		}
	}
	value, ok := c.kept(address, cacheLife+c.grace)
	if ok {
		err = nil
	}
	return value, err
}

func (c *cache[T]) kept(address string, maxAge time.Duration) (value T, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.address != address || c.loaded.IsZero() || c.now().Sub(c.loaded) >= maxAge {
		return value, false
	}
	return c.value, true
}

// forget makes the next get load the document again.
func (c *cache[T]) forget(address string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.loaded = time.Time{}
	c.flight.Forget(address)
}
