package trail

import (
	"context"
	"iter"

	"github.com/smartapp/smartapp/internal/store"
)

// Search yields the entries that match. With an index that is Behind, a short name may miss some.
func (t *Trail) Search(ctx context.Context, x *Index, f Filter, newestFirst, content bool) iter.Seq2[store.Found, error] {
	return func(yield func(store.Found, error) bool) {
		q, err := f.query()
		last := x.Through // a whole index is as of a moment ago, and so is the search
		if err == nil && x.Behind {
			last, err = t.db.LastAuditEntry(ctx)
		}
		if err != nil {
			yield(store.Found{}, err)
			return
		}
		if f.Before == 1 || !x.narrow(&q, last) {
			return
		}
		q.NewestFirst, q.Content = newestFirst, content
		if f.Patient != "" {
			q.Patients = fullNames(x.Patients, f.Patient)
		}
		// With one EHR set, its users are logged without its address. Their patients have it.
		base, short := SplitName(f.User)
		if f.User != "" {
			q.Actors = append(fullNames(x.Actors, f.User), short)
		}
		for e, err := range t.Entries(ctx, q) {
			if at, _ := SplitName(e.Patient); base != "" && e.Actor == short && at != base {
				continue
			}
			if !yield(e, err) {
				return
			}
		}
	}
}

// narrow bounds a query's numbers by its times. It reports false if nothing can match.
func (x *Index) narrow(q *store.AuditQuery, last int64) bool {
	if q.From.IsZero() && q.Until.IsZero() || x.Skipped > 0 {
		return true
	}
	low, high := x.Through+1, int64(0)
	for i, span := range x.Spans {
		if (q.From.IsZero() || span[1] >= q.From.UnixMicro()) && (q.Until.IsZero() || span[0] < q.Until.UnixMicro()) {
			low, high = min(low, int64(i)*spanEntries+1), int64(i+1)*spanEntries
		}
	}
	if last > x.Through {
		high = last
	}
	if q.First = max(q.First, low); q.Last == 0 || q.Last > high {
		q.Last = high
	}
	return q.First <= q.Last
}
