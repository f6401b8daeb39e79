package sandbox

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

func TestPullAsksForJSONTypeByTypeWithLongIDs(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{XMLByDefault: true})
	s.expect(pulled{counts: wholeRecord})
	if s.requests("$everything") > 0 || s.requests("metadata") > 0 || s.requests("/Medication/") > 0 {
		t.Errorf("needless requests among %q", s.asked)
	}
}

func TestPullLearnsToSearchByCategory(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{Categories: []string{"vital-signs", "laboratory", "social-history", "survey"}})
	want := pulled{wholeRecord, "", "only these were read: vital signs, laboratory, social history and survey."}
	s.expect(want)
	if s.requests("Observation") == s.requests("Observation", "category=") {
		t.Error("the plain search was not tried first")
	}
	s.expect(want)
	if got := s.requests("Observation"); got != 5 { // laboratory has two pages
		t.Errorf("the second pull made %d Observation requests: %q", got, s.asked)
	}

	// The laboratory is asked for every time, and its loss is not remembered.
	s.quirks.Categories = []string{"vital-signs", "social-history", "survey"}
	s.expect(pulled{"1 2 1 2", "observations", "does not support it (observations: laboratory)"})
	s.quirks.Categories = append(s.quirks.Categories, "laboratory")
	s.expect(want)

	s.quirks = FHIRQuirks{Refuses: []string{"category"}}
	s.expect(pulled{counts: wholeRecord})
}

func TestScopesByCategoryAreNotTakenForAHabit(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{})
	s.before = func(w http.ResponseWriter, r *http.Request) bool {
		category := r.URL.Query().Get("category")
		denied := strings.HasSuffix(r.URL.Path, "/Observation") && category != "laboratory" || strings.HasSuffix(r.URL.Path, "/Condition") && category == ""
		if denied {
			w.WriteHeader(http.StatusForbidden)
		}
		return denied
	}
	s.expect(pulled{"1 2 1 61", "observations", "denied access (observations: vital signs, social history, survey"})
	s.before = nil
	s.expect(pulled{counts: wholeRecord})
}

func TestPullLearnsToSendAnIntent(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{NeedsIntent: true})
	want := pulled{wholeRecord, "", "by intent, and only these were read: order and plan."}
	s.expect(want)
	s.expect(want)
	if got := s.requests("MedicationRequest"); got != 1 || s.requests("MedicationRequest", "_include") != 1 {
		t.Errorf("the second pull asked %d times: %q", got, s.asked)
	}
}

func TestA403AboutTheQueryIsNotBlamedOnScopes(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{NeedsIntent: true, Refuses: []string{"intent"}})
	s.expect(pulled{"1 0 1 62", "medicines", "Medicines could not be read. The EHR refused the request"})
}

func TestPullLearnsWhichParametersAreRefused(t *testing.T) {
	for _, refused := range [][]string{{"_count"}, {"_include"}, {"_count", "_include"}} {
		t.Run(strings.Join(refused, ""), func(t *testing.T) {
			s := startQuirky(t, FHIRQuirks{Refuses: refused})
			s.byID[idaID].byType["Observation"] = s.byID[idaID].byType["Observation"][:50] // its own links hold _count
			for range 3 {
				s.expect(pulled{counts: "1 2 1 50"})
			}
			for _, name := range []string{"_count", "_include"} {
				if asked := s.requests(name) > 0; asked == strings.Contains(strings.Join(refused, ""), name) {
					t.Errorf("%s asked for: %t", name, asked)
				}
			}
		})
	}
}

func TestSettingsSpareTheRefusals(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{
		NeedsHeader: "Epic-Client-ID", NeedsParameter: "ah-practice", NeedsIntent: true, IgnoresInclude: true,
		Categories: []string{"vital-signs", "laboratory", "social-history"}, Lacks: []string{"MedicationStatement"},
	})
	s.settings = fhir.SearchSettings{
		Header: http.Header{"Epic-Client-ID": {"app"}}, Parameters: url.Values{"ah-practice": {"Organization/a-1.Practice-7"}},
		Absent: []string{"MedicationStatement"}, PageSize: 40,
		Searches: map[string][]string{
			"Observation":       {"category=vital-signs", "category=laboratory", "category=social-history"},
			"MedicationRequest": {"intent=order,plan"},
		},
	}
	s.expect(pulled{"1 2 1 61", "", "only these were read: vital signs, laboratory and social history."})
	if s.requests("MedicationStatement") > 0 || s.requests("Observation", "_count=40") != 4 || s.requests("MedicationRequest") != 1 {
		t.Errorf("asked %q", s.asked)
	}
	s.server, s.settings.Parameters = nil, nil
	if _, _, err := s.pullWith(s); err == nil || !strings.Contains(err.Error(), "HTTP 400") {
		t.Errorf("without the parameter: %v", err)
	}
}

func TestSettingsThatLeaveEntriesOutAreSaidTo(t *testing.T) {
	for name, test := range map[string]struct {
		settings fhir.SearchSettings
		want     pulled
	}{
		"category": {fhir.SearchSettings{Searches: map[string][]string{"Observation": {"category=survey"}}}, pulled{"1 2 1 1", "observations", "set to read only some"}},
		"status":   {fhir.SearchSettings{Searches: map[string][]string{"Condition": {"clinical-status=active"}}}, pulled{wholeRecord, "conditions", "set to read only some"}},
		"absent":   {fhir.SearchSettings{Absent: []string{"AllergyIntolerance"}}, pulled{"0 2 1 62", "allergies", "Allergies could not be read"}},
		"orders":   {fhir.SearchSettings{Absent: []string{"MedicationRequest", "MedicationStatement"}}, pulled{"1 0 1 62", "medicines", "Medicines could not be read"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := startQuirky(t, FHIRQuirks{})
			s.settings = test.settings
			s.expect(test.want)
		})
	}
}

func TestOnlyTheServersWordShowsThatItHasNoStatements(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{Lacks: []string{"MedicationStatement"}})
	s.expect(pulled{counts: wholeRecord})
	s.expect(pulled{counts: wholeRecord})
	if s.requests("MedicationStatement")+s.requests("metadata") > 0 {
		t.Errorf("asked again: %q", s.asked)
	}
	for _, lacks := range [][]string{nil, {"Procedure"}} { // metadata lists no types, and then lists this one
		s.server, s.quirks = nil, FHIRQuirks{Failing: map[string]int{"MedicationStatement": 403}, Lacks: lacks}
		s.expect(pulled{wholeRecord, strings.TrimSpace("medicines " + strings.Repeat("procedures", len(lacks))), "denied access, so the medicines may be incomplete"})
	}
}

func TestOutcomesInsideResults(t *testing.T) {
	p := ida()
	p.Resources = append(p.Resources[:1], p.Resources[2:]...) // no allergy
	s := startQuirky(t, FHIRQuirks{Outcomes: map[string]string{}}, p)
	if c := s.expect(pulled{counts: "0 2 1 62"}); len(c.Of(chart.NoneKnown)) > 0 || !strings.Contains(textsOf(c, chart.NotRecorded), "allerg") {
		t.Errorf("an empty list reads as %q", textsOf(c, chart.NoneKnown, chart.NotRecorded))
	}
	s.quirks.Outcomes = map[string]string{"AllergyIntolerance": "59204", "Condition": "4119"}
	c := s.expect(pulled{"0 2 1 62", "allergies conditions", "Allergies could not be read. The source reported that results were withheld"})
	if got := textsOf(c, chart.NoneKnown, chart.NotRecorded); strings.Contains(got, "allerg") {
		t.Errorf("a suppressed list reads as %q", got)
	}
}

func TestDrugsByReference(t *testing.T) {
	s := startQuirky(t, FHIRQuirks{IgnoresInclude: true})
	if got := textsOf(s.expect(pulled{counts: wholeRecord}), chart.Medicine); !strings.Contains(got, "warfarin") || !strings.Contains(got, "aspirin") {
		t.Errorf("medicines: %s", got)
	}
	s.quirks.Failing = map[string]int{"Medication/" + drugID: 403}
	s.expect(pulled{wholeRecord, "medicines", "The drug of 1 medicine entry could not be found"})
}

func TestDispensesAreReadAndTheirLossCostsNoMedicine(t *testing.T) {
	dispense := func(id, drug string) json.RawMessage {
		return idas("MedicationDispense", id, `,"status":"completed","whenHandedOver":"2024-05-01","medicationReference":{"reference":"Medication/`+drug+`"},`+
			`"authorizingPrescription":[{"reference":"MedicationRequest/order"}]`)
	}
	p := ida()
	p.Resources = append(p.Resources, dispense("1", drugID), dispense("2", "brand"), raw("Medication", "brand", `,"code":{"text":"Coumadin"}`))
	for name, test := range map[string]struct {
		quirks    FHIRQuirks
		absent    []string
		dispenses int
		unread    bool
	}{
		"included":      {FHIRQuirks{PageSize: 1}, nil, 2, false},
		"by reference":  {FHIRQuirks{IgnoresInclude: true}, nil, 2, false},
		"not granted":   {FHIRQuirks{Failing: map[string]int{"MedicationDispense": 403}}, nil, 0, true},
		"not offered":   {FHIRQuirks{Lacks: []string{"MedicationDispense"}}, nil, 0, true},
		"set as absent": {FHIRQuirks{}, []string{"MedicationDispense"}, 0, true},
		"suppressed":    {FHIRQuirks{Outcomes: map[string]string{"MedicationDispense": "59204"}}, nil, 2, true},
		"drug denied":   {FHIRQuirks{IgnoresInclude: true, Failing: map[string]int{"Medication/brand": 403}}, nil, 2, true},
	} {
		t.Run(name, func(t *testing.T) {
			s := startQuirky(t, test.quirks, p)
			s.settings.Absent = test.absent
			r, _, err := s.pullWith(s)
			if err != nil {
				t.Fatal(err)
			}
			if len(r.Dispenses) != test.dispenses || r.DispensesUnread != test.unread || len(r.Gaps) > 0 || len(r.Medicines) != 2 || s.requests(drugID) > 1 {
				t.Errorf("%d dispenses, unread %t, gaps %v", len(r.Dispenses), r.DispensesUnread, r.Gaps)
			}
			for _, d := range r.Dispenses {
				if len(d.Orders) != 1 || d.Medication == nil && !test.unread {
					t.Errorf("%s has orders %v and drug %v", d.Source, d.Orders, d.Medication)
				}
			}
		})
	}
}
