package auditor_test

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
)

// verified waits out a verification that a busy machine has made slow.
func (u *user) verified() answer {
	page := u.post("/audit/integrity", nil).want(http.StatusOK)
	for ; strings.Contains(page.body, "It goes on if you leave"); page = u.get("/audit/integrity") {
		time.Sleep(50 * time.Millisecond)
	}
	return page
}

func TestEveryPageLeadsWithAnAlteration(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	id, u := s.summarize("rivera"), s.auditor()
	u.verified().has("Verified through entry")
	s.tamper(`UPDATE audit_entries SET outcome = 'forged' WHERE seq = 6; DELETE FROM audit_entries WHERE seq = 8`)
	u.get("/audit/").inOrder("fails verification at entry", "Entry 8: it is missing", "Entry 6: it was changed")
	u.verified()
	for _, path := range []string{"/", "/flags", "/withheld", "/integrity", "/requests/" + id + "/content"} {
		u.get("/audit" + path).want(http.StatusOK).has("fails verification at entry 6").lacks("Verified through")
	}
	u.get("/audit/requests/"+id).inOrder("Prompt sent", "Entry 6 cannot be trusted", "Summary shown")
	s.restart() // the counts so far were made before the damage
	u.get("/audit/withheld").has("may be too low")
	s.withKey(auditorKey).get("/audit/integrity").has(`"state":"broken"`, `"fault_seq":6`)
	for _, format := range []string{"ndjson", "csv", "fhir"} {
		lines := strings.Split(strings.TrimSpace(u.get("/audit/export?format="+format).want(http.StatusOK).body), "\n")
		if last := lines[len(lines)-1]; len(lines) < 10 || !strings.Contains(last, "This export is incomplete") || !strings.Contains(last, "entry 6") {
			t.Errorf("%s ends with %s", format, last)
		}
	}
}

func TestALogThatTakesNoEntriesShowsItsStateAndNoContent(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		statement string
		status    int
	}{
		"forged head": {`UPDATE audit_head SET erased_through = 3`, http.StatusConflict},
		"full disk":   {`CREATE TRIGGER full BEFORE INSERT ON audit_entries BEGIN SELECT RAISE(ABORT, 'full'); END`, http.StatusServiceUnavailable},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, setup{})
			id, u := s.summarize("rivera"), s.auditor()
			s.tamper(c.statement)
			for _, path := range []string{"/requests/" + id + "/content", "/entries/4/content", "/export"} {
				u.get("/audit" + path).want(c.status).lacks("etformin")
			}
			if again := s.user().signIn("Auditor"); c.status == http.StatusConflict {
				again.want(http.StatusOK).has("its head is missing, changed or forged")
			} else {
				again.want(c.status)
			}
			must(t, s.db.Close())
			u.get("/audit/").want(http.StatusServiceUnavailable).has("cannot be reached").lacks("empty")
		})
	}
}

func TestADownloadThatIsCutShortDoesNotPassForWhole(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	// More than the sockets can hold, so the export is still under way when the database goes.
	large := audit.Event{Action: audit.View, Outcome: "page", Actor: "a", Content: []byte(`"` + strings.Repeat("x", 128<<10) + `"`)}
	must(t, s.db.AuditLog().Append(t.Context(), slices.Repeat([]audit.Event{large}, 200)...))
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.url+"/audit/export", nil)
	must(t, err)
	response, err := s.auditor().client.Do(request)
	must(t, err)
	defer response.Body.Close()
	must(t, s.db.Close())
	if n, err := io.Copy(io.Discard, response.Body); err == nil || response.StatusCode != http.StatusOK {
		t.Errorf("status %d, and %d bytes ended in good order", response.StatusCode, n)
	}
}

func TestAKeptCheckpointRevealsARollback(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	u := s.auditor()
	s.tamper(`CREATE TABLE earlier AS SELECT * FROM audit_head`)
	s.summarize("rivera")
	kept := url.Values{"checkpoint": {strings.ReplaceAll(strings.TrimSpace(u.post("/audit/checkpoints", nil).want(http.StatusOK).body), "\n", "\r\n")}}
	u.post("/audit/comparisons", url.Values{"checkpoint": {"hello"}}).want(http.StatusBadRequest).has("not a checkpoint", "hello").lacks("fails verification")
	u.post("/audit/comparisons", kept).want(http.StatusOK).has("matches through entry")
	if e := s.lastEntry(); e.Outcome != "compared" {
		t.Errorf("the comparison was logged as %+v", e)
	}

	s.tamper(`DROP TRIGGER audit_checkpoints_no_delete; DELETE FROM audit_checkpoints; DELETE FROM audit_entries WHERE seq > 1;
		DELETE FROM audit_contents WHERE seq > 1; UPDATE audit_head SET (size, hashes, mac) = (SELECT size, hashes, mac FROM earlier)`)
	u.verified().has("fails verification at entry 2", "does not match")
	u.post("/audit/comparisons", kept).has("fails verification at entry 2")
	u.get("/audit/withheld").has("No model's reply")
}

func TestRepliesThatWereErasedUncountedAreNotShownAsNone(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	s.summarize("rivera")
	_, err := s.db.Erase(t.Context(), time.Now().Add(time.Minute), "service")
	must(t, err)
	u := s.auditor()
	u.get("/audit/withheld").has("erased before it was counted").lacks("was checked in this period")
	s.withKey(auditorKey).get("/audit/withheld").has(`"complete":false`)
	later := time.Now().AddDate(0, 0, 2).Format(time.DateOnly)
	u.get("/audit/withheld?from=" + later + "&to=" + later).has("was checked in this period").lacks("erased")
}

func TestAnErasedReuseIsNotShownAsNoLaterReading(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{})
	id, u := s.summarize("rivera"), s.auditor()
	s.summarize("rivera")
	u.get("/audit/requests/" + id).has("The same text shown again").lacks("may not be shown")
	_, err := s.db.Erase(t.Context(), time.Now().Add(time.Minute), "service")
	must(t, err)
	u.get("/audit/requests/" + id).has("later summaries has been erased, so some that belong here may not be shown")
}
