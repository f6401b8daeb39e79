package server

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/phr"
)

func hidesMoreau(t *testing.T, text string) {
	t.Helper()
	has(t, text, "withheld", "amlodipine", "codeine")
	lacks(t, text, "levothyroxine", "TSH", "60.8", "influenza", "wellness")
}

func TestTheEHRsConsentGovernsProxiesExportsAndTheModel(t *testing.T) {
	model := fixture.NewModel(t, fixture.Says(fixture.Line{Text: "Has hypertension.", Cites: []string{"ypertension"}}))
	s := newSite(t, setup{model: model})
	clinician, sidebar := s.launch("moreau", "clinician")
	has(t, sidebar.body, "levothyroxine", "TSH")
	lacks(t, sidebar.body, ">sensitive<")
	has(t, clinician.post(sidebar.url+"summaries", "").body, `"writer":"model"`, "levothyroxine")
	hidesMoreau(t, model.Calls()[0].User)
	hidesMoreau(t, clinician.get(sidebar.url+"fhir/Bundle/$phr-export").body)

	proxy, page := s.launch("moreau", "proxy")
	has(t, page.section("results"), "Withheld by the patient's sharing preferences")
	for _, text := range []string{page.body, proxy.get(page.url + "chart").body, proxy.post(page.url+"summaries", "").body, proxy.get(page.url + "fhir/Bundle/$phr-export").body} {
		hidesMoreau(t, text)
	}
	has(t, proxy.get(page.url+"fhir/Observation").body, `"total":0`, `"suppressed"`)
	proxy.get(page.url+"fhir/MedicationRequest/moreau-levothyroxine").outcome(http.StatusForbidden, "withheld")

	// The patient can only tighten it.
	patient, own := s.launch("moreau", "patient")
	has(t, patient.get(own.url+"fhir/Bundle/$phr-export").body, "levothyroxine", "TSH")
	consent := `{"resourceType":"Consent","status":"active","scope":{"coding":[{"code":"patient-privacy"}]},
		"provision":{"type":"permit","provision":[{"type":"deny","class":[{"code":"Condition"}]}]}}`
	proxy.post(page.url+"fhir/Consent", consent).outcome(http.StatusForbidden, "Only the patient")
	clinician.post(sidebar.url+"fhir/Consent", consent).outcome(http.StatusForbidden, "Only the patient")
	patient.send(http.MethodDelete, own.url+"fhir/Consent/moreau-consent", "").outcome(http.StatusForbidden, "changed at the EHR")
	location := patient.post(own.url+"fhir/Consent", consent).want(http.StatusCreated).header.Get("Location")
	has(t, patient.get(own.url+"fhir/Consent?status=active").body, `"total":2`, "moreau-consent", phr.PreferencesID)
	hidesMoreau(t, proxy.get(page.url+"chart").body)
	lacks(t, proxy.get(page.url+"chart").body, "hypertension")
	calls := len(model.Calls())
	clinician.post(sidebar.url+"summaries", "").want(http.StatusOK)
	lacks(t, model.Calls()[calls].User, "hypertension")

	patient.send(http.MethodDelete, location, "").want(http.StatusNoContent)
	has(t, proxy.get(page.url+"chart").body, "hypertension")
	has(t, s.audited(), "consent:refused consent:refused consent:refused consent:started consent:set", "consent:started consent:removed")
}

func TestAConsentThatCannotBeReadSharesNothing(t *testing.T) {
	const empty = `{"resourceType":"Bundle","type":"searchset"`
	unannounced := func(metadata, consent int) func(http.ResponseWriter, *http.Request) bool {
		return func(w http.ResponseWriter, r *http.Request) bool {
			status := map[string]int{"metadata": metadata, "Consent": consent}[filepath.Base(r.URL.Path)]
			if status != 0 {
				w.WriteHeader(status)
			}
			return status != 0
		}
	}
	answering := func(status int, body string) func(http.ResponseWriter, *http.Request) bool {
		return func(w http.ResponseWriter, r *http.Request) bool {
			if filepath.Base(r.URL.Path) == "Consent" {
				w.WriteHeader(status)
				_, _ = w.Write([]byte(body))
			}
			return filepath.Base(r.URL.Path) == "Consent"
		}
	}
	for name, c := range map[string]struct {
		intercept               func(http.ResponseWriter, *http.Request) bool
		unlisted, ignore, opens bool
	}{
		"denied":                     {intercept: answering(403, "")},
		"fewer than counted":         {intercept: answering(200, empty+`,"total":1}`)},
		"not understood":             {intercept: answering(200, empty+`,"entry":[{"resource":{"resourceType":"Consent","status":"active","provision":{"type":"maybe"}}}]}`)},
		"none":                       {intercept: answering(200, empty+`}`), opens: true},
		"ignored":                    {intercept: answering(403, ""), ignore: true, opens: true},
		"not offered":                {intercept: unannounced(0, 403), unlisted: true, opens: true},
		"metadata is down":           {intercept: unannounced(503, 403), unlisted: true},
		"down, and there is no type": {intercept: unannounced(503, 404), unlisted: true, opens: true},
	} {
		t.Run(name, func(t *testing.T) {
			model := fixture.NewModel(t, fixture.Says())
			s := newSite(t, setup{model: model, patientDrafts: true, ehr: func(next http.Handler, w http.ResponseWriter, r *http.Request) {
				if c.unlisted && strings.HasSuffix(r.URL.Path, "smart-configuration") {
					offered := httptest.NewRecorder()
					next.ServeHTTP(offered, r)
					_, _ = w.Write([]byte(strings.Replace(offered.Body.String(), "patient/Consent.rs", "profile", 1)))
				} else if !c.intercept(w, r) {
					next.ServeHTTP(w, r)
				}
			}})
			s.ehrs[s.ehrURL+"/sandbox/fhir"].IgnoreConsent = c.ignore
			proxy, page := s.launch("okafor", "proxy")
			clinician, sidebar := s.launch("okafor", "clinician")
			summary := clinician.post(sidebar.url+"summaries", "").want(http.StatusOK).body
			shared := page.body + proxy.post(page.url+"summaries", "").body + proxy.get(page.url+"fhir/AllergyIntolerance").body + clinician.get(sidebar.url+"fhir/Bundle/$phr-export").body
			if has(t, summary, "peanut"); c.opens != (len(model.Calls()) > 0) || c.opens != strings.Contains(shared, "eanut") {
				t.Errorf("the model got %d calls, and this was shared:\n%.1500s", len(model.Calls()), shared)
			}
			if !c.opens {
				has(t, summary, "sharing preferences could not be read")
				has(t, page.body, "sharing preferences could not be read")
			}
		})
	}
}

func TestAnApprovedSummaryFollowsConsentAndImports(t *testing.T) {
	s := newSite(t, setup{model: fixture.NewModel(t, fixture.Says(fixture.Line{Text: "You have asthma.", Cites: []string{"Asthma"}}))})
	s.reviewer("okafor").approve().want(http.StatusOK)
	proxy, page := s.launch("okafor", "proxy")
	patient, own := s.launch("okafor", "patient")
	has(t, proxy.post(page.url+"summaries", "").body, `"approved":true`, "asthma")

	patient.post(own.url+"record?do=share", "topic=allergies").want(http.StatusOK)
	lacks(t, proxy.post(page.url+"summaries", "").want(http.StatusOK).body, "asthma", "fluticasone")
	has(t, patient.post(own.url+"summaries", "").body, `"approved":true`, "asthma")

	patient.post(own.url+"fhir/Bundle/$import", s.outsideRecord("okafor", outsideOrder)).want(http.StatusOK)
	summary := patient.post(own.url+"summaries", "").body
	has(t, summary, "out of date", "allopurinol")
	lacks(t, summary, `"approved":true`)
}
