package fhir

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
)

// routes are an EHR's answers by path, below /r4/.
type routes map[string]http.HandlerFunc

func says(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, strings.ReplaceAll(body, "$BASE", "http://"+r.Host+"/r4"))
	}
}

func fails(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "SECRET", status) }
}

func results(next string, items ...string) string {
	if next == "" {
		return bundleOf(`"type":"searchset"`, items...)
	}
	return bundleOf(fmt.Sprintf(`"type":"searchset","total":1,"link":[{"relation":"next","url":%q}]`, next), items...)
}

// ehr serves Ann with asthma and nothing else, except where routes say otherwise.
func ehr(t testing.TB, answers routes) *puller {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		path := strings.TrimPrefix(r.URL.Path, "/r4/")
		switch handler := answers[path]; {
		case handler != nil:
			handler(w, r)
		case path == "Patient/ann":
			says(ann)(w, r)
		case r.URL.Query().Get("patient") != "ann":
			http.NotFound(w, r)
		case path == "Condition":
			says(results("", asthma))(w, r)
		default:
			says(results(""))(w, r)
		}
	}))
	t.Cleanup(server.Close)
	known, err := NewServer(server.URL+"/r4/", SearchSettings{})
	if err != nil {
		t.Fatal(err)
	}
	p, err := known.newPuller("ann", PullOptions{Client: server.Client()})
	if err != nil {
		t.Fatal(err)
	}
	p.firstPause = 0
	return p
}

func mustPull(t testing.TB, answers routes) *Record {
	t.Helper()
	record, err := ehr(t, answers).pull(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return record
}

func TestPullFollowsEveryPage(t *testing.T) {
	allergy := func(id string) string { return anns("AllergyIntolerance", id) }
	record := mustPull(t, routes{
		"AllergyIntolerance": says(results("$BASE/second", allergy("1"))),
		"second":             says(results("../r4?page=a%2Fb|c")),
		"/r4": func(w http.ResponseWriter, r *http.Request) {
			if r.URL.RawQuery == "page=a%2Fb|c" {
				http.Redirect(w, r, "/r4/deep/third", http.StatusFound)
			}
		},
		"deep/third":  says(results("fourth", allergy("1"), at("http://inside/fhir/AllergyIntolerance/2", about("http://inside/fhir/Patient/ann", "AllergyIntolerance", "2")))),
		"deep/fourth": says(results("", about("$BASE/Patient/ann", "AllergyIntolerance", "3"))),
	})
	want{sources: "AllergyIntolerance/1 AllergyIntolerance/2 AllergyIntolerance/3 Condition/c"}.check(t, record)
	if origin := record.Allergies[0].Origin; !strings.HasSuffix(origin, "/r4") || record.Patient.Origin != origin {
		t.Errorf("Origin = %q", origin)
	}
}

func TestPagesAreReadOnlyBeneathTheBase(t *testing.T) {
	for link, followed := range map[string]bool{
		"$BASE/second": true, "/r4/second": true, "/R4/second": true, "/second": true,
		"$BASE/../other/second": false, "$BASE/%2e%2e/other/second": false, "$BASE-other/second": false, "../other/second": false,
	} {
		t.Run(link, func(t *testing.T) {
			second := says(results("", anns("AllergyIntolerance", "2")))
			stray := func(http.ResponseWriter, *http.Request) { t.Error("a request went outside the base") }
			record := mustPull(t, routes{
				"AllergyIntolerance": says(results(link, anns("AllergyIntolerance", "1"))), "second": second, "/R4/second": second,
				"/second": stray, "/other/second": stray, "../other/second": stray, "/r4-other/second": stray,
			})
			if followed {
				want{sources: "AllergyIntolerance/1 AllergyIntolerance/2 Condition/c"}.check(t, record)
			} else {
				want{"AllergyIntolerance/1 Condition/c", "allergies", "outside its FHIR address"}.check(t, record)
			}
		})
	}
}

func TestPullTurnsTroubleIntoAGap(t *testing.T) {
	var strays atomic.Int32
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strays.Add(1) }))
	defer other.Close()
	var page atomic.Int32
	const lost, kept = "Condition/c", penicillinAndAsthma
	for name, c := range map[string]struct {
		answer          http.HandlerFunc
		sources, reason string
	}{
		"403":                {fails(403), lost, "The EHR denied access, so the allergies may be incomplete."},
		"401":                {fails(401), lost, "denied access"},
		"400":                {fails(400), lost, "refused the request"},
		"404":                {fails(404), lost, "did not find"},
		"429":                {fails(429), lost, "too busy"},
		"503":                {fails(503), lost, "an error"},
		"204":                {fails(204), lost, "an error"},
		"HTML":               {says("<html>SECRET"), lost, "not the FHIR JSON"},
		"empty":              {says(""), lost, "not the FHIR JSON"},
		"cut off":            {says(results("", penicillin)[:90]), lost, "not the FHIR JSON"},
		"bare outcome":       {says(outcome("error", "exception", "")), lost, "not the FHIR JSON"},
		"dropped":            {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, lost, "connection"},
		"too large":          {says(strings.Repeat(" ", maxAnswerBytes+1)), lost, "larger than"},
		"suppressed":         {says(results("", outcome("warning", "suppressed", "59204"))), lost, "withheld"},
		"fewer than counted": {says(`{"resourceType":"Bundle","type":"searchset","total":3}`), lost, "fewer results"},
		"another type":       {says(`{"resourceType":"Bundle","type":"searchset","total":1,"entry":[{"resource":` + anns("Condition", "g", `"code":{"text":"Asthma"}`) + `}]}`), lost + " Condition/g", "fewer results"},
		"redacted":           {says(`{"resourceType":"Bundle","type":"searchset","meta":{"security":[{"code":"REDACTED"}]}}`), lost, "withheld"},
		"maybe partial":      {says(results("", penicillin, outcome("warning", "processing", "4119"))), kept, "incomplete"},
		"entry of no use":    {says(results("", penicillin, "7")), kept, "1 entry could not be read"},
		"someone else":       {says(results("", penicillin, bob, about("Patient/bob", "AllergyIntolerance", "b"))), kept, "someone else"},
		"a namesake":         {says(results("", penicillin, about("#p", "AllergyIntolerance", "b", `"contained":[`+strings.Replace(ann, `"ann"`, `"p"`, 1)+`]`))), kept, "someone else"},
		"another server":     {says(results("", about(other.URL+"/Patient/ann", "AllergyIntolerance", "b"))), lost, "could not be tied"},
		"DSTU2":              {says(results("", anns("AllergyIntolerance", "a", `"substance":{}`))), lost, "FHIR DSTU2"},
		"expired page":       {says(results("gone", penicillin)), kept, "did not find"},
		"loop":               {says(results("AllergyIntolerance?page=2", penicillin)), kept, "circle"},
		"bad link":           {says(results("%zz", penicillin)), kept, "broken"},
		"foreign link":       {says(results(other.URL+"/page", penicillin)), kept, "another server"},
		"foreign redirect": {func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, other.URL, http.StatusFound)
		}, lost, "another server"},
		"endless": {func(w http.ResponseWriter, r *http.Request) {
			says(results("?page="+strconv.Itoa(int(page.Add(1))), penicillin))(w, r)
		}, kept, "more than 500 pages"},
	} {
		t.Run(name, func(t *testing.T) {
			want{c.sources, "allergies", c.reason}.check(t, mustPull(t, routes{"AllergyIntolerance": c.answer}))
		})
	}
	if strays.Load() > 0 {
		t.Error("a request went to another origin")
	}
}

// late makes requests for one path miss their deadline.
type late struct {
	http.RoundTripper
	path string
}

func (l late) RoundTrip(r *http.Request) (*http.Response, error) {
	if _, limited := r.Context().Deadline(); limited && r.URL.Path == l.path {
		ctx, cancel := context.WithTimeout(r.Context(), 0)
		defer cancel()
		r = r.WithContext(ctx)
	}
	return l.RoundTripper.RoundTrip(r)
}

func TestPullSurvivesATimeOut(t *testing.T) {
	p := ehr(t, nil)
	p.client.Transport = late{p.client.Transport, "/r4/Observation"}
	record, err := p.pull(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	want{"Condition/c", "observations", "in time"}.check(t, record)
}

func TestPullRetriesWithinBounds(t *testing.T) {
	var flaky, down, away atomic.Int32
	record := mustPull(t, routes{
		"AllergyIntolerance": func(w http.ResponseWriter, r *http.Request) {
			[]http.HandlerFunc{fails(429), fails(502), says(results("", penicillin))}[flaky.Add(1)-1](w, r)
		},
		"Procedure": func(w http.ResponseWriter, r *http.Request) { down.Add(1); fails(500)(w, r) },
		"Encounter": func(w http.ResponseWriter, r *http.Request) {
			away.Add(1)
			w.Header().Set("Retry-After", "3600")
			fails(429)(w, r)
		},
	})
	want{penicillinAndAsthma, "procedures encounters", "too busy"}.check(t, record)
	if down.Load() != maxAttempts || away.Load() != 1 {
		t.Errorf("made %d and %d attempts", down.Load(), away.Load())
	}
}

func TestPullSearchesAtTheSameTime(t *testing.T) {
	var waiting atomic.Int32
	everyone, answers := make(chan struct{}), routes{}
	for _, resourceType := range searchedTypes {
		answers[resourceType] = func(w http.ResponseWriter, r *http.Request) {
			if int(waiting.Add(1)) == len(searchedTypes) {
				close(everyone)
			}
			select {
			case <-everyone:
				says(results(""))(w, r)
			case <-r.Context().Done():
			}
		}
	}
	want{}.check(t, mustPull(t, answers))
}

func TestPullAsksAnotherWayWhenRefused(t *testing.T) {
	observations := func(refused string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			switch category := r.URL.Query().Get("category"); category {
			case "", refused:
				fails(400)(w, r)
			case "laboratory", "vital-signs":
				says(results("", anns("Observation", category), anns("Observation", "both")))(w, r)
			default:
				says(results("", outcome("warning", "processing", "4101")))(w, r)
			}
		}
	}
	const found = "Condition/c Observation/both Observation/laboratory Observation/vital-signs"
	want{found, "", "by category"}.check(t, mustPull(t, routes{"Observation": observations("")}))
	want{found, "observations", "refused"}.check(t, mustPull(t, routes{"Observation": observations("social-history")}))

	record := mustPull(t, routes{"MedicationRequest": func(w http.ResponseWriter, r *http.Request) {
		if !r.URL.Query().Has("intent") {
			fails(403)(w, r)
			return
		}
		says(results("", anns("MedicationRequest", "m", `"medicationCodeableConcept":{"text":"x"}`)))(w, r)
	}})
	want{"MedicationRequest/m Condition/c", "", "only these were read: order and plan"}.check(t, record)
}

func TestPullFindsMedications(t *testing.T) {
	request := func(id, reference string) string { return anns("MedicationRequest", id, drug(reference)) }
	var reads atomic.Int32
	record := mustPull(t, routes{
		"MedicationRequest": says(results("", request("1", "Medication/in"), medication("in", "Included"),
			request("2", "$BASE/Medication/out"), request("3", "Medication/out"), outcome("warning", "not-supported", ""))),
		"MedicationStatement": func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Query().Has("_include") {
				fails(400)(w, r)
				return
			}
			says(results("", anns("MedicationStatement", "4", drug("#d"), `"contained":[`+medication("d", "Contained")+`]`)))(w, r)
		},
		"Medication/out": func(w http.ResponseWriter, r *http.Request) { reads.Add(1); says(medication("out", "Read"))(w, r) },
	})
	want{}.checkGaps(t, record)
	var names string
	for _, use := range record.Medicines {
		names += use.Medication.Code.Text + " "
	}
	if names != "Included Read Read Contained " || reads.Load() != 1 {
		t.Errorf("got %q in %d reads", names, reads.Load())
	}

	for name, answer := range map[string]http.HandlerFunc{"denied": fails(403), "another drug": says(medication("e", "Wrong"))} {
		t.Run(name, func(t *testing.T) {
			record := mustPull(t, routes{"MedicationRequest": says(results("", request("1", "Medication/d"))), "Medication/d": answer})
			want{"MedicationRequest/1 Condition/c", "medicines", "could not be found"}.check(t, record)
		})
	}

	var many []string
	for i := range maxMedicationReads + 1 {
		many = append(many, anns("MedicationRequest", strconv.Itoa(i), fmt.Sprintf(`"medicationReference":{"reference":"Medication/%d","display":"x"}`, i)))
	}
	want{incomplete: "medicines", reason: "details of some drugs"}.checkGaps(t, mustPull(t, routes{"MedicationRequest": says(results("", many...))}))
}

func TestPullNeedsTheRightPatient(t *testing.T) {
	for _, c := range []struct {
		answer       http.HandlerFunc
		message      string
		unauthorized bool
	}{
		{fails(401), "refused the access token", true},
		{fails(403), "refused the access token", true},
		{fails(404), "HTTP 404", false},
		{says(bob), "different patient", false},
		{says("<html>SECRET"), "not the FHIR JSON", false},
		{says(bundle(ann)), "not the FHIR JSON", false},
		{says(`{"resourceType":"Patient","id":"ann","deceasedBoolean":"SECRET"}`), "not the FHIR JSON", false},
	} {
		_, err := ehr(t, routes{"Patient/ann": c.answer}).pull(t.Context())
		checkRefused(t, err, c.message)
		if errors.Is(err, ErrUnauthorized) != c.unauthorized {
			t.Errorf("%v: ErrUnauthorized is %v", err, !c.unauthorized)
		}
	}
	p := ehr(t, nil)
	for _, id := range []string{"", "..", "a/b", "a,b", "a?b"} {
		_, err := Pull(t.Context(), p.client, p.base.String(), id)
		checkRefused(t, err, "not a FHIR id")
	}
}

func TestCancelledPullGivesNoRecord(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := ehr(t, routes{"Encounter": func(http.ResponseWriter, *http.Request) { cancel() }}).pull(ctx)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
}

// servedAgain serves a record's Resources as a strict EHR would, and pulls them.
func servedAgain(t testing.TB, record *Record) *Record {
	t.Helper()
	resources, err := record.Resources()
	if err != nil {
		t.Fatal(err)
	}
	byPath := map[string][]string{}
	for _, raw := range resources {
		var r struct {
			ResourceType, ID string
			Subject, Patient Reference
		}
		if err := json.Unmarshal(raw, &r); err != nil || r.ID == "" || byPath["/"+r.ResourceType+"/"+r.ID] != nil {
			t.Fatalf("%s has no id of its own (%v)", raw, err)
		}
		byPath["/"+r.ResourceType+"/"+r.ID] = []string{string(raw)}
		if r.Subject.Reference+r.Patient.Reference == "Patient/"+record.Patient.ID {
			byPath["/"+r.ResourceType] = append(byPath["/"+r.ResourceType], `{"resource":`+string(raw)+`}`)
		}
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("patient") {
			fmt.Fprint(w, results("", byPath[r.URL.Path]...))
		} else {
			fmt.Fprint(w, strings.Join(byPath[r.URL.Path], ""))
		}
	}))
	defer server.Close()
	pulled, err := Pull(t.Context(), server.Client(), server.URL, record.Patient.ID)
	if err != nil {
		t.Fatal(err)
	}
	return pulled
}
