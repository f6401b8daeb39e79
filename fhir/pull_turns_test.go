package fhir

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

var errLetGo = errors.New("let go")

// heldTokens keeps each pull that has its turn from going on, and then ends it before any request.
type heldTokens struct {
	TokenSource
	asked atomic.Int64
	letGo chan struct{}
}

func (h *heldTokens) Token(context.Context) (string, error) {
	h.asked.Add(1)
	<-h.letGo
	return "", errLetGo
}

func TestPullsPastTheCapWaitTheirTurn(t *testing.T) {
	for setting, limit := range map[int]int64{0: 40, 5: 40, 60: 60} {
		synctest.Test(t, func(t *testing.T) {
			server, err := NewServer("https://ehr.invalid/r4", SearchSettings{MaxConcurrent: setting})
			if err != nil {
				t.Fatal(err)
			}
			tokens := &heldTokens{letGo: make(chan struct{})}
			var pulls sync.WaitGroup
			var timedOut atomic.Int64
			for range limit + 2 {
				pulls.Go(func() {
					if _, _, err := server.Pull(t.Context(), "ann", PullOptions{Tokens: tokens}); errors.Is(err, context.DeadlineExceeded) {
						timedOut.Add(1)
					}
				})
			}
			settled := func(begun, failed int64) {
				t.Helper()
				if synctest.Wait(); tokens.asked.Load() != begun || timedOut.Load() != failed {
					t.Errorf("with MaxConcurrent %d, %d pulls began and %d timed out, not %d and %d", setting, tokens.asked.Load(), timedOut.Load(), begun, failed)
				}
			}
			settled(limit, 0)
			tokens.letGo <- struct{}{}
			settled(limit+1, 0)
			time.Sleep(pullTimeout) // on the test's own clock
			settled(limit+1, 1)
			close(tokens.letGo)
			pulls.Wait()
		})
	}
}
