package main

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"github.com/smartapp/smartapp/internal/testenv"
)

var auditCommands = []string{"verify", "checkpoint", "export"}

func TestVerifyFindsAnAlteredEntry(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	p.run(0, "summarize", p.record())
	checkpoint := p.write("checkpoint", p.run(0, "audit", "checkpoint").out)
	p.run(0, "summarize", p.record())
	has(t, p.run(0, "audit", "verify").out, "verifies: 4 entries", "Not compared")
	has(t, p.run(0, "audit", "verify", "--checkpoint", checkpoint).out, "extends the checkpoint")
	for _, content := range []string{"", "hello"} {
		has(t, p.run(2, "audit", "verify", "--checkpoint", p.write("other", content)).err, "checkpoint")
	}

	db, err := sql.Open("sqlite", filepath.Join(p.dataDir(), "smartapp.db"))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.ExecContext(t.Context(), `DROP TRIGGER audit_entries_no_update; UPDATE audit_entries SET outcome = 'forged' WHERE seq = 2`); err != nil {
		t.Fatal(err)
	}
	verify := p.run(1, "audit", "verify")
	has(t, verify.err, "entry 2")
	lacks(t, verify.out, "verifies")
	export := p.run(1, "audit", "export").out
	has(t, export, `"seq":3`)
	lacks(t, export, "forged")
}

func TestACheckpointRevealsALogThatWasRemovedOrReplaced(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	p.run(0, "summarize", p.record())
	checkpoint := p.write("checkpoint", p.run(0, "audit", "checkpoint").out)
	if err := os.RemoveAll(p.dataDir()); err != nil {
		t.Fatal(err)
	}
	has(t, p.run(1, "audit", "verify", "--checkpoint", checkpoint).err, "no audit log")
	p.run(0, "summarize", p.record())
	has(t, p.run(1, "audit", "verify", "--checkpoint", checkpoint).err, "checkpoint")
}

func TestAuditCommandsMakeNoLogOrKey(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	for _, command := range auditCommands {
		has(t, p.run(2, "audit", command).err, "no audit log", p.dataDir())
		has(t, p.run(2, "audit", command, "--data-dir", "mistyped").err, "no audit log in mistyped")
		has(t, p.with("SMARTAPP_DATA_DIR=.", "SMARTAPP_SECRET_KEY="+secretKey("a")).run(2, "audit", command).err, "no audit log")
	}
	if made, err := os.ReadDir(p.home); err != nil || len(made) > 0 {
		t.Errorf("they made %v: %v", made, err)
	}
}

func TestAuditCommandsLeaveAnUnusedPostgresAlone(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_DATABASE_URL="+testenv.Postgres(t))
	keyed := p.with("SMARTAPP_SECRET_KEY=" + secretKey("a"))
	for _, command := range auditCommands {
		has(t, keyed.run(2, "audit", command).err, "no audit log")
	}
	keyed.run(0, "summarize", p.record())
	has(t, keyed.run(0, "audit", "verify").out, "2 entries")
	has(t, p.run(2, "audit", "verify").err, "secret key is missing")
	if _, err := os.Stat(p.dataDir()); err == nil {
		t.Error("a key was made")
	}
}
