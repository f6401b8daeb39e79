package fhir

import (
	"context"
	"sync"
	"time"

	"github.com/smartapp/smartapp/internal/retry"
)

// pace holds requests back: for as long as the server asked, and so that no
// minute has more than its quota. A token bucket would either slow a lone pull
// or let twice the quota into one minute.
type pace struct {
	mu     sync.Mutex
	resume time.Time
	sent   []time.Time // the latest requests, as a ring; empty with no quota
	oldest int
}

func newPace(perMinute int) *pace { return &pace{sent: make([]time.Time, perMinute)} }

func (p *pace) holdFor(pause time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if resume := time.Now().Add(pause); resume.After(p.resume) {
		p.resume = resume
	}
}

// take counts a request as sent, or else says how long it has to wait.
func (p *pace) take(now time.Time) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	wait := p.resume.Sub(now)
	if len(p.sent) > 0 {
		if wait = max(wait, p.sent[p.oldest].Add(time.Minute).Sub(now)); wait <= 0 {
			p.sent[p.oldest], p.oldest = now, (p.oldest+1)%len(p.sent)
		}
	}
	return max(wait, 0)
}

func (p *pace) wait(ctx context.Context) error {
	for {
		pause := p.take(time.Now())
		if pause == 0 {
			return nil
		}
		if err := retry.Sleep(ctx, pause); err != nil {
			return err
		}
	}
}
