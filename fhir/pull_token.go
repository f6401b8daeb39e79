package fhir

import (
	"context"
	"sync"
)

// TokenSource gives a pull its access token. A pull makes one call at a time.
// An error from either method can be found in the pull's own with errors.Is.
type TokenSource interface {
	// Token is called once, at the start. It should refresh a token that will
	// end within the two minutes that a pull may last.
	Token(ctx context.Context) (string, error)
	// Refresh is called at most once, when the EHR answers 401 to the token
	// refused. It returns a newer token, or an error if there can be none.
	Refresh(ctx context.Context, refused string) (string, error)
}

// credential is the token that a pull's requests share.
type credential struct {
	source TokenSource // nil where the client adds the token

	mu        sync.Mutex
	token     string
	refreshed bool
	err       error // of the refresh
}

func (c *credential) start(ctx context.Context) (err error) {
	if c.source != nil {
		c.token, err = c.source.Token(ctx)
	}
	return err
}

// current waits for a refresh that is under way.
func (c *credential) current() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.token
}

// replace reports whether there is now another token than the one refused.
// Requests that were refused together share one refresh.
func (c *credential) replace(ctx context.Context, refused string) (bool, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.source != nil && !c.refreshed {
		c.refreshed = true
		var token string
		if token, c.err = c.source.Refresh(ctx, refused); c.err == nil && token != "" {
			c.token = token
		}
	}
	return c.token != refused, c.err
}
