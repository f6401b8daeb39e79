package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/testenv"
)

var (
	fixtureName    = flag.String("fixture", "", "write databases into a new folder of this name under internal/store/testdata")
	fixtureProgram = flag.String("fixture-program", "", "the path of an earlier smartapp to write them, with only a launch and summaries")
)

// psqlCommand matches the lines of a dump that only psql understands.
var psqlCommand = regexp.MustCompile(`(?m)^\\.*\n`)

// TestWriteDatabaseFixture writes what TestEveryReleasedDatabaseOpensWhole in internal/store reads.
func TestWriteDatabaseFixture(t *testing.T) {
	if *fixtureName == "" {
		t.Skip("run with -fixture NAME at a release")
	}
	folder := filepath.Join("..", "..", "internal", "store", "testdata", *fixtureName)
	check(t, os.Mkdir(folder, 0o755))
	save := func(name, content string) {
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, err := w.Write([]byte(content))
		check(t, errors.Join(err, w.Close(), os.WriteFile(filepath.Join(folder, name+".gz"), packed.Bytes(), 0o644)))
	}
	for engine, database := range map[string]string{"sqlite": "", "postgres": testenv.Postgres(t)} {
		d := deploy(t, sandbox.OAuth{}, withModel(fixture.NewModel(t, fixture.Says(hasArthritis)), "SMARTAPP_DATABASE_URL="+database)...)
		output := func(args ...string) string {
			cmd := d.command(args...)
			if *fixtureProgram != "" {
				cmd.Path = *fixtureProgram
			}
			out, err := cmd.Output()
			check(t, err)
			return string(out)
		}
		final := d.program
		if *fixtureProgram == "" {
			d.program = d.with("SMARTAPP_SECRET_KEY="+secretKey("o"), "SMARTAPP_NEW_SECRET_KEY="+secretKey("k"))
		}
		r, c := d.replica(*fixtureProgram), newCaller(t)
		d.balance(r)
		c.post(d.url+"/api/v1/summaries", numbered(5)).want(http.StatusOK)
		if *fixtureProgram == "" {
			output("audit", "erase", "--before", now())
			d.storeEverything(c)
			output("keys", "rotate-secret") // so that it holds values under two data keys
			d.program = final
		}
		c.post(c.launch(d, "lindqvist", "clinician").want(http.StatusOK).url+"summaries", "").want(http.StatusOK)
		r.stop(syscall.SIGTERM)
		save(engine+".checkpoint", output("audit", "checkpoint"))
		save(engine+".ndjson", output("audit", "export"))
		if database != "" {
			save("postgres.sql", psqlCommand.ReplaceAllString(postgresTool(t, "pg_dump", "--inserts", "--no-owner", "--no-privileges", database), ""))
			continue
		}
		file, err := os.ReadFile(filepath.Join(d.dataDir(), "smartapp.db"))
		check(t, err)
		save("sqlite.db", string(file))
	}
}
