// Package retry reads how long a server asks to be left alone, and waits. What is
// worth repeating, and how long is too long, is for each client to decide.
package retry

import (
	"context"
	"net/http"
	"strconv"
	"time"
)

// longest is more than any client waits, and keeps a huge number from overflowing.
const longest = time.Hour

// After returns the wait that a response's header asks for, of at most an hour.
// The milliseconds that OpenAI and Azure send are finer than Retry-After, so they come first.
func After(header http.Header, now time.Time) (wait time.Duration, asked bool) {
	for _, name := range []string{"Retry-After-Ms", "X-Ms-Retry-After-Ms"} {
		if wait, ok := parse(header.Get(name), time.Millisecond); ok {
			return wait, true
		}
	}
	if date, err := http.ParseTime(header.Get("Retry-After")); err == nil {
		return min(max(date.Sub(now), 0), longest), true
	}
	return parse(header.Get("Retry-After"), time.Second)
}

func parse(text string, unit time.Duration) (time.Duration, bool) {
	if count, err := strconv.ParseFloat(text, 64); err == nil && count >= 0 {
		return time.Duration(min(count*float64(unit), float64(longest))), true
	}
	return 0, false
}

// Sleep waits for d, or returns the error of a context that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
