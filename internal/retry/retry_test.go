package retry

import (
	"context"
	"errors"
	"net/http"
	"testing"
	"time"
)

func TestAfter(t *testing.T) {
	now := time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)
	for want, header := range map[time.Duration]http.Header{
		2 * time.Second:         {"Retry-After": {"2"}, "Retry-After-Ms": {"soon"}},
		1500 * time.Millisecond: {"Retry-After": {"1.5"}},
		30 * time.Second:        {"Retry-After": {"Mon, 01 Jun 2026 12:00:30 GMT"}},
		0:                       {"Retry-After": {"Mon, 01 Jun 2026 11:00:00 GMT"}},
		20 * time.Millisecond:   {"Retry-After": {"1"}, "Retry-After-Ms": {"20"}},
		40 * time.Millisecond:   {"X-Ms-Retry-After-Ms": {"40"}},
		time.Hour:               {"Retry-After": {"99999999999999999999"}},
	} {
		if got, asked := After(header, now); got != want || !asked {
			t.Errorf("%v asks for %v (%t), want %v", header, got, asked, want)
		}
	}
	for _, nonsense := range []string{"", "soon", "-1", "NaN"} {
		if wait, asked := After(http.Header{"Retry-After": {nonsense}}, now); asked || wait != 0 {
			t.Errorf("%q counts as a wait of %v", nonsense, wait)
		}
	}
}

func TestSleepEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Sleep(ctx, time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
