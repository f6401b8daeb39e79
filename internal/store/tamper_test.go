package store

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"testing"

	"github.com/smartapp/smartapp/audit"
)

func TestDatabaseRefusesChanges(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		fill(t, db, 3)
		signed := checkpoint(t, db)
		statements := []string{
			`UPDATE audit_entries SET outcome = 'changed'`,
			`UPDATE audit_contents SET seq = seq + 10`,
			`UPDATE audit_checkpoints SET size = 1`,
			`UPDATE audit_head SET size = 1`,
			`UPDATE audit_head SET erased_through = 3`,
		}
		for _, table := range auditTables {
			statements = append(statements, `DELETE FROM `+table)
			if s.isPostgres() {
				statements = append(statements, `TRUNCATE `+table)
			} else if table != "audit_checkpoints" {
				statements = append(statements, `REPLACE INTO `+table+` SELECT * FROM `+table)
			}
		}
		for _, statement := range statements {
			_, err := db.pool.ExecContext(t.Context(), statement)
			wantError(t, err, "append-only")
		}
		verify(t, db, signed)
	})
}

type damage struct {
	statements string
	firstBad   int64
}

// columnChanges lists the columns from the table, so a new one cannot go unchecked.
func columnChanges(t *testing.T, db *DB) map[string]damage {
	rows, err := db.pool.QueryContext(t.Context(), `SELECT * FROM audit_entries LIMIT 0`)
	must(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	must(t, errors.Join(err, rows.Err()))
	changes := map[string]damage{}
	for _, column := range columns {
		value := fmt.Sprintf(`(SELECT %s FROM audit_entries WHERE seq = 2)`, column)
		switch column {
		case "seq", "time":
			value = column + " + 100"
		case "action", "outcome":
			value = "'changed'"
		}
		changes["column "+column] = damage{fmt.Sprintf(`UPDATE audit_entries SET %s = %s WHERE seq = 4`, column, value), 4}
	}
	return changes
}

func TestVerifyNamesTheFirstBadEntry(t *testing.T) {
	copyEntry := `INSERT INTO audit_entries SELECT %d, time, action, outcome, actor, patient, request, actor_digest,
		patient_digest, request_digest, content_digest, hashes, mac FROM audit_entries WHERE seq = 1`
	swap := `UPDATE %[1]s SET seq = -seq WHERE seq IN (3, 5); UPDATE %[1]s SET seq = 8 + seq WHERE seq < 0;`
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		s.dropTriggers(t, db)
		backUp(t, db, "empty")
		fill(t, db, 7)
		restore := backUp(t, db, "whole")

		cases := columnChanges(t, db)
		for name, d := range map[string]damage{
			"first deleted":     {`DELETE FROM audit_entries WHERE seq = 1`, 1},
			"middle deleted":    {`DELETE FROM audit_entries WHERE seq = 5`, 5},
			"truncated":         {`DELETE FROM audit_entries WHERE seq > 5`, 6},
			"all deleted":       {`DELETE FROM audit_entries`, 1},
			"gap closed":        {`DELETE FROM audit_entries WHERE seq = 6; UPDATE audit_entries SET seq = 6 WHERE seq = 7`, 6},
			"reordered":         {fmt.Sprintf(swap, "audit_entries") + fmt.Sprintf(swap, "audit_contents"), 3},
			"added at the end":  {fmt.Sprintf(copyEntry, 8), 8},
			"added in front":    {fmt.Sprintf(copyEntry, -1), -1},
			"content swapped":   {fmt.Sprintf(swap, "audit_contents"), 3},
			"content garbled":   {`UPDATE audit_contents SET content = substr(content, 2) WHERE seq = 2`, 2},
			"content emptied":   {`UPDATE audit_contents SET content = substr(content, 1, 0) WHERE seq = 2`, 2},
			"content deleted":   {`DELETE FROM audit_contents WHERE seq = 2`, 2},
			"erasure forged":    {`DELETE FROM audit_contents WHERE seq = 1; UPDATE audit_head SET erased_through = 1`, 0},
			"head deleted":      {`DELETE FROM audit_head`, 0},
			"head put back":     {`DELETE FROM audit_head; INSERT INTO audit_head SELECT * FROM empty_audit_head`, 1},
			"checkpoint forged": {`INSERT INTO audit_checkpoints SELECT 7, substr(mac, 1, 0) FROM audit_head`, 0},
			"truncated, head rebuilt": {`DELETE FROM audit_entries WHERE seq > 4;
				UPDATE audit_head SET size = 4, hashes = (SELECT substr(hashes, 65) FROM audit_entries WHERE seq = 4)`, 0},
			"wiped, head rebuilt": {`DELETE FROM audit_entries; UPDATE audit_head SET size = 0, hashes = substr(hashes, 1, 0)`, 0},
		} {
			cases[name] = d
		}
		for name, d := range cases {
			t.Run(name, func(t *testing.T) {
				restore(t)
				verify(t, db, nil)
				execute(t, db, d.statements)
				_, err := db.AuditLog().Verify(t.Context(), nil)
				wantTamper(t, err, d.firstBad)
			})
		}
	})
}

func TestLogRebuiltWithoutTheKeyFails(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		fill(t, db, 3)
		s.dropTriggers(t, db)
		execute(t, db, `DELETE FROM audit_entries; DELETE FROM audit_contents`)
		guessed := newDataCipher([]byte("a guess"))
		_, err := db.pool.ExecContext(t.Context(), `UPDATE audit_head SET size = 0, hashes = $1, mac = $2`, []byte{}, audit.EmptyHead(guessed).MAC)
		must(t, err)
		forger, err := audit.New(auditStorage{db}, guessed, ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)))
		must(t, err)
		must(t, forger.Append(t.Context(), event(1), event(2), event(3)))

		_, err = db.AuditLog().Verify(t.Context(), nil)
		wantTamper(t, err, 1)
		_, err = db.AuditLog().Checkpoint(t.Context())
		wantTamper(t, err, 0)
		if err := db.AuditLog().Append(t.Context(), event(4)); !errors.Is(err, audit.ErrUnavailable) {
			t.Errorf("appending to a forged log gave %v, want ErrUnavailable", err)
		}
	})
}

func TestRollbackIsCaughtByCheckpoints(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		s.dropTriggers(t, db)
		fill(t, db, 3)
		rollBack := backUp(t, db, "early")
		fill(t, db, 2)
		outside := checkpoint(t, db)
		backUp(t, db, "late")
		rollBack(t)

		check := func(firstBad int64) {
			t.Helper()
			verify(t, db, nil) // nothing inside the database shows it
			_, err := s.open(t).AuditLog().Verify(t.Context(), outside)
			wantTamper(t, err, firstBad)
			_, err = db.AuditLog().Checkpoint(t.Context()) // this handle remembers what it signed
			wantTamper(t, err, firstBad)

			execute(t, db, `INSERT INTO audit_checkpoints SELECT * FROM late_audit_checkpoints`)
			fresh := s.open(t).AuditLog()
			_, err = fresh.Verify(t.Context(), nil)
			wantTamper(t, err, firstBad)
			_, err = fresh.Checkpoint(t.Context())
			wantTamper(t, err, firstBad)
			execute(t, db, `DELETE FROM audit_checkpoints`)
		}
		check(4) // cut short
		fill(t, db, 2)
		check(0) // rebuilt to the same size
		fill(t, db, 6)
		check(0) // and beyond it
	})
}

func TestVerifyTellsBadCheckpointsFromOtherFiles(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		fill(t, db, 3)
		signed := checkpoint(t, db)
		for _, bad := range [][]byte{checkpoint(t, sqliteSite(t).open(t)), bytes.Replace(signed, []byte("\n3\n"), []byte("\n2\n"), 1)} {
			_, err := db.AuditLog().Verify(t.Context(), bad)
			wantTamper(t, err, 0)
		}
		unsigned, _, _ := bytes.Cut(signed, []byte("—"))
		for _, other := range [][]byte{{}, []byte("{}"), []byte("a\nb\nc\n\nd\n"), unsigned} {
			_, err := db.AuditLog().Verify(t.Context(), other)
			wantError(t, err, "not a checkpoint")
			if tamper := new(audit.TamperError); errors.As(err, &tamper) {
				t.Errorf("%q counts as tampering", other)
			}
		}
	})
}

func TestExportLeavesOutAlteredEntries(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		s.dropTriggers(t, db)
		fill(t, db, 5)
		for i, d := range []damage{
			{`DELETE FROM audit_entries WHERE seq = 5`, 5},
			{`DELETE FROM audit_entries WHERE seq = 3`, 3},
			{`UPDATE audit_entries SET outcome = 'changed' WHERE seq = 1`, 1},
		} {
			execute(t, db, d.statements)
			entries, err := tryExport(t, db)
			wantTamper(t, err, d.firstBad)
			if len(entries) != 4-i || entries[len(entries)-1].Seq != 4 {
				t.Errorf("after %s: exported %v", d.statements, entries)
			}
		}
	})
}

func TestProofsHoldAfterARecordedErasure(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		fill(t, db, 4)
		outside := checkpoint(t, db)

		must(t, db.AuditLog().RecordErasure(t.Context(), 2, event(5)))
		execute(t, db, `DELETE FROM audit_contents WHERE seq <= 2`)
		_, err := db.pool.ExecContext(t.Context(), `DELETE FROM audit_contents WHERE seq = 3`)
		wantError(t, err, "append-only")

		fill(t, db, 1)
		if report := verify(t, db, outside); report.Entries != 6 || report.Erased != 2 {
			t.Errorf("got %+v, want 6 entries with 2 erased", report)
		}
		if entries := export(t, db); !entries[1].Erased || string(entries[1].Content) != "null" || entries[2].Erased {
			t.Errorf("exported %v", entries)
		}
	})
}
