package store

import (
	"bytes"
	"encoding/hex"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
)

func TestOpenRefusesWrongKey(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		fill(t, s.open(t), 2)
		wrong := s.Options
		wrong.Key = testKey(t, "w")
		_, err := Open(t.Context(), wrong)
		wantError(t, err, "secret key does not match this database")
		if got := verify(t, s.open(t), nil).Entries; got != 2 {
			t.Errorf("the right key then finds %d entries, want 2", got)
		}
	})
}

func TestOpenDoesNotReplaceLostKeys(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		execute(t, s.open(t), `DELETE FROM wrapped_keys`)
		_, err := Open(t.Context(), s.Options)
		wantError(t, err, "lost its encryption keys")
	})
}

func TestOpenRefusesNewerSchema(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		execute(t, s.open(t), `INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)`)
		_, err := Open(t.Context(), s.Options)
		wantError(t, err, "schema version 9999, newer")
	})
}

func TestOpenExplainsBadOptions(t *testing.T) {
	key := testKey(t, "k")
	notDatabase := t.TempDir()
	must(t, os.WriteFile(filepath.Join(notDatabase, databaseFile), bytes.Repeat([]byte("text "), 200), 0o600))
	for want, opts := range map[string]Options{
		"no secret key":          {DataDir: t.TempDir()},
		"nor a data folder":      {Key: key},
		"create the data folder": {Key: key, DataDir: filepath.Join(notDatabase, databaseFile)},
		"not a database":         {Key: key, DataDir: notDatabase},
	} {
		_, err := Open(t.Context(), opts)
		wantError(t, err, want)
	}
}

func TestOpenNamesHostAndCauseButNoPassword(t *testing.T) {
	listen := func() net.Listener {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		t.Cleanup(func() { listener.Close() })
		return listener
	}
	silent, gone := listen().Addr().String(), listen()
	closed := gone.Addr().String()
	must(t, gone.Close())
	for url, want := range map[string][]string{
		"postgres://app:hunter2@" + closed + "/db":                   {closed, "refused"},
		"postgres://app@" + closed + "/db?password=hunter2":          {closed, "refused"},
		"postgres://app:hunter2@" + silent + "/db?connect_timeout=1": {silent, "timeout"},
		"postgres://app:hunter2@" + closed + "/db?sslmode=maybe":     {"not valid"},
		"postgres://app:hunter2%zz@" + closed + "/db":                {"not valid"},
		"postgres://" + closed + "/hunter2@" + closed + "/db":        {"not valid"},
		"mysql://app:hunter2@" + closed + "/db":                      {"not valid"},
	} {
		_, err := Open(t.Context(), Options{DatabaseURL: url, Key: testKey(t, "k")})
		for _, text := range want {
			wantError(t, err, text)
		}
		if err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the password is in %q", err)
		}
	}
}

func TestSQLiteFilesArePrivate(t *testing.T) {
	s := sqliteSite(t)
	s.DataDir = filepath.Join(s.DataDir, "odd name?#%20")
	fill(t, s.open(t), 1)
	files, err := os.ReadDir(s.DataDir)
	must(t, err)
	names := []string{".", databaseFile, databaseFile + "-wal"}
	for _, file := range files {
		names = append(names, file.Name())
	}
	for _, name := range names {
		info, err := os.Stat(filepath.Join(s.DataDir, name))
		must(t, err)
		if info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", name, info.Mode())
		}
	}
}

func TestNothingIsReadableAtRest(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		const private = "Confidential"
		db := s.open(t)
		must(t, db.Put(t.Context(), "launch", private, []byte(private), time.Now().Add(time.Hour)))
		must(t, db.AuditLog().Append(t.Context(), audit.Event{
			Action: audit.View, Outcome: "plainly visible",
			Actor: private, Patient: private, Request: private, Content: []byte(`"` + private + `"`),
		}))
		checkpoint(t, db)

		raw := dump(t, s, db)
		if !bytes.Contains(raw, []byte("plainly visible")) {
			t.Fatal("the dump misses the entry")
		}
		k, err := db.loadKeys(t.Context())
		must(t, err)
		for _, hidden := range [][]byte{[]byte(private), k.data[0], k.checkpoint} {
			if bytes.Contains(raw, hidden) || bytes.Contains(raw, []byte(hex.EncodeToString(hidden))) {
				t.Errorf("%q can be read", hidden)
			}
		}
		var alike bool
		must(t, db.pool.GetContext(t.Context(), &alike, `SELECT actor_digest = patient_digest OR actor = patient FROM audit_entries`))
		if alike {
			t.Error("the row shows that the actor is the patient")
		}
	})
}

// dump returns every row of Postgres as text, or every byte of SQLite's files.
func dump(t *testing.T, s site, db *DB) (raw []byte) {
	t.Helper()
	if s.isPostgres() {
		var tables, rows []string
		must(t, db.pool.SelectContext(t.Context(), &tables, `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`))
		for _, table := range tables {
			must(t, db.pool.SelectContext(t.Context(), &rows, `SELECT t::text FROM `+table+` t`))
			raw = append(raw, strings.Join(rows, "\n")...)
		}
		return raw
	}
	for _, name := range []string{databaseFile, databaseFile + "-wal"} {
		data, err := os.ReadFile(filepath.Join(s.DataDir, name))
		must(t, err)
		raw = append(raw, data...)
	}
	return raw
}
