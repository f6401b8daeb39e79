package store

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
)

// moment is after everything written so far, and before everything to come.
func moment() time.Time {
	time.Sleep(time.Millisecond)
	defer time.Sleep(time.Millisecond)
	return time.Now()
}

func wantErased(t *testing.T, db *DB, before time.Time, want Erased) {
	t.Helper()
	if got, err := db.Erase(t.Context(), before, "test"); err != nil || got != want {
		t.Fatalf("erased %+v, want %+v: %v", got, want, err)
	}
}

func TestErasureTakesOnlyOldContentAndLeavesProofs(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		put := func(kind, id string) { must(t, db.Put(t.Context(), kind, id, []byte("v"), inAnHour())) }
		fill(t, db, deleteBatch+1)
		for _, kind := range []string{"summary", "review", "imports", "preferences"} {
			put(kind, "old")
			put(kind, "renewed")
		}
		before := moment()
		fill(t, db, 2)
		put("summary", "renewed")
		put("review", "renewed")
		signed := checkpoint(t, db)

		wantErased(t, db, before, Erased{Entries: deleteBatch + 1, Items: 2})
		wantErased(t, db, before, Erased{})
		if report := verify(t, db, signed); report.Erased != deleteBatch+1 || report.Entries != deleteBatch+4 {
			t.Errorf("the report is %+v", report)
		}
		entries := export(t, db)
		if old, kept := entries[deleteBatch], entries[deleteBatch+1]; !old.Erased || old.Patient == "" || kept.Erased || string(kept.Content) != `{"n":1}` {
			t.Errorf("around the boundary are %+v and %+v", old, kept)
		}
		if last := entries[len(entries)-1]; last.Action != erasureAction || !bytes.Contains(last.Content, []byte(`"first":1,"through":501`)) {
			t.Errorf("the last entry is %+v", last)
		}
		wantItem(t, db.Get, "review", "renewed", "v")
		wantItem(t, db.Get, "imports", "old", "v")
		wantItem(t, db.Get, "preferences", "old", "v")

		wantErased(t, db, moment(), Erased{Entries: 2, Items: 2})
		wantErased(t, db, moment(), Erased{})
		if report := verify(t, db, signed); report.Entries != deleteBatch+5 {
			t.Errorf("an idle log grew to %d entries", report.Entries)
		}
	})
}

func TestErasureNeitherHidesNorObeysTampering(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		s.dropTriggers(t, db)
		fill(t, db, 2)
		before := moment()
		fill(t, db, 2)
		restore := backUp(t, db, "whole")
		for statement, want := range map[string]struct{ fault, erased int64 }{
			`UPDATE audit_entries SET time = 1 WHERE seq = 3`: {3, 2},
			`DELETE FROM audit_contents WHERE seq = 2`:        {2, 1},
			`DELETE FROM audit_entries WHERE seq = 1`:         {1, 0},
			`UPDATE audit_head SET erased_through = 4`:        {0, 0},
		} {
			restore(t)
			execute(t, db, statement)
			erased, err := db.Erase(t.Context(), before, "test")
			if wantTamper(t, err, want.fault); erased.Entries != want.erased {
				t.Errorf("after %s, %d entries were erased", statement, erased.Entries)
			}
			_, err = db.AuditLog().Verify(t.Context(), nil)
			wantTamper(t, err, want.fault)
		}
	})
}

func TestAnErasureThatWasCutShortIsFinished(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		fill(t, db, 3)
		must(t, db.recordErasure(t.Context(), erasureEntry{First: 1, Through: 2}, "test"))
		verify(t, db, nil)
		wantErased(t, db, time.Time{}, Erased{Entries: 2})
	})
}

// erasedWhileRead erases everything once a reader has taken its head.
type erasedWhileRead struct {
	auditStorage
	erase func()
}

func (s erasedWhileRead) Scan(ctx context.Context, last int64, visit func(audit.Row) error) error {
	s.erase()
	return s.auditStorage.Scan(ctx, last, visit)
}

func TestAnErasureDuringAReadIsNotTampering(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		erase := func() {
			if erased, err := db.Erase(t.Context(), moment(), "test"); err != nil || erased.Entries == 0 {
				t.Fatalf("erased %+v: %v", erased, err)
			}
		}
		keys, err := db.loadKeys(t.Context())
		must(t, err)
		log, err := audit.New(erasedWhileRead{auditStorage{db}, erase}, db.cipher, keys.signingKey())
		must(t, err)

		fill(t, db, 3)
		_, err = log.Verify(t.Context(), nil)
		must(t, err)
		fill(t, db, 3)
		must(t, log.Export(t.Context(), new(bytes.Buffer)))
		fill(t, db, 2*contentBatch)
		for e, err := range db.SearchAudit(t.Context(), AuditQuery{Content: true}) {
			if must(t, err); e.Fault != nil {
				t.Fatal(e.Fault)
			} else if e.Seq == 1 {
				erase()
			}
		}
	})
}

func TestSQLiteFilesKeepNeitherErasedContentNorOldKeys(t *testing.T) {
	s := sqliteSite(t)
	db := s.open(t)
	fill(t, db, 50)
	var sealed [][]byte
	must(t, db.pool.SelectContext(t.Context(), &sealed, `SELECT content FROM audit_contents UNION ALL SELECT wrapped FROM wrapped_keys`))
	onDisk := func() (n int) {
		main, err := os.ReadFile(filepath.Join(s.DataDir, databaseFile))
		wal, walErr := os.ReadFile(filepath.Join(s.DataDir, databaseFile+"-wal"))
		must(t, errors.Join(err, walErr))
		for _, value := range sealed {
			if bytes.Contains(main, value) || bytes.Contains(wal, value) {
				n++
			}
		}
		return n
	}
	if n := onDisk(); n != 52 {
		t.Fatalf("only %d values are found to begin with", n)
	}
	wantErased(t, db, moment(), Erased{Entries: 50})
	must(t, db.Rotate(t.Context(), testKey(t, "n")))
	if n := onDisk(); n > 0 {
		t.Errorf("%d values remain", n)
	}
}
