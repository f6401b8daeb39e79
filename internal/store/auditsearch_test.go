package store

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/fixture"
)

func search(t testing.TB, db *DB, q AuditQuery) (found []Found) {
	t.Helper()
	for e, err := range db.SearchAudit(t.Context(), q) {
		must(t, err)
		found = append(found, e)
	}
	return found
}

func TestSearchFindsWhatAScanWould(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		actions, outcomes := []audit.Action{audit.View, audit.Pull, "flag"}, []string{"ok", "failed"}
		for batch := range 4 {
			var events []audit.Event
			for i := range 225 {
				n := batch*225 + i
				events = append(events, audit.Event{
					Action: actions[n%7%5%3], Outcome: outcomes[n%11/10], Content: fmt.Append(nil, n),
					Actor: fmt.Sprint("a", n%13/10), Patient: fmt.Sprint("p", n%17/8), Request: fmt.Sprint("r", n%2),
				})
			}
			must(t, db.AuditLog().Append(t.Context(), events...))
		}
		all := export(t, db)
		times := []time.Time{{}, {}, all[0].Time, all[300].Time, all[899].Time}

		fixture.Property(t, func(r *rapid.T) {
			some := func(label string, names ...string) []string {
				return slices.Concat([]string(nil), rapid.SliceOfN(rapid.SampledFrom(names), 0, 2).Draw(r, label))
			}
			q := AuditQuery{
				Actors: some("actors", "a0", "a1", "nobody"), Patients: some("patients", "p0", "p1", "p2"),
				Request: rapid.SampledFrom([]string{"", "", "", "r1"}).Draw(r, "request"),
				Action:  rapid.SampledFrom([]audit.Action{"", "", audit.View, "flag", "other"}).Draw(r, "action"),
				Outcome: rapid.SampledFrom([]string{"", "", "ok", "failed"}).Draw(r, "outcome"),
				From:    rapid.SampledFrom(times).Draw(r, "from"), Until: rapid.SampledFrom(times).Draw(r, "until"),
				First: rapid.Int64Range(0, 400).Draw(r, "first"), Last: rapid.SampledFrom([]int64{0, 0, 256, 512, 5000}).Draw(r, "last"),
				NewestFirst: rapid.Bool().Draw(r, "newest"), ContentOf: []audit.Action{"flag"},
			}
			var want, got []string
			for _, e := range all {
				if (len(q.Actors) == 0 || slices.Contains(q.Actors, e.Actor)) && (len(q.Patients) == 0 || slices.Contains(q.Patients, e.Patient)) &&
					(q.Request == "" || q.Request == e.Request) && (q.Action == "" || q.Action == e.Action) && (q.Outcome == "" || q.Outcome == e.Outcome) &&
					!e.Time.Before(q.From) && (q.Until.IsZero() || e.Time.Before(q.Until)) && e.Seq >= q.First && (q.Last == 0 || e.Seq <= q.Last) {
					if e.Action != "flag" {
						e.Content = nil
					}
					want = append(want, fmt.Sprint(e.Seq, e.Event))
				}
			}
			if q.NewestFirst {
				slices.Reverse(want)
			}
			for _, e := range search(t, db, q) {
				got = append(got, fmt.Sprint(e.Seq, e.Event))
			}
			if !slices.Equal(got, want) {
				r.Fatalf("found %d entries, want %d", len(got), len(want))
			}
		})

		kinds, err := db.AuditKinds(t.Context())
		if got := fmt.Sprint(kinds); err != nil || got != "[{flag failed} {flag ok} {pull failed} {pull ok} {view failed} {view ok}]" {
			t.Errorf("got kinds %s, %v", got, err)
		}
	})
}

func TestSearchTellsErasedFromAlteredAndMissing(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		fill(t, db, 6)
		must(t, db.AuditLog().RecordErasure(t.Context(), 1, event(7)))
		s.dropTriggers(t, db)
		execute(t, db, `DELETE FROM audit_contents WHERE seq <= 2; UPDATE audit_entries SET outcome = 'forged' WHERE seq = 3; DELETE FROM audit_entries WHERE seq = 5`)
		states := func(q AuditQuery) string {
			var words []string
			for _, e := range search(t, db, q) {
				if e.Fault != nil {
					words = append(words, fmt.Sprint(e.Seq, " ", e.Outcome, e.Actor, e.Fault.Reason))
				} else if e.Erased {
					words = append(words, fmt.Sprint(e.Seq, " erased"))
				}
			}
			return strings.Join(words, "; ")
		}
		const altered, missing = "3 it was changed, moved or forged", "5 it is missing"
		if got := states(AuditQuery{Content: true}); got != "1 erased; 2 its content is missing, and no erasure is recorded; "+altered+"; "+missing {
			t.Errorf("with content: %s", got)
		}
		if got := states(AuditQuery{NewestFirst: true}); got != missing+"; "+altered {
			t.Errorf("without content: %s", got)
		}
		execute(t, db, `UPDATE audit_head SET erased_through = 2`)
		if got := states(AuditQuery{First: 2, Last: 2, Content: true}); !strings.Contains(got, "the record of erasures was changed") {
			t.Errorf("with a forged erasure: %s", got)
		}
	})
}
