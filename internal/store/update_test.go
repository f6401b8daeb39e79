package store

import (
	"errors"
	"sync"
	"testing"
	"time"
)

func TestUpdatesFromSeveralReplicasAllCount(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		replicas := []*DB{s.open(t), s.open(t)}
		must(t, replicas[0].Put(t.Context(), "tally", "a", []byte("expired"), time.Now().Add(-time.Second)))
		var writers sync.WaitGroup
		for i := range 10 {
			writers.Go(func() {
				if err := replicas[i%2].Update(t.Context(), "tally", "a", inAnHour(), func(old []byte) ([]byte, error) { return append(old, 'x'), nil }); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		refusal := errors.New("no")
		if err := replicas[0].Update(t.Context(), "tally", "a", inAnHour(), func([]byte) ([]byte, error) { return nil, refusal }); !errors.Is(err, refusal) || errors.Is(err, ErrUnavailable) {
			t.Errorf("got %v", err)
		}
		wantItem(t, replicas[1].Get, "tally", "a", "xxxxxxxxxx")
	})
}
