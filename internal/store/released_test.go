package store

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/auth"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/review"
)

// released is a folder of testdata: databases that an earlier smartapp wrote, with
// the export and checkpoint that it printed. They are never changed or removed.
// For a release that changes what is stored, list a new one here and write it with:
//
//	go test ./cmd/smartapp -run WriteDatabaseFixture -fixture schema-N
type released struct {
	name string
	// kinds are the items that it holds.
	kinds string
}

var releases = []released{
	{"schema-1", "launch record summary"},
	{"schema-3", "client-keys consents imports launch preferences record renewal review reviewer shown-summary summary"},
	{"schema-4", "client-keys consents imports launch preferences record renewal review reviewer shown-summary summary"},
}

func (r released) read(t *testing.T, s site, suffix string) []byte {
	engine := map[bool]string{false: "sqlite", true: "postgres"}[s.isPostgres()]
	packed, err := os.ReadFile(filepath.Join("testdata", r.name, engine+suffix+".gz"))
	must(t, err)
	reader, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	content, err := io.ReadAll(reader)
	must(t, err)
	return content
}

func (r released) restore(t *testing.T, s site) {
	if !s.isPostgres() {
		must(t, os.WriteFile(filepath.Join(s.DataDir, databaseFile), r.read(t, s, ".db"), 0o600))
		return
	}
	db, err := sql.Open("pgx", s.DatabaseURL)
	must(t, err)
	_, err = db.ExecContext(t.Context(), string(r.read(t, s, ".sql")))
	must(t, errors.Join(err, db.Close()))
}

type storedItem struct {
	Digest, Value []byte
	Kind          string
	Expires       int64
}

func storedItems(t *testing.T, db *DB) (items []storedItem) {
	must(t, db.pool.SelectContext(t.Context(), &items, `SELECT id_digest AS digest, value, kind, expires FROM items ORDER BY id_digest`))
	return items
}

// renewItems decrypts every item and gives it a new life, since the fixture's have run out.
func renewItems(t *testing.T, db *DB) (kinds []string) {
	for _, it := range storedItems(t, db) {
		value, err := db.cipher.Open(itemLabel(it.Digest, it.Expires), it.Value)
		must(t, err)
		until := inAnHour().UnixMicro()
		_, err = db.pool.ExecContext(t.Context(), `UPDATE items SET expires = $1, value = $2 WHERE id_digest = $3`,
			until, db.cipher.Seal(itemLabel(it.Digest, until), value), it.Digest)
		must(t, err)
		kinds = append(kinds, it.Kind)
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

func TestEveryReleasedDatabaseOpensWhole(t *testing.T) {
	if folders, err := filepath.Glob("testdata/schema-*"); err != nil || len(folders) != len(releases) {
		t.Errorf("list each of %v in releases: %v", folders, err)
	}
	for _, r := range releases {
		t.Run(r.name, func(t *testing.T) { onBoth(t, r.opensWhole) })
	}
}

func (r released) opensWhole(t *testing.T, s site) {
	r.restore(t, s)
	db, signed, want := s.open(t), r.read(t, s, ".checkpoint"), r.read(t, s, ".ndjson")
	var got bytes.Buffer
	if must(t, db.AuditLog().Export(t.Context(), &got)); !bytes.Equal(got.Bytes(), want) {
		t.Errorf("the export is now\n%s", &got)
	}
	entries := verify(t, db, signed).Entries
	if entries == 0 || entries != int64(bytes.Count(want, []byte("\n"))) {
		t.Errorf("%d entries verify", entries)
	}
	kinds := renewItems(t, db)
	if got := strings.Join(kinds, " "); got != r.kinds {
		t.Errorf("the items are %s", got)
	}

	launch := search(t, db, AuditQuery{Action: audit.Launch})[0]
	if len(search(t, db, AuditQuery{Patients: []string{launch.Patient}, Actors: []string{launch.Actor}, Action: audit.Prompt})) == 0 {
		t.Error("the launch's prompt is not found")
	}
	if _, found, err := db.Get(t.Context(), "launch", launch.Request); !found {
		t.Errorf("the launch is not found: %v", err)
	}
	if slices.Contains(kinds, "imports") {
		wantPatientsData(t, db, launch.Patient)
	}

	// It can be kept up, too.
	fill(t, db, 1)
	_, err := db.Erase(t.Context(), moment(), "test")
	must(t, errors.Join(err, db.Rotate(t.Context(), testKey(t, "n"))))
	s.Key = testKey(t, "n")
	db = s.open(t)
	fill(t, db, 1)
	renewItems(t, db)
	if report := verify(t, db, signed); report.Erased != entries+1 {
		t.Errorf("the report is %+v", report)
	}
}

// wantPatientsData reads the lasting items as the app does.
func wantPatientsData(t *testing.T, db *DB, patient string) {
	shelf := phr.Shelf{Store: db, Patient: patient}
	if uploads, err := shelf.Uploads(t.Context()); err != nil || len(uploads) != 1 || uploads[0].Counts["Condition"] != 1 || len(uploads[0].Content) == 0 {
		t.Errorf("the imports are %+v: %v", uploads, err)
	}
	if consent, err := shelf.Preferences(t.Context()); !bytes.Contains(consent, []byte("patient-privacy")) {
		t.Errorf("the Consent is %s: %v", consent, err)
	}
	if ledger, err := (review.Desk{Store: db}).Ledger(t.Context(), patient); ledger.Approval == nil || ledger.Approval.Name != "The reviewer" || len(ledger.Approval.Sentences) == 0 {
		t.Errorf("the ledger is %+v: %v", ledger, err)
	}
	before := storedItems(t, db)
	if _, err := auth.NewKeys(db).JWKS(t.Context()); err != nil || !reflect.DeepEqual(before, storedItems(t, db)) {
		t.Errorf("the signing keys were made anew: %v", err)
	}
}
