package server

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
	"github.com/smartapp/smartapp/summarizer"
)

const asPage = "Accept: text/html"

// everything is all that a launch can be made to show.
func everything(u *user, page answer) string {
	u.t.Helper()
	all := page.body + u.get(page.url+"chart").want(http.StatusOK).body
	for _, kind := range []string{"brief", "detailed", "changes"} {
		body := `{"type":"` + kind + `"}`
		all += u.post(page.url+"summaries", body).want(http.StatusOK).body + u.post(page.url+"summaries", body, asPage).want(http.StatusOK).body
	}
	return all
}

func arthritisModel(t *testing.T) *fixture.Model {
	return fixture.NewModel(t, fixture.Says(fixture.Line{Text: "Has rheumatoid arthritis.", Cites: []string{"rheumatoid arthritis"}}))
}

func TestEachRoleSeesOnlyItsShare(t *testing.T) {
	s := newSite(t, setup{})
	sensitive, notForPatient := []string{"sertraline", "depressi", "PHQ"}, []string{"nodule"}
	for role, want := range map[string]struct {
		name          string
		shown, hidden []string
	}{
		"clinician": {"LINDQVIST, Maren", append(notForPatient, sensitive...), nil},
		"patient":   {"Maren Lindqvist", sensitive, notForPatient},
		"proxy":     {"Maren Lindqvist", nil, append(notForPatient, sensitive...)},
	} {
		u, page := s.launch("lindqvist", role)
		has(t, page.body, "<h1>"+want.name+"</h1>", "No AI")
		has(t, page.body, want.shown...)
		has(t, page.section("allergies"), "No known allergies")
		has(t, page.section("medicines"), "methotrexate", "weekly")
		has(t, u.get(page.url+"chart").body, want.shown...)
		lacks(t, everything(u, page), append(want.hidden, "metolazone")...)
	}
}

func TestRestrictedViewsSayOnceAndQuietlyThatTheyMayBeIncomplete(t *testing.T) {
	s := newSite(t, setup{})
	const note = "may not show everything"
	for _, patient := range []string{"lindqvist", "rivera"} {
		for role, want := range map[string]int{"clinician": 0, "patient": 1, "proxy": 1} {
			u, page := s.launch(patient, role)
			if n := strings.Count(page.body, note); n != want {
				t.Errorf("%s as %s: the note is there %d times", patient, role, n)
			}
			lacks(t, page.body, `id="warnings"`)
			if warnings := u.post(page.url+"summaries", "").summary().Warnings; len(warnings) != want {
				t.Errorf("%s as %s: the summary's warnings are %q", patient, role, warnings)
			}
		}
	}
}

func TestPatientsAndProxiesGetNoModelTextAndNoClinicianAudience(t *testing.T) {
	model := arthritisModel(t)
	s := newSite(t, setup{model: model})
	for _, role := range []string{"patient", "proxy"} {
		u, page := s.launch("lindqvist", role)
		lacks(t, everything(u, page), "AI-written", `"writer":"model"`, `"audience":"clinician"`)
		u.post(page.url+"summaries", `{"audience":"clinician"}`).problem(http.StatusForbidden, "Only a clinician")
	}
	if n := len(model.Calls()); n > 0 {
		t.Errorf("the model was asked %d times", n)
	}
}

func TestTheSettingLetsModelTextReachPatients(t *testing.T) {
	model := arthritisModel(t)
	s := newSite(t, setup{model: model, patientDrafts: true})
	for _, role := range []string{"patient", "proxy"} {
		u, page := s.launch("lindqvist", role)
		if got := u.post(page.url+"summaries", "").summary(); got.Writer != summarizer.ByModel || got.Audience != prompts.Patient {
			t.Errorf("the %s got a summary by %s for a %s", role, got.Writer, got.Audience)
		}
		lacks(t, everything(u, page), "nodule")
	}
	for _, call := range model.Calls() {
		lacks(t, call.User, "sertraline", "depressi", "nodule", "Lindqvist")
	}
}

func TestAClinicianChoosesTheAudience(t *testing.T) {
	model := arthritisModel(t)
	s := newSite(t, setup{model: model})
	u, page := s.launch("lindqvist", "clinician")
	if n := len(model.Calls()); n > 0 {
		t.Errorf("the page waited for %d model calls", n)
	}
	if got := u.post(page.url+"summaries", "").summary(); got.Writer != summarizer.ByModel || got.Audience != prompts.Clinician || got.Type != prompts.Brief {
		t.Errorf("the default is a %s summary by %s for a %s", got.Type, got.Writer, got.Audience)
	}
	handout := u.post(page.url+"summaries", `{"audience":"patient","type":"detailed"}`).want(http.StatusOK)
	has(t, handout.body, `"audience":"patient"`, `"type":"detailed"`)
	lacks(t, handout.body, "nodule")
	for body, words := range map[string]string{
		`{"audience":"nurse"}`: "audience", `{"type":"long"}`: "type", `{"patient":"rivera"}`: "only", `{`: "JSON", `[]`: "JSON", `{} {}`: "JSON",
		strings.Repeat(" ", maxChoiceBytes) + `{}`: "4 KiB",
	} {
		u.post(page.url+"summaries", body).problem(http.StatusBadRequest, words)
	}
}

func TestAFailedModelGivesTheRulesSummaryAndSaysWhy(t *testing.T) {
	s := newSite(t, setup{model: fixture.NewModel(t, func(w http.ResponseWriter, _ fixture.Call) { w.WriteHeader(http.StatusUnauthorized) })})
	u, page := s.launch("rivera", "clinician")
	piece := u.post(page.url+"summaries", "", asPage).want(http.StatusOK).body
	has(t, piece, "Rules-written", "HTTP 401", "penicillin", "warfarin")
	lacks(t, piece, "AI-written")
}

func TestDeniedAllergiesNeverReadAsNone(t *testing.T) {
	s := newSite(t, setup{})
	for _, role := range []string{"clinician", "patient", "proxy"} {
		u, page := s.launch("tanaka", role)
		has(t, page.section("allergies"), "Unknown")
		lacks(t, page.section("allergies"), "None recorded", "Nothing to show")
		has(t, page.body, `id="warnings"`)
		has(t, page.section("summary"), "Allergies could not be read")
		has(t, u.get(page.url+"chart").body, `"state":"unavailable"`)
		lacks(t, everything(u, page), "no known allerg", "no current allerg", "no allerg", "latex")
	}
	has(t, s.audited(), "pull:partial")
}

func TestEveryListTellsUnreadFromEmpty(t *testing.T) {
	s := newSite(t, setup{ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, "/fhir/") && r.URL.Query().Has("patient") && !strings.HasSuffix(r.URL.Path, "MedicationRequest") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	}})
	_, page := s.launch("rivera", "clinician")
	has(t, page.section("medicines"), "warfarin", "may be incomplete")
	for _, id := range []string{"allergies", "problems", "vitals", "results"} {
		has(t, page.section(id), "does not mean that there are none")
	}
	if n := strings.Count(page.body, "not read</span>"); n < 4 {
		t.Errorf("%d of the folded lists say that they were not read", n)
	}
	lacks(t, page.body, "None recorded", "are recorded")
}

func TestSocialFindingsAreUnreadWhereObservationsAre(t *testing.T) {
	s := newSite(t, setup{ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/Observation") {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	}})
	_, page := s.launch("rivera", "clinician")
	has(t, page.section("history"), `<b>Social findings</b> <span class="count"> not read`)
}

func TestADeceasedPatientIsMarkedAndTakesNothing(t *testing.T) {
	s := newSite(t, setup{})
	for _, role := range []string{"clinician", "proxy"} {
		u, page := s.launch("whitfield", role)
		has(t, page.body, `class="death">Deceased, `)
		has(t, u.get(page.url+"record").body, "Deceased, ")
		has(t, page.section("summary"), "died")
		has(t, page.section("medicines"), "Orders open at death", "aspirin")
		has(t, u.get(page.url+"chart").body, `"deceased":true`)
		lacks(t, everything(u, page), "Current medicines", "You take", "patient takes", "No known allerg")
	}
}

func TestExpandersHideNoAllergyOrMedicineAndCountFlags(t *testing.T) {
	var resources []string
	for _, name := range strings.Fields("alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu") {
		code := `{"text":"` + name + `"}`
		resources = append(resources,
			fixture.Resource("AllergyIntolerance", name, `"code":`+code),
			fixture.Resource("MedicationRequest", name, `"status":"active","intent":"order","medicationCodeableConcept":`+code),
			fixture.Resource("Observation", name, `"status":"final","valueQuantity":{"value":9},"interpretation":[{"coding":[{"code":"H"}]}],"code":`+code))
	}
	file := filepath.Join(t.TempDir(), "record.json")
	must(t, os.WriteFile(file, []byte(fixture.Bundle(resources...)), 0o600))
	_, page := newSite(t, setup{records: []string{file}}).launch("p", "clinician")
	for _, id := range []string{"allergies", "medicines"} {
		has(t, page.section(id), "alpha", "zeta")
		lacks(t, page.section(id), `class="more"`)
	}
	has(t, page.section("results"), "3 more", "3 out of range")
}

func TestAPagesSummaryIsOfTheRecordThatThePageShows(t *testing.T) {
	var pulls atomic.Int32
	s := newSite(t, setup{ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/Patient/rivera") {
			pulls.Add(1)
		}
		next.ServeHTTP(w, r)
	}})
	u, page := s.launch("rivera", "clinician")
	version := regexp.MustCompile(`data-version="(\w+)"`).FindStringSubmatch(page.body)[1]
	u.post(page.url+"summaries", "", asPage, "Chart-Version: "+version).want(http.StatusOK)
	u.post(page.url+"summaries", "", asPage, "Chart-Version: 0"+version).problem(http.StatusConflict, "may have changed")
	_, _, err := s.config.DB.Take(t.Context(), cachedRecord, filepath.Base(page.url))
	must(t, err)
	u.post(page.url+"summaries", "", asPage).problem(http.StatusConflict, "may have changed")
	if pulls.Load() != 1 {
		t.Errorf("the record was pulled %d times for one page", pulls.Load())
	}
	has(t, u.post(page.url+"summaries", "").want(http.StatusOK).body, "penicillin")
	u.get(page.url).want(http.StatusOK)
	if pulls.Load() != 3 {
		t.Errorf("a script and a reload should each pull afresh, but there were %d pulls in all", pulls.Load())
	}
}
