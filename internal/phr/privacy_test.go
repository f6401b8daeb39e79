package phr

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
	"github.com/smartapp/smartapp/prompts"
)

// everything is all that a viewer can get by searching and exporting.
func everything(t fixture.TB, h Holding, viewer chart.Viewer) string {
	all, _ := export(t, h.ExportView(viewer, today), ExportOptions{})
	v := h.View(viewer, today)
	for _, name := range slices.Sorted(maps.Keys(served)) {
		all += string(search(t, v, name).JSON) + string(search(t, v, name+"?_elements=text").JSON)
	}
	return all
}

func TestLabelsHoldOnEveryRoute(t *testing.T) {
	r := importInto(t, fixture.Record(t,
		condition("c1", "Major depressive disorder", labelled("PSY")), condition("c2", "Lung nodule", labelled("NOPAT")), condition("c3", "Asthma", ""),
		order("o1", "sertraline 50 mg", labelled("PSY")), order("o2", "sertraline 50 mg", ""),
		entry("MedicationDispense", "d1", `"status":"completed","medicationCodeableConcept":{"text":"Sertraline tablets"}`),
		entry("MedicationRequest", "o3", labelled("HIV")+`"status":"active","medicationReference":{"reference":"Medication/m"}`),
		`{"resourceType":"Medication","id":"m","code":{"text":"dolutegravir"}}`,
		order("o4", "trazodone", `"reasonCode":[{"text":"Depression"},{"text":"Insomnia"}],"note":[{"text":"low mood"}],`),
		entry("Encounter", "e", `"status":"finished","text":{"div":"lung nodule"},"diagnosis":[{"condition":{"reference":"Condition/c2","display":"Lung nodule"},"rank":1}]`),
		entry("DiagnosticReport", "r", labelled("STD")+`"status":"final","code":{"text":"Panel"},"result":[{"reference":"Observation/x"}]`),
		entry("Observation", "x", `"status":"final","code":{"text":"Chlamydia test"},"valueString":"positive"`),
		allergy("a1", "Methadone", labelled("ETH")), allergy("a2", "No known allergies", ""),
	), fixture.Bundle(entry("CarePlan", "plan", `"status":"active","intent":"plan","title":"Counselling"`)))
	sensitive := []string{"depress", "sertraline", "dolutegravir", "chlamydia", "methadone", "counselling", "low mood", "no known allergies"}

	proxy := everything(t, hold(r), chart.ForProxy)
	lacks(t, proxy, append(sensitive, "nodule")...)
	lacks(t, proxy, "Condition/c2", `"rank"`)
	has(t, proxy, "asthma", "trazodone", "insomnia", "Encounter/e", chart.ViewNote)

	patient := everything(t, hold(r), chart.ForPatient)
	lacks(t, patient, "nodule", "Condition/c2")
	has(t, patient, sensitive...)
	has(t, everything(t, hold(r), chart.ForClinician), append(sensitive, "nodule")...)

	v := hold(r).View(chart.ForProxy, today)
	has(t, string(search(t, v, "Condition?_security=PSY").JSON), `"total":0`)
	q, err := ParseRead(testScope, "Condition", "")
	must(t, err)
	_, hidden := v.Read(q, "c1")
	_, absent := v.Read(q, "c9")
	wantRefusal(t, hidden, http.StatusNotFound, absent.Error())
}

func TestALabelOnThePatientRestrictsEverything(t *testing.T) {
	r := fixture.Record(t, `{"resourceType":"Patient","id":"p",`+labelled("R")+`"name":[{"family":"Quill"}],"address":[{"city":"Refuge"}]}`, condition("c", "Asthma", ""))
	all := everything(t, hold(r), chart.ForProxy)
	has(t, all, "Quill")
	lacks(t, all, "Refuge", "Asthma")
}

func TestTheAPIGivesNoEntryThatTheChartHides(t *testing.T) {
	makers := []func(id, name, more string) string{condition, allergy, order, statement}
	fixture.Property(t, func(t *rapid.T) {
		var files [2][]string
		for i := range rapid.IntRange(1, 8).Draw(t, "entries") {
			file := rapid.IntRange(0, 1).Draw(t, "file")
			files[file] = append(files[file], rapid.SampledFrom(makers).Draw(t, "kind")(fmt.Sprint("e", i),
				rapid.SampledFrom([]string{"warfarin", "aspirin"}).Draw(t, "name"), rapid.SampledFrom([]string{"", "", labelled("PSY"), labelled("NOPAT")}).Draw(t, "label")))
		}
		viewer := rapid.SampledFrom([]chart.Viewer{chart.ForPatient, chart.ForProxy}).Draw(t, "viewer")
		shown := func(r *fhir.Record) (sources []string) {
			for _, f := range chartOf(hold(r), viewer).Of(chart.Person, chart.Condition, chart.Allergy, chart.Medicine) {
				sources = append(sources, f.Sources...)
			}
			return sources
		}
		r := fixture.Record(t, files[0]...)
		before := shown(r)
		if len(files[1]) > 0 {
			importInto(t, r, fixture.Bundle(files[1]...))
		}
		after := shown(r)
		if slices.ContainsFunc(before, func(source string) bool { return !slices.Contains(after, source) }) {
			t.Fatalf("the import hid an entry of the EHR: %v became %v", before, after)
		}
		for _, it := range hold(r).View(viewer, today).items {
			if !slices.Contains(after, it.Source) {
				t.Fatalf("%s is served, but the chart has only %v", it.Source, after)
			}
		}
	})
}

func consentRecord(t *testing.T) *fhir.Record {
	return fixture.Record(t,
		condition("c", "Asthma", `"evidence":[{"detail":[{"reference":"Observation/w","display":"Body weight"}]}],`), allergy("a", "Penicillin", ""),
		statement("s", "warfarin", `"reasonReference":[{"reference":"Condition/c"}],`), order("o", "warfarin", ""), order("o2", "metformin", ""),
		weight("w", "2026-06-01", 83, ""), weight("old", "2019-06-01", 64, labelled("X")),
		entry("Procedure", "x", `"status":"completed","code":{"text":"Appendectomy"},"performedDateTime":"2001"`))
}

func TestTheStandardConsent(t *testing.T) {
	permitted, denied := []string{"asthma", "penicillin", "warfarin"}, []string{"metformin", "weight", "appendectomy"}
	for _, viewer := range []chart.Viewer{chart.ForClinician, chart.ForProxy} {
		for _, format := range []string{"bundle", "phr"} {
			content, resources := export(t, hold(consentRecord(t), standardConsent).ExportView(viewer, today), ExportOptions{Format: format})
			expect.Equal(t, "the export", resources.ids(), "a c p s")
			has(t, content, "Observation resources are withheld", `"suppressed"`)
			lacks(t, content, denied...)
			again, err := fhir.Read(strings.NewReader(content), "export", fhir.ReadOptions{})
			must(t, err)
			want := "[medicines observations reports immunizations procedures encounters]"
			if viewer == chart.ForProxy { // labels may hide some of the rest
				want = fmt.Sprint(fhir.Sections())
			}
			expect.Equal(t, "sections not whole", fmt.Sprint(chart.Build(again, today).Unread()), want)
		}
	}
	own, _ := export(t, hold(consentRecord(t), standardConsent).ExportView(chart.ForPatient, today), ExportOptions{})
	has(t, own, slices.Concat(permitted, denied)...)
	expect.Equal(t, "a clinician's search", search(t, hold(consentRecord(t), standardConsent).View(chart.ForClinician, today), "Observation").ids(), "old w")

	proxy := chartOf(hold(consentRecord(t), standardConsent), chart.ForProxy)
	has(t, text(t, proxy), append(permitted, "Withheld by the patient's sharing preferences: the observations, reports", "some or all of the medicines")...)
	lacks(t, text(t, proxy), append(denied, "could not be read", "no record", "MedicationRequest/")...)
	expect.Equal(t, "the medicines are whole", proxy.Complete(fhir.Medicines), false)

	full := chartOf(hold(consentRecord(t), standardConsent), chart.ForClinician)
	expect.Equal(t, "the clinician's chart", text(t, full), text(t, chartOf(hold(consentRecord(t)), chart.ForClinician)))
	prompt, err := prompts.Build(full.ModelView([]string{"WITHHELD", "PSY"}), prompts.Options{Audience: prompts.Clinician, Type: prompts.Detailed})
	must(t, err)
	has(t, prompt.User, "asthma", "penicillin", `"withheld_by_patient":["medicines","observations"`)
	lacks(t, prompt.User, append(denied, "no record")...)
}

func TestAWithheldConditionIsNoReason(t *testing.T) {
	noConditions := consent(`{"type":"permit","provision":[{"type":"deny","class":[{"code":"Condition"}]}]}`)
	has(t, text(t, chartOf(hold(consentRecord(t), noConditions), chart.ForClinician)), "for asthma")
	for _, viewer := range []chart.Viewer{chart.ForProxy, chart.ForModel} {
		shown := text(t, chartOf(hold(consentRecord(t), noConditions), viewer))
		has(t, shown, "warfarin")
		lacks(t, shown, "asthma", "no current problems")
	}
}

func TestWithheldAllergiesAreNeverNone(t *testing.T) {
	noAllergies := consent(`{"type":"permit","provision":[{"type":"deny","class":[{"code":"AllergyIntolerance"}]}]}`)
	for _, resources := range [][]string{nil, {allergy("a", "No known allergies", "")}, {allergy("a", "Latex", "")}} {
		for _, viewer := range []chart.Viewer{chart.ForProxy, chart.ForModel} {
			expect.Equal(t, "the allergy state", chartOf(hold(fixture.Record(t, resources...), noAllergies), viewer).AllergyState(), "unavailable")
		}
	}
}

func TestProvisions(t *testing.T) {
	const all, none = "a c o o2 old p s w x", "p"
	deny := func(condition string) json.RawMessage {
		return consent(`{"type":"permit","provision":[{"type":"deny",` + condition + `}]}`)
	}
	observations := `"class":[{"system":"http://hl7.org/fhir/resource-types","code":"Observation"}]`
	changed := func(old, replacement string) json.RawMessage {
		return json.RawMessage(strings.Replace(string(consent(`{"type":"deny"}`)), old, replacement, 1))
	}
	for name, c := range map[string]struct {
		consents []json.RawMessage
		want     string
	}{
		"a base permit":           {[]json.RawMessage{consent(`{"type":"permit"}`)}, all},
		"a base deny":             {[]json.RawMessage{consent(`{"type":"deny"}`)}, none},
		"a class":                 {[]json.RawMessage{deny(observations)}, "a c o o2 p s x"},
		"a class on the root":     {[]json.RawMessage{consent(`{"type":"deny",` + observations + `}`)}, "a c o o2 p s x"},
		"a permit on the root":    {[]json.RawMessage{consent(`{"type":"permit",` + observations + `}`)}, "old p w"},
		"a label":                 {[]json.RawMessage{deny(`"securityLabel":[{"code":"X"}]`)}, "a c o o2 p s w x"},
		"a class and a label":     {[]json.RawMessage{deny(`"class":[{"code":"Condition"}],"securityLabel":[{"code":"X"}]`)}, all},
		"the data's period":       {[]json.RawMessage{deny(observations + `,"dataPeriod":{"end":"2020"}`)}, "a c o o2 p s w x"},
		"an exception that ended": {[]json.RawMessage{deny(observations + `,"period":{"end":"2026-06-14"}`)}, all},
		"one on its last day":     {[]json.RawMessage{deny(observations + `,"period":{"end":"2026-06-15"}`)}, "a c o o2 p s x"},
		"a Consent yet to start":  {[]json.RawMessage{consent(`{"type":"deny","period":{"start":"2027"}}`)}, all},
		"three levels":            {[]json.RawMessage{deny(observations + `,"provision":[{"securityLabel":[{"code":"X"}]}]`)}, "a c o o2 old p s x"},
		"exceptions that differ":  {[]json.RawMessage{consent(`{"type":"deny","provision":[{"type":"permit"},{"type":"deny",` + observations + `}]}`)}, "a c o o2 p s x"},
		"a deny for one actor":    {[]json.RawMessage{deny(observations + `,"actor":[{}]`)}, "a c o o2 p s x"},
		"a permit for research":   {[]json.RawMessage{consent(`{"type":"deny","provision":[{"type":"permit","purpose":[{"code":"HRESCH"}]}]}`)}, none},
		"the stricter of two":     {[]json.RawMessage{standardConsent, deny(`"class":[{"code":"Condition"}]`), consent(`{"type":"permit"}`)}, "a p s"},
		"inactive":                {[]json.RawMessage{changed("active", "inactive")}, all},
		"about research":          {[]json.RawMessage{changed("patient-privacy", "research")}, all},
		"an opt-out":              {[]json.RawMessage{changed(`"provision":{"type":"deny"}`, `"policyRule":{"coding":[{"code":"OPTOUT"}]}`)}, none},
		"a misspelt class":        {[]json.RawMessage{deny(`"class":[{"code":"Observations"}]`)}, none},
		"a broken period":         {[]json.RawMessage{consent(`{"type":"permit","period":{"end":"soon"}}`)}, none},
	} {
		_, resources := export(t, hold(consentRecord(t), c.consents...).ExportView(chart.ForClinician, today), ExportOptions{})
		expect.Equal(t, name, resources.ids(), c.want)
	}
}

func TestAConsentThatCannotBeFollowedIsRefused(t *testing.T) {
	for body, words := range map[string]string{
		string(consent(`{"type":"refuse"}`)):                                                    "neither",
		string(consent(`{"type":"deny","provision":[{"type":"permit","class":[]}]}`)):           "empty",
		string(consent(`{"type":"deny","clas":[]}`)):                                            "clas",
		string(consent(`{"class":[{"code":"Labs"}]}`)):                                          "not a resource type",
		string(consent(strings.Repeat(`{"provision":[`, 12) + "{}" + strings.Repeat("]}", 12))): "levels",
		strings.Replace(string(standardConsent), "patient-privacy", "adr", 1):                   "scope",
		strings.Replace(string(standardConsent), `"status":"active",`, "", 1):                   "status",
	} {
		_, err := CheckConsent([]byte(body), testScope, today)
		wantRefusal(t, err, http.StatusUnprocessableEntity, words)
	}
	_, err := CheckConsent([]byte(`{"resourceType":"Consent","patient":{"reference":"Patient/q"}}`), testScope, today)
	wantRefusal(t, err, http.StatusForbidden, "another patient")
	_, err = CheckConsent([]byte(`{"resourceType":"Consent","provisions":{}}`), testScope, today)
	wantRefusal(t, err, http.StatusBadRequest, "provisions")
}

func TestTopicsMeanWhatWasChosen(t *testing.T) {
	for set := range 1 << len(Topics) {
		var keys []string
		for i, topic := range Topics {
			if set>>i&1 == 1 {
				keys = append(keys, topic.Key)
			}
		}
		raw, err := ChooseTopics(keys, testScope, today)
		must(t, err)
		policy := NewPolicy([]json.RawMessage{raw}, false, today)
		for i, topic := range Topics {
			expect.Equal(t, fmt.Sprint(topic.Key, " among ", keys), policy.Reach(topic.Types...), []Reach{None, All}[set>>i&1])
		}
	}
}
