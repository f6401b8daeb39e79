package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/mod/sumdb/note"
	"golang.org/x/sync/errgroup"
	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/audit"
)

func TestExportFormat(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		if s.isPostgres() {
			s.DatabaseURL = withSetting(t, s.DatabaseURL, "timezone", "Pacific/Kiritimati")
		}
		db := s.open(t)
		first := event(1)
		first.Content = []byte("{\n  \"text\": \"A1c <7 & é\\u0000\", \"big\": 12345678901234567890\n}")
		before := time.Now().Truncate(time.Microsecond)
		must(t, db.AuditLog().Append(t.Context(), first, audit.Event{Action: audit.Launch, Actor: "anonymous", Outcome: "refused"}))
		after := time.Now()

		var out bytes.Buffer
		must(t, db.AuditLog().Export(t.Context(), &out))
		got := regexp.MustCompile(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z`).ReplaceAllString(out.String(), "T")
		want := `{"seq":1,"time":"T","action":"prompt","actor":"Practitioner/1","patient":"Patient/1","outcome":"ok","request":"request-1","content":{"text":"A1c <7 & é\u0000","big":12345678901234567890}}
{"seq":2,"time":"T","action":"launch","actor":"anonymous","outcome":"refused","content":null}
`
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
		if at := export(t, db)[0].Time; at.Before(before) || at.After(after) {
			t.Errorf("time %v is not between %v and %v", at, before, after)
		}
	})
}

func TestCheckpointIsAStandardSignedNote(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		empty := checkpoint(t, db)
		verify(t, db, empty)
		fill(t, db, scanPage+1)
		signed := checkpoint(t, db)
		if !bytes.Equal(signed, checkpoint(t, s.open(t))) {
			t.Error("two handles sign one tree differently")
		}

		k, err := db.loadKeys(t.Context())
		must(t, err)
		name, _, _ := strings.Cut(string(signed), "\n")
		encoded, err := note.NewEd25519VerifierKey(name, []byte(k.signingKey()[32:]))
		must(t, err)
		verifier, err := note.NewVerifier(encoded)
		must(t, err)
		opened, err := note.Open(signed, note.VerifierList(verifier))
		must(t, err)
		if want := fmt.Sprintf("%s\n%d\n%s\n", name, scanPage+1, verify(t, db, empty).Root); opened.Text != want {
			t.Errorf("checkpoint %q, want %q", opened.Text, want)
		}
	})
}

func TestInvalidEventsAreRefusedWithTheirCall(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		for name, spoil := range map[string]func(*audit.Event){
			"no action":     func(e *audit.Event) { e.Action = "" },
			"no actor":      func(e *audit.Event) { e.Actor = "" },
			"no outcome":    func(e *audit.Event) { e.Outcome = "" },
			"NUL":           func(e *audit.Event) { e.Outcome = "Confidential\x00" },
			"not UTF-8":     func(e *audit.Event) { e.Action = "\xff" },
			"long outcome":  func(e *audit.Event) { e.Outcome = strings.Repeat("x", 257) },
			"long patient":  func(e *audit.Event) { e.Patient = strings.Repeat("Confidential", 400) },
			"not JSON":      func(e *audit.Event) { e.Content = []byte("{Confidential") },
			"large content": func(e *audit.Event) { e.Content = bytes.Repeat([]byte("1"), 64<<20) },
		} {
			bad := event(2)
			spoil(&bad)
			err := db.AuditLog().Append(t.Context(), event(1), bad)
			if err == nil || errors.Is(err, audit.ErrUnavailable) || strings.Contains(err.Error(), "Confidential") {
				t.Errorf("%s: got %v, want a plain error without the event's data", name, err)
			}
		}
		if got := verify(t, db, nil).Entries; got != 0 {
			t.Errorf("%d entries were written", got)
		}
	})
}

func TestLargestContent(t *testing.T) {
	if testing.Short() {
		t.Skip("moves 64 MiB")
	}
	large := event(1)
	large.Content = []byte(`"` + strings.Repeat("x", 64<<20-2) + `"`)
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		must(t, db.AuditLog().Append(t.Context(), large))
		var out bytes.Buffer
		must(t, db.AuditLog().Export(t.Context(), &out))
		if !bytes.HasSuffix(out.Bytes(), fmt.Appendf(nil, "%s}\n", large.Content)) {
			t.Error("the content came back changed")
		}
	})
}

func TestAppendIsAllOrNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		execute(t, db, `CREATE UNIQUE INDEX one_entry_a_patient ON audit_entries (patient_digest)`)
		if err := db.AuditLog().Append(t.Context(), event(1), event(2), event(1)); !errors.Is(err, audit.ErrUnavailable) {
			t.Errorf("got %v, want ErrUnavailable", err)
		}
		fill(t, db, 1)
		if got := verify(t, db, nil).Entries; got != 1 {
			t.Errorf("the log has %d entries, want 1", got)
		}
	})
}

func TestParallelAppendsFromTwoHandles(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		if s.isPostgres() {
			s.DatabaseURL = withSetting(t, s.DatabaseURL, "default_transaction_isolation", "serializable")
		}
		const writers, calls, perCall = 16, 15, 3
		handles := []*DB{s.open(t), s.open(t)}
		var group errgroup.Group
		for writer := range writers {
			group.Go(func() error {
				for call := range calls {
					events := make([]audit.Event, perCall)
					for i := range events {
						events[i] = event(call*perCall + i)
						events[i].Actor = fmt.Sprint(writer)
					}
					if err := handles[writer%2].AuditLog().Append(t.Context(), events...); err != nil {
						return err
					}
				}
				return nil
			})
		}
		for _, db := range handles {
			group.Go(func() error {
				for range 5 {
					signed, err := db.AuditLog().Checkpoint(t.Context())
					if err != nil {
						return err
					}
					if _, err := db.AuditLog().Verify(t.Context(), signed); err != nil {
						return err
					}
				}
				return nil
			})
		}
		must(t, group.Wait())

		if got := verify(t, handles[0], nil).Entries; got != writers*calls*perCall {
			t.Fatalf("the log has %d entries, want %d", got, writers*calls*perCall)
		}
		entries := export(t, handles[1])
		seen := map[string]int{}
		commits := map[time.Time]bool{}
		for i, entry := range entries {
			if entry.Request != event(seen[entry.Actor]).Request || entry.Actor != entries[i-i%perCall].Actor {
				t.Fatalf("entry %d is out of order, or apart from the rest of its call", entry.Seq)
			}
			seen[entry.Actor]++
			commits[entry.Time] = true
		}
		if len(commits) >= writers*calls {
			t.Error("no two calls shared a commit")
		}
	})
}

func TestCallersWhoLeaveDoNotFailOthers(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		var group sync.WaitGroup
		for writer := range 6 {
			group.Go(func() {
				for n := range 60 {
					patience := time.Duration(n) * 40 * time.Microsecond
					if writer == 0 {
						patience = time.Minute
					}
					ctx, cancel := context.WithTimeout(t.Context(), patience)
					err := db.AuditLog().Append(ctx, event(n), event(n))
					cancel()
					if err != nil && (writer == 0 || !errors.Is(err, audit.ErrUnavailable)) {
						t.Errorf("writer %d: %v", writer, err)
					}
				}
			})
		}
		group.Wait()
		fill(t, db, 2)
		if got := verify(t, db, nil).Entries; got%2 != 0 || got < 122 {
			t.Errorf("the log has %d entries, want whole calls and at least 122", got)
		}
	})
}

func TestAnyHistoryReadsBackAndVerifies(t *testing.T) {
	text := rapid.StringN(0, 20, -1)
	label := rapid.StringMatching(`[\pL\pN '";%$?\\-]{1,20}`)
	events := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) audit.Event {
		content, err := json.Marshal(rapid.SliceOf(text).Draw(t, "content"))
		if err != nil {
			t.Fatal(err)
		}
		return audit.Event{
			Action: audit.Action(label.Draw(t, "action")), Outcome: label.Draw(t, "outcome"),
			Actor: rapid.StringN(1, 20, -1).Draw(t, "actor"), Patient: text.Draw(t, "patient"), Request: text.Draw(t, "request"),
			Content: content,
		}
	}), 0, 9)

	onBoth(t, func(t *testing.T, s site) {
		handles := []*DB{s.open(t), s.open(t)}
		var want []audit.Event
		var checkpoints [][]byte
		for seed := range 60 {
			batch := events.Example(seed)
			db := handles[rapid.IntRange(0, 1).Example(seed)]
			must(t, db.AuditLog().Append(t.Context(), batch...))
			want = append(want, batch...)
			checkpoints = append(checkpoints, checkpoint(t, db))
			earlier := rapid.SampledFrom(checkpoints).Example(seed)
			if got := verify(t, db, earlier).Entries; got != int64(len(want)) {
				t.Fatalf("seed %d: the log has %d entries, want %d", seed, got, len(want))
			}
		}
		var got []audit.Event
		for _, entry := range export(t, handles[0]) {
			got = append(got, entry.Event)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	})
}
