package main

import (
	"database/sql"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/testenv"
)

var (
	hasArthritis = fixture.Line{Text: "You have rheumatoid arthritis.", Cites: []string{"rheumatoid arthritis"}}
	formField    = regexp.MustCompile(`<input (?:type="hidden" )?name="([\w-]+)" value="([^"]*)"|(?s)<textarea id="(text)".*?>\n(.*?)</textarea>`)
)

// storeEverything leaves one of each thing that the app stores, for the patient lindqvist.
// It returns the address of her own launch.
func (d *deployment) storeEverything(c caller) string {
	sidebar := c.launch(d, "lindqvist", "clinician").want(http.StatusOK).url
	own := c.launch(d, "lindqvist", "patient").want(http.StatusOK).url
	patient := c.get(own + "fhir/Patient/lindqvist").want(http.StatusOK).body
	gout := strings.ReplaceAll(fixture.Resource("Condition", "gout", `"code":{"text":"Gout"}`), "Patient/p", "Patient/lindqvist")
	c.post(own+"fhir/Bundle/$import?name=Gout+clinic", fixture.Bundle(patient, gout)).want(http.StatusOK)
	c.post(own+"fhir/Consent", `{"resourceType":"Consent","status":"active","scope":{"coding":[{"code":"patient-privacy"}]},"provision":{"type":"permit"}}`).want(http.StatusCreated)

	form := url.Values{}
	for _, field := range formField.FindAllStringSubmatch(c.post(sidebar+"review", "do=draft").want(http.StatusOK).body, -1) {
		form.Set(field[1]+field[3], html.UnescapeString(field[2]+field[4]))
	}
	form.Set("do", "approve")
	form.Set("name", "The reviewer")
	c.post(sidebar+"review", form.Encode()).want(http.StatusOK)
	c.post(sidebar+"flags", `{"summary":"`+form.Get("summary")+`","sentence":0,"reason":"Unclear"}`).want(http.StatusNoContent)
	c.get(d.url + "/.well-known/jwks.json").want(http.StatusOK)
	return own
}

func postgresTool(t *testing.T, name string, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), testenv.PostgresTool(t, name), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func now() string { return time.Now().Format(time.RFC3339Nano) }

func openSQL(t *testing.T, databaseURL string) *sql.DB {
	db, err := sql.Open("pgx", databaseURL)
	check(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func countItems(t *testing.T, db *sql.DB, kinds ...string) (n int) {
	check(t, db.QueryRowContext(t.Context(), `SELECT count(*) FROM items WHERE kind = ANY($1)`, kinds).Scan(&n))
	return n
}

func newestCheckpoint(t *testing.T, dir string) string {
	files, err := filepath.Glob(filepath.Join(dir, "*.checkpoint"))
	if err != nil || len(files) == 0 {
		t.Fatalf("no checkpoint was written: %v", err)
	}
	return files[len(files)-1]
}

func TestRotationRestoreAndErasureLeaveTheLogVerifiable(t *testing.T) {
	t.Parallel()
	first, second, folder := testenv.Postgres(t), testenv.Postgres(t), t.TempDir()
	d := deploy(t, sandbox.OAuth{}, withModel(fixture.NewModel(t, fixture.Says(hasArthritis)), "SMARTAPP_DATABASE_URL="+first, "SMARTAPP_CHECKPOINT_DIR="+folder)...)
	r, c := d.with("SMARTAPP_NEW_SECRET_KEY="+secretKey("n")).replica(""), newCaller(t)
	d.balance(r)
	own := d.storeEverything(c)
	keys := c.get(d.url + "/.well-known/jwks.json").body
	stillThere := func() (summary string) {
		has(t, c.get(own+"imports").want(http.StatusOK).body, "Gout clinic")
		has(t, c.get(own+"fhir/Consent").want(http.StatusOK).body, "smartapp-preferences")
		has(t, c.get(d.url+"/.well-known/jwks.json").body, keys)
		return c.post(own+"summaries", "").want(http.StatusOK).body
	}

	has(t, d.run(2, "keys", "rotate-secret").err, "SMARTAPP_NEW_SECRET_KEY")
	has(t, d.with("SMARTAPP_NEW_SECRET_KEY="+secretKey("k")).run(2, "keys", "rotate-secret").err, "the same")
	for range 2 {
		lacks(t, d.with("SMARTAPP_NEW_SECRET_KEY="+secretKey("n")).run(0, "keys", "rotate-secret").out, secretKey("n"))
	}
	has(t, d.run(2, "audit", "verify").err, "does not match")
	has(t, stillThere(), "The reviewer")
	r.stop(syscall.SIGTERM)
	kept := newestCheckpoint(t, folder)

	dump := filepath.Join(d.home, "dump")
	postgresTool(t, "pg_dump", "--format=custom", "--file="+dump, first)
	postgresTool(t, "pg_restore", "--no-owner", "--single-transaction", "--dbname="+second, dump)
	d.program = d.with("SMARTAPP_SECRET_KEY="+secretKey("n"), "SMARTAPP_DATABASE_URL="+second)
	has(t, d.run(0, "audit", "verify", "--checkpoint", kept).out, "extends")
	restored := openSQL(t, second)
	if _, err := restored.ExecContext(t.Context(), `DELETE FROM audit_entries`); err == nil {
		t.Fatal("the restored log can be edited")
	}
	r = d.up(1)[0]
	has(t, stillThere(), "The reviewer")

	has(t, d.run(2, "audit", "erase", "--before", "2999-01-01").err, "future")
	has(t, d.run(0, "audit", "erase", "--before", "2001-01-01").out, "of 0 entries")
	copies := []string{"summary", "shown-summary", "review"}
	if n := countItems(t, restored, copies...); n != len(copies) {
		t.Errorf("there are %d copies of the summary, not one of each kind", n)
	}
	d.run(0, "audit", "erase", "--before", now())
	lacks(t, d.run(0, "audit", "export").out, "arthritis", "The reviewer", "Unclear", "Gout")
	if n := countItems(t, restored, copies...); n > 0 {
		t.Errorf("%d copies of the summary remain", n)
	}
	lacks(t, stillThere(), "The reviewer")
	has(t, d.run(0, "audit", "verify", "--checkpoint", kept).out, "extends", "has been erased")
	r.stop(syscall.SIGTERM)

	// The first database is now an old copy, and the folder shows it.
	stale := d.with("SMARTAPP_DATABASE_URL=" + first)
	has(t, stale.run(1, "audit", "verify", "--checkpoint", newestCheckpoint(t, folder)).err, "missing")
	r = stale.replica("")
	eventually(t, "the rollback is reported", func() bool {
		return strings.Contains(newCaller(t).get(r.url("/metrics")).body, `smartapp_task_failures_total{task="checkpoint"} 1`)
	})
}

func TestExpiredLaunchesAndTheirRecordsAreRemoved(t *testing.T) {
	t.Parallel()
	database := testenv.Postgres(t)
	d := deploy(t, sandbox.OAuth{TokenLife: 8 * time.Second}, "SMARTAPP_DATABASE_URL="+database)
	d.program = d.with("SMARTAPP_EHR_ISSUER=", "SMARTAPP_EHR_CLIENT_ID=", "SMARTAPP_CONFIG="+d.write("config.toml",
		"[[ehr]]\nissuer = '"+d.ehrURL+"/fhir'\nclient_id = 'smartapp-demo'\nscopes.refresh = 'none'\n"))
	d.up(1)
	c, db := newCaller(t), openSQL(t, database)
	page := c.launch(d, "rivera", "clinician").want(http.StatusOK)
	if n := countItems(t, db, "launch", "record"); n != 2 {
		t.Fatalf("%d items were stored", n)
	}
	eventually(t, "the launch expires", func() bool {
		time.Sleep(200 * time.Millisecond)
		return c.get(page.url+"session").status != http.StatusOK
	})
	time.Sleep(time.Second) // its cookie counts in whole seconds
	d.up(1)                 // a replica sweeps as it starts
	eventually(t, "nothing is left", func() bool {
		var left int
		check(t, db.QueryRowContext(t.Context(), `SELECT count(*) FROM items`).Scan(&left))
		return left == 0
	})
}

func TestVerifyExitsWith1ForEachKindOfTampering(t *testing.T) {
	t.Parallel()
	database := testenv.Postgres(t)
	p, db := newProgram(t, "SMARTAPP_DATABASE_URL="+database, "SMARTAPP_SECRET_KEY="+secretKey("k")), openSQL(t, database)
	execute := func(statements string) {
		_, err := db.ExecContext(t.Context(), statements)
		check(t, err)
	}
	p.run(0, "summarize", p.record())
	for _, ordinary := range []string{`UPDATE audit_entries SET time = 0`, `DELETE FROM audit_entries`, `TRUNCATE audit_entries`} {
		_, err := db.ExecContext(t.Context(), ordinary)
		has(t, fmt.Sprint(err), "append-only")
	}
	execute(`DROP FUNCTION audit_refuse, audit_refuse_unrecorded_erasure CASCADE; CREATE TABLE early AS TABLE audit_head`)
	p.run(0, "summarize", p.record())
	kept := p.write("kept", p.run(0, "audit", "checkpoint").out)
	execute(`CREATE TABLE whole AS TABLE audit_entries`)
	faults := map[string]string{
		`DELETE FROM audit_entries WHERE seq = 2`: "entry 2",
		`UPDATE audit_entries SET seq = -seq WHERE seq > 2; UPDATE audit_entries SET seq = 7 + seq WHERE seq < 0`: "entry 3",
		`TRUNCATE audit_entries`: "entry 1",
	}
	var changes string
	check(t, db.QueryRowContext(t.Context(), `
		SELECT string_agg(format('%1$I = %1$I %2$s', column_name, CASE data_type WHEN 'bigint' THEN '+ 9' ELSE '|| ' || quote_literal('x') END), ',')
		FROM information_schema.columns WHERE table_name = 'audit_entries'`).Scan(&changes))
	for change := range strings.SplitSeq(changes, ",") {
		faults[`UPDATE audit_entries SET `+change+` WHERE seq = 3`] = "entry 3"
	}
	for statements, fault := range faults {
		execute(statements)
		has(t, p.run(1, "audit", "verify").err, fault)
		execute(`TRUNCATE audit_entries; INSERT INTO audit_entries TABLE whole`)
	}

	// Cut back to an authentic earlier head, and then rebuilt with the key: only the outside checkpoint can tell.
	execute(`DELETE FROM audit_entries WHERE seq > 2; DELETE FROM audit_contents WHERE seq > 2;
		TRUNCATE audit_checkpoints, audit_head; INSERT INTO audit_head TABLE early`)
	has(t, p.run(1, "audit", "verify", "--checkpoint", kept).err, "entry 3")
	p.run(0, "summarize", p.record())
	p.run(0, "audit", "verify")
	has(t, p.run(1, "audit", "verify", "--checkpoint", kept).err, "not the ones that were signed")
}
