package auditor_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/review"
	"github.com/smartapp/smartapp/internal/trail"
)

func TestTheDemosAuditorSeesNothingOfARealPatient(t *testing.T) {
	t.Parallel()
	s := newSite(t, setup{limited: true})
	patients := []string{"https://ehr.example/sandbox/fhir/Patient/rivera", "Patient/rivera", s.url + "/sandbox/fhir/Patient/from-an-earlier-run"}
	for _, patient := range patients {
		event := audit.Event{Action: audit.View, Outcome: "summary", Actor: "Practitioner/secret-doctor", Patient: patient, Request: "real"}
		s.append(event, map[string]string{"disclaimer": "secret-text"})
		event.Action, event.Outcome = review.FlagAction, review.Flagged
		s.append(event, review.FlagEntry{Reason: "secret-reason"})
		event.Action, event.Outcome = trail.Assessment, "upheld"
		s.append(event, trail.AssessmentEntry{Comment: "secret-comment"})
	}
	s.append(audit.Event{Action: trail.Access, Outcome: trail.SignedIn, Actor: "auditor:secret@example.org"}, struct{}{})
	others := s.lastEntry().Seq
	s.append(audit.Event{Action: audit.View, Outcome: "page", Actor: "Practitioner/other-port", Patient: "http://127.0.0.1:1/sandbox/fhir/Patient/rivera"}, struct{}{})
	id, u := s.summarize("rivera"), s.auditor()
	s.flag(id, "Stopped in May.")

	for _, path := range []string{"/", "/?patient=rivera", "/?request=real", "/flags", "/export", "/export?format=csv", "/export?format=fhir&patient=rivera"} {
		if body := u.get("/audit" + path).want(http.StatusOK).body; strings.Contains(body, "secret") || strings.Contains(body, "ehr.example") {
			t.Errorf("%s shows another's entry:\n%.3000s", path, body)
		}
	}
	for seq := range others {
		u.get(fmt.Sprint("/audit/entries/", seq+1, "/content")).want(http.StatusNotFound)
	}
	u.get("/audit/requests/real/content").want(http.StatusNotFound)
	u.post("/audit/requests/real/verdicts", url.Values{"verdict": {"dismissed"}, "through": {"999"}}).want(http.StatusNotFound)

	u.get("/audit/").has("only the entries about its sandbox", "Practitioner/other-port", "signed-in")
	u.get("/audit/flags").has("1 summary awaits")
	u.get("/audit/requests/"+id+"/content").has("Stopped in May.", "Takes metformin")
}
