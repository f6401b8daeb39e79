package server

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/internal/phr"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/testenv"
)

// outcome checks that the answer is an OperationOutcome that holds the words.
func (a answer) outcome(status int, words string) {
	a.t.Helper()
	if kind := a.want(status).header.Get("Content-Type"); kind != phr.MediaType {
		a.t.Errorf("%s: the type is %s", a.url, kind)
	}
	has(a.t, a.body, `"resourceType":"OperationOutcome"`, words)
}

// outsideRecord is another hospital's file about one of the sandbox's patients.
func (s *site) outsideRecord(id string, resources ...string) string {
	p := s.patients[slices.IndexFunc(s.patients, func(p sandbox.Patient) bool { return p.ID == id })]
	return fixture.Bundle(append(resources, `{"resourceType":"Patient","id":"p","birthDate":"`+p.BirthDate+`","name":[{"text":"`+p.Name+`"}]}`)...)
}

var outsideOrder = fixture.Resource("MedicationRequest", "1", `"status":"active","intent":"order","medicationCodeableConcept":{"text":"allopurinol 100 mg"}`)

func TestAnIndependentClientPagesThroughASearch(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("lindqvist", "clinician")
	client := testenv.Node(t, "page-through.js", page.url+"fhir", "Observation", "category=laboratory,survey&_count=4")
	client.Env, client.Stderr = append(os.Environ(), "COOKIE="+strings.TrimPrefix(cookieHeader(t, u, page.url), "Cookie: ")), os.Stderr
	out, err := client.Output()
	must(t, err)
	found := decode[struct {
		FHIRVersion, Read string
		Pages, Total      int
		IDs               []string
	}](t, string(out))
	// Her sheet has 15 laboratory results and 2 scores.
	if distinct := slices.Compact(slices.Sorted(slices.Values(found.IDs))); found.Total != 17 || found.Pages != 5 || len(distinct) != 17 ||
		len(found.IDs) != 17 || found.Read != found.IDs[16] || found.FHIRVersion != "4.0.1" {
		t.Errorf("the client found %s", out)
	}
}

func TestFHIRRoutesStayInTheLaunchAndAreAudited(t *testing.T) {
	s := newSite(t, setup{})
	u, page := s.launch("rivera", "clinician")
	base := page.url + "fhir/"
	has(t, u.get(base+"Patient/rivera").want(http.StatusOK).body, "Rivera")
	for address, kind := range map[string]string{
		"Patient/rivera/$phr-export": phr.MediaType, "Patient/rivera/%24phr-export?outputFormat=phr": "application/fhir+ndjson",
		"Bundle/$phr-export?patient=rivera&outputFormat=sphr": "application/zip",
	} {
		header := u.get(base + address).want(http.StatusOK).header
		has(t, header.Get("Content-Type")+header.Get("Content-Disposition"), kind, "attachment; filename=health-record-")
	}
	has(t, u.get(base+"Consent").want(http.StatusOK).body, `"total":0`)
	u.get(base+"Patient/okafor").outcome(http.StatusNotFound, "no such resource")
	u.get(base+"Condition/okafor-asthma").outcome(http.StatusNotFound, "no such resource")
	u.get(base+"Consent/moreau-consent").outcome(http.StatusNotFound, "no such resource")
	u.get(base+"Condition?patient=okafor").outcome(http.StatusForbidden, "another patient")
	u.get(base+"Condition?colour=red").outcome(http.StatusBadRequest, "colour")
	u.get(base+"Bundle").outcome(http.StatusNotFound, "not served")
	u.get(base+"Patient/okafor/$phr-export").outcome(http.StatusForbidden, "another patient")
	u.get(base+"Bundle/$phr-export?patient=okafor").outcome(http.StatusForbidden, "another patient")
	has(t, s.audited(), "view:page read:ok export:ok export:ok export:ok read:ok "+strings.Repeat("read:refused ", 6)+"export:refused export:refused")

	u.get(base+"Patient/rivera/_history").outcome(http.StatusNotFound, "nothing at this address")
	u.post(base+"Condition", "{}").outcome(http.StatusMethodNotAllowed, "method")
	u.post(base+"Bundle/$import", "{}", "Sec-Fetch-Site: cross-site").outcome(http.StatusForbidden, "another site")
	for _, address := range []string{"metadata", "Patient", "Patient/rivera", "Bundle/$phr-export"} {
		s.newUser().get(base+address).outcome(http.StatusForbidden, "cookie")
	}
	lacks(t, s.serviceLog.String(), "rivera", "okafor")
}

func TestASearchSaysWhatCouldNotBeRead(t *testing.T) {
	u, page := newSite(t, setup{}).launch("tanaka", "clinician")
	has(t, u.get(page.url+"fhir/AllergyIntolerance").want(http.StatusOK).body, `"total":0`, `"mode":"outcome"`, "denied access")
	has(t, u.get(page.url+"fhir/Bundle/$phr-export?outputFormat=ndjson").body, `"code":"incomplete"`, `"code":"allergies"`)
}

func TestImportsLastAcrossLaunchesUntilRemoved(t *testing.T) {
	for name, database := range map[string]func(testing.TB) string{"SQLite": func(testing.TB) string { return "" }, "Postgres": testenv.Postgres} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, setup{databaseURL: database(t)})
			clinician, sidebar := s.launch("tanaka", "clinician")
			proxy, proxyPage := s.launch("tanaka", "proxy")
			u, page := s.launch("tanaka", "patient")
			file, address := s.outsideRecord("tanaka", outsideOrder), page.url+"fhir/Bundle/$import?name=Gout+clinic"

			u.post(address, s.outsideRecord("rivera", outsideOrder)).outcome(http.StatusUnprocessableEntity, "birth date differs")
			u.post(address, file[:len(file)-9]).outcome(http.StatusBadRequest, "cut off")
			proxy.post(proxyPage.url+"fhir/Bundle/$import", file).outcome(http.StatusForbidden, "Only the patient")
			lacks(t, u.get(page.url+"chart").body, "allopurinol")

			var together sync.WaitGroup
			for range 4 {
				together.Go(func() { u.post(address, file) })
			}
			together.Wait()
			again := u.post(address, file)
			again.outcome(http.StatusOK, "imported already")
			if list := decode[struct{ Imports []phr.Import }](t, u.get(page.url+"imports").body).Imports; len(list) != 1 || list[0].Counts["MedicationRequest"] != 1 {
				t.Errorf("the imports are %+v", list)
			}
			has(t, clinician.get(sidebar.url+"chart").body, "allopurinol", `"imported":["Gout clinic"]`)
			has(t, clinician.get(sidebar.url).section("medicines"), "allopurinol", ">imported<", "Gout clinic")
			has(t, clinician.post(sidebar.url+"summaries", "").want(http.StatusOK).body, "From an imported record, not the provider's own: allopurinol")
			for _, path := range []string{"", "chart", "record", "fhir/MedicationRequest", "fhir/Bundle/$phr-export"} {
				lacks(t, proxy.get(proxyPage.url+path).want(http.StatusOK).body, "Gout")
			}
			other, otherPage := s.launch("rivera", "patient")
			lacks(t, otherPage.body+other.get(otherPage.url+"imports").body, "allopurinol", "Gout")
			location := again.header.Get("Location")
			other.send(http.MethodDelete, strings.Replace(location, page.url, otherPage.url, 1), "").problem(http.StatusNotFound, "no such import")
			proxy.send(http.MethodDelete, strings.Replace(location, page.url, proxyPage.url, 1), "").problem(http.StatusForbidden, "Only the patient")

			stored, err := filepath.Glob(filepath.Join(s.dataDir, "*"))
			must(t, err)
			for _, name := range stored {
				content, _ := os.ReadFile(name) // a folder has none
				lacks(t, string(content), "Gout clinic", "allopurinol")
			}
			u.send(http.MethodDelete, location, "").want(http.StatusNoContent)
			lacks(t, clinician.get(sidebar.url+"chart").body, "allopurinol")
			log := s.audited()
			has(t, log, "import:refused import:refused import:refused", "import:unchanged", "import:started import:removed")
			if n := strings.Count(log, "import:added"); n != 1 {
				t.Errorf("it was added %d times", n)
			}
		})
	}
}

func TestTheRecordPageByRole(t *testing.T) {
	s := newSite(t, setup{})
	for role, parts := range map[string]string{"patient": "add download share", "clinician": "add download", "proxy": "download"} {
		u, page := s.launch("moreau", role)
		has(t, page.body, `href="record"`)
		body := u.get(page.url + "record").want(http.StatusOK).body
		for _, id := range []string{"add", "download", "share"} {
			if strings.Contains(body, `<section id="`+id+`"`) != strings.Contains(parts, id) {
				t.Errorf("the %s should have %q, but differs on %s", role, parts, id)
			}
		}
		status := map[bool]int{true: http.StatusOK, false: http.StatusForbidden}[role == "patient"]
		u.post(page.url+"record?do=share", "topic=allergies").want(status)
	}
	u, page := s.launch("moreau", "patient")
	has(t, u.post(page.url+"record?do=add", "no form").want(http.StatusBadRequest).section("add"), "Choose a file first")
	has(t, u.post(page.url+"record?do=share", "topic=secrets").want(http.StatusBadRequest).section("share"), "not a part of the record", `value="allergies" checked`, "on file with your provider")
}

func TestAPatientIsNotToldWhatACliniciansFileHolds(t *testing.T) {
	s := newSite(t, setup{})
	hidden := fixture.Resource("MedicationRequest", "1", `"meta":{"security":[{"code":"NOPAT"}]},"status":"active","intent":"order","medicationReference":{"reference":"Medication/absent"}`)
	clinician, page := s.launch("rivera", "clinician")
	clinician.post(page.url+"fhir/Bundle/$import", s.outsideRecord("rivera", hidden)).want(http.StatusOK)
	has(t, clinician.get(page.url+"imports").body, "MedicationRequest", "1 medicine entry")
	patient, page := s.launch("rivera", "patient")
	for _, path := range []string{"imports", "record"} {
		lacks(t, patient.get(page.url+path).want(http.StatusOK).body, "MedicationRequest", "medicines (1)", "1 medicine entry")
	}
}
