package summarizer

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
)

// calls lets simultaneous requests for one summary share the work. Unlike
// singleflight, it knows when the last of them has left.
type calls struct {
	mu      sync.Mutex
	running map[string]*call
}

type call struct {
	readers int
	cancel  context.CancelFunc
	// done is closed once draft and err are set.
	done  chan struct{}
	draft draft
	err   error
}

// share returns the result of write, or of the one already running for key.
// The work goes on for as long as anyone is waiting. The last to leave stops
// it, and stays until its entries are in the log.
func (cs *calls) share(ctx context.Context, key string, write func(context.Context) (draft, error)) (draft, error) {
	c := cs.join(ctx, key, write)
	select {
	case <-c.done:
		return c.draft, c.err
	case <-ctx.Done():
		if cs.leave(key, c) {
			c.cancel()
			<-c.done
		}
		return draft{}, ctx.Err()
	}
}

func (cs *calls) join(ctx context.Context, key string, write func(context.Context) (draft, error)) *call {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	c := cs.running[key]
	if c == nil {
		c = &call{done: make(chan struct{})}
		ctx, c.cancel = context.WithCancel(context.WithoutCancel(ctx))
		cs.running[key] = c
		go cs.run(ctx, key, c, write)
	}
	c.readers++
	return c
}

// leave reports whether nobody is left, in which case nobody can join either.
func (cs *calls) leave(key string, c *call) bool {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c.readers--; c.readers == 0 {
		cs.forget(key, c)
	}
	return c.readers == 0
}

func (cs *calls) run(ctx context.Context, key string, c *call, write func(context.Context) (draft, error)) {
	defer func() {
		// No caller can recover a panic here, and it would end the process. Its value may quote the record.
		if value := recover(); value != nil {
			c.err = fmt.Errorf("writing a summary panicked with a %T\n%s", value, debug.Stack())
		}
		cs.mu.Lock()
		defer cs.mu.Unlock()
		cs.forget(key, c)
		c.cancel()
		close(c.done)
	}()
	c.draft, c.err = write(ctx)
}

// forget spares a later call that has taken the key.
func (cs *calls) forget(key string, c *call) {
	if cs.running[key] == c {
		delete(cs.running, key)
	}
}
