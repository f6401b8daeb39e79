package main

import (
	"context"
	"runtime"
	"time"
)

// contender is work to time.
type contender struct {
	// calls are timed together, so that short work pays for its garbage.
	calls int
	work  func() error
}

// race gives the contenders turns, so that a busy spell falls on all alike, and
// returns each one's time for a call in its best turn.
func race(ctx context.Context, turns int, contenders ...contender) ([]time.Duration, error) {
	best := make([]time.Duration, len(contenders))
	for turn := range turns {
		for i, c := range contenders {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			runtime.GC() // nobody pays for another's garbage
			start := time.Now()
			for range c.calls {
				if err := c.work(); err != nil {
					return nil, err
				}
			}
			if took := time.Since(start) / time.Duration(c.calls); turn == 0 || took < best[i] {
				best[i] = took
			}
		}
	}
	return best, nil
}
