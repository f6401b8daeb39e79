package store

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/secret"
	"github.com/smartapp/smartapp/internal/testenv"
)

// site is a database that a test may open any number of times.
type site struct{ Options }

func (s site) isPostgres() bool { return s.DatabaseURL != "" }

// onBoth makes the tests one conformance suite: each runs on both databases.
func onBoth(t *testing.T, test func(*testing.T, site)) {
	t.Run("sqlite", func(t *testing.T) { test(t, sqliteSite(t)) })
	t.Run("postgres", func(t *testing.T) { test(t, postgresSite(t)) })
}

func sqliteSite(t testing.TB) site {
	return site{Options{DataDir: t.TempDir(), Key: testKey(t, "k")}}
}

func postgresSite(t testing.TB) site {
	return site{Options{DatabaseURL: testenv.Postgres(t), Key: testKey(t, "k")}}
}

func testKey(t testing.TB, letter string) secret.Key {
	t.Helper()
	key, err := secret.Parse(base64.StdEncoding.EncodeToString([]byte(strings.Repeat(letter, 32))))
	must(t, err)
	return key
}

func (s site) open(t testing.TB) *DB {
	t.Helper()
	db, err := Open(t.Context(), s.Options)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return db
}

// dropTriggers does what the owner of a database can.
func (s site) dropTriggers(t *testing.T, db *DB) {
	t.Helper()
	if s.isPostgres() {
		execute(t, db, `DROP FUNCTION audit_refuse, audit_refuse_unrecorded_erasure CASCADE`)
		return
	}
	var names []string
	must(t, db.pool.SelectContext(t.Context(), &names, `SELECT name FROM sqlite_schema WHERE type = 'trigger'`))
	for _, name := range names {
		execute(t, db, `DROP TRIGGER `+name)
	}
}

var auditTables = []string{"audit_entries", "audit_contents", "audit_head", "audit_checkpoints"}

// backUp copies the log, and returns a function that puts the copy back.
// That needs the triggers to have been dropped.
func backUp(t *testing.T, db *DB, name string) (restore func(*testing.T)) {
	t.Helper()
	for _, table := range auditTables {
		execute(t, db, fmt.Sprintf(`CREATE TABLE %s_%s AS SELECT * FROM %[2]s`, name, table))
	}
	return func(t *testing.T) {
		t.Helper()
		for _, table := range auditTables {
			execute(t, db, fmt.Sprintf(`DELETE FROM %[2]s; INSERT INTO %[2]s SELECT * FROM %[1]s_%[2]s`, name, table))
		}
	}
}

func execute(t testing.TB, db *DB, statements string) {
	t.Helper()
	_, err := db.pool.ExecContext(t.Context(), statements)
	must(t, err)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func wantTamper(t *testing.T, err error, seq int64) {
	t.Helper()
	var tamper *audit.TamperError
	if !errors.As(err, &tamper) || tamper.Seq != seq {
		t.Errorf("got error %v, want a TamperError for entry %d", err, seq)
	}
}

func event(n int) audit.Event {
	return audit.Event{
		Action: audit.Prompt, Outcome: "ok",
		Actor: fmt.Sprint("Practitioner/", n), Patient: fmt.Sprint("Patient/", n), Request: fmt.Sprint("request-", n),
		Content: fmt.Appendf(nil, `{"n":%d}`, n),
	}
}

func fill(t testing.TB, db *DB, count int) {
	t.Helper()
	events := make([]audit.Event, count)
	for i := range events {
		events[i] = event(i + 1)
	}
	must(t, db.AuditLog().Append(t.Context(), events...))
}

func verify(t testing.TB, db *DB, outside []byte) audit.Report {
	t.Helper()
	report, err := db.AuditLog().Verify(t.Context(), outside)
	must(t, err)
	return report
}

func checkpoint(t testing.TB, db *DB) []byte {
	t.Helper()
	signed, err := db.AuditLog().Checkpoint(t.Context())
	must(t, err)
	return signed
}

type exported struct {
	audit.Event
	Seq    int64
	Time   time.Time
	Erased bool
}

func tryExport(t testing.TB, db *DB) ([]exported, error) {
	t.Helper()
	var out bytes.Buffer
	err := db.AuditLog().Export(t.Context(), &out)
	var entries []exported
	for line := range bytes.Lines(out.Bytes()) {
		var entry exported
		must(t, json.Unmarshal(line, &entry))
		entries = append(entries, entry)
	}
	return entries, err
}

func export(t testing.TB, db *DB) []exported {
	t.Helper()
	entries, err := tryExport(t, db)
	must(t, err)
	return entries
}
