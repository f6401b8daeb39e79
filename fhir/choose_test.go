package fhir

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var bobsGout = about("Patient/bob", "Condition", "g", named("Gout"))

func TestOnlyThePatientsEntriesAreKept(t *testing.T) {
	identified := func(id string) string {
		return strings.Replace(ann, `"id":"ann"`, `"id":"`+id+`","identifier":[{"system":"mrn","value":"7"}]`, 1)
	}
	condition := func(reference string) string { return about(reference, "Condition", "c") }
	subject := func(value string) string { return about("", "Condition", "c", `"subject":`+value) }
	kept := want{sources: "Condition/c"}
	doubted := want{"AllergyIntolerance/a", "conditions", "could not be tied to this patient"}
	for name, c := range map[string]struct {
		text string
		want
	}{
		"urn":                      {bundle(at("urn:uuid:1", ann), condition("urn:uuid:1")), kept},
		"urn of the id":            {ndjson(ann, condition("urn:uuid:ann")), kept},
		"absolute and versioned":   {bundle(at("https://x/r4/Patient/ann", ann), condition("https://X:443/r4/Patient/ann/_history/2")), kept},
		"absolute, server unknown": {bundle(ann, condition("https://x/Patient/ann")), kept},
		"conditional":              {bundle(identified("ann"), condition("Patient?identifier=mrn%7C7")), kept},
		"by identifier":            {bundle(identified("ann"), subject(`{"identifier":{"system":"mrn","value":"7"}}`)), kept},
		"by name":                  {bundle(ann, subject(`{"display":"Ann Müller"}`)), kept},
		"contained patient":        {about("#ann", "Condition", "c", `"contained":[`+ann+`]`), kept},
		"one person under two ids": {bundle(identified("ann"), identified("ann2"), condition("Patient/ann2")), kept},
		"linked patients": {bundle(ann, condition("Patient/old"),
			strings.Replace(ann, `"id":"ann"`, `"id":"old","link":[{"type":"replaced-by","other":{"reference":"Patient/ann"}}]`, 1)), kept},

		"no subject, alone":     {bundle(ann, condition("")), want{"Condition/c", "", "names no patient"}},
		"no subject, not alone": {bundle(ann, penicillin, bobsGout, condition("")), doubted},
		"same id elsewhere":     {bundle(at("https://x/Patient/ann", ann), penicillin, condition("https://y/Patient/ann")), doubted},
		"unknown urn":           {bundle(ann, penicillin, condition("urn:uuid:9")), doubted},
		"a group":               {bundle(ann, penicillin, condition("Group/ann")), doubted},
		"another name":          {bundle(ann, penicillin, subject(`{"display":"Bob Stone"}`)), doubted},

		"someone else":        {bundle(ann, asthma, bobsGout), want{"Condition/c", "", "1 entry about someone else was left out."}},
		"document's subject":  {document("", bob, ann, asthma, bobsGout), want{"Condition/c", "", "someone else"}},
		"no Patient resource": {ndjson(penicillin, asthma), want{penicillinAndAsthma, "", "no readable Patient resource"}},
		"replaced patient":    {strings.Replace(ann, `"id"`, `"link":[{"type":"replaced-by","other":{"reference":"Patient/new"}}],"id"`, 1), want{"", "all", "replaced by another"}},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, mustRead(t, c.text)) })
	}
}

func TestSeveralPeopleAreNeverMerged(t *testing.T) {
	twin := strings.Replace(ann, "Ann", "Amy", 1)
	for name, text := range map[string]string{
		"two patients":             bundle(ann, bob, asthma),
		"someone contained":        bundle(ann, asthma, about("#ann", "Condition", "g", `"contained":[`+strings.Replace(bob, `"bob"`, `"ann"`, 1)+`]`)),
		"two subjects":             ndjson(asthma, bobsGout),
		"one id, two people":       bundle(ann, asthma) + bundle(strings.Replace(bob, `"bob"`, `"ann"`, 1)),
		"one id, twins":            bundle(ann) + bundle(twin),
		"same name and birth date": bundle(ann, strings.Replace(ann, `"ann"`, `"other"`, 1)),
		"a document and a bundle":  document("", ann, asthma) + bundle(bob, bobsGout),
		"a note in an export":      ndjson(ann, bob, anns("Composition", "n")),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := read(text)
			checkRefused(t, err, "holds 2 patients")
		})
	}

	_, err := read(bundle(bob, ann))
	several, _ := errors.AsType[*SeveralPatientsError](err)
	if diff := cmp.Diff(&SeveralPatientsError{[]Candidate{{"ann", "Ann Müller", "1970-02-03"}, {"bob", "Bob Stone", "1955-06-07"}}}, several); diff != "" {
		t.Error(diff)
	}
}

func TestChoosingByID(t *testing.T) {
	choose := func(id, text string) (*Record, error) {
		return Read(strings.NewReader(text), "test", ReadOptions{PatientID: id})
	}
	for _, text := range []string{bundle(ann, bob, asthma, bobsGout), document("", ann, bob, asthma, bobsGout), ndjson(asthma, bobsGout)} {
		record, err := choose("Patient/bob", text)
		if err != nil || record.Patient.ID != "bob" {
			t.Fatal(record, err)
		}
		want{"Condition/g", "", "someone else"}.check(t, record)
	}
	_, err := choose("cat", bundle(ann, asthma))
	checkRefused(t, err, "no patient with that id")
	_, err = choose("ann", bundle(ann)+bundle(strings.Replace(bob, `"bob"`, `"ann"`, 1)))
	checkRefused(t, err, "have the same id")
	_, err = choose("", ndjson(about("https://x/Patient/1", "Condition", "c"), about("https://y/Patient/1", "Condition", "d")))
	checkRefused(t, err, "have the same id")
	_, err = choose("", bundle(ann, bobsGout))
	checkRefused(t, err, "every entry in the record is about someone else")
}

func TestPeopleWhoShareAnIDCanEachBeChosen(t *testing.T) {
	text := bundle(ann, asthma) + strings.ReplaceAll(bundle(bob, bobsGout), "bob", "ann")
	_, err := read(text)
	several, ok := errors.AsType[*SeveralPatientsError](err)
	if !ok || len(several.Patients) != 2 {
		t.Fatal(err)
	}
	for _, who := range several.Patients {
		record, err := Read(strings.NewReader(text), "test", ReadOptions{PatientID: who.ID})
		if err != nil || record.Patient.fullName() != who.Name || record.Patient.ID != "ann" {
			t.Fatal(who, record, err)
		}
		own := map[string]string{"Ann Müller": "Condition/c", "Bob Stone": "Condition/g"}[who.Name]
		if len(record.Conditions) != 1 || record.Conditions[0].Source != own {
			t.Errorf("%s has %v", who.Name, record.Conditions)
		}
	}
}

func TestADeathIsKeptWhenPatientsRepeat(t *testing.T) {
	if !mustRead(t, bundle(ann, strings.Replace(ann, `"id"`, `"deceasedBoolean":true,"id"`, 1), ann)).Patient.DeceasedBoolean {
		t.Error("the patient is alive")
	}
	version := func(id, year string, dead bool) string {
		return fmt.Sprintf(`{"resourceType":"Patient","id":%q,"meta":{"lastUpdated":"%s-01-01T00:00:00Z"},"deceasedBoolean":%t,`+
			`"identifier":[{"system":"urn:nhs","value":"1"}],"name":[{"family":"Müller","given":["Ann"]}],"birthDate":"1970-02-03"}`, id, year, dead)
	}
	if !mustRead(t, bundle(version("hospital", "2020", true), version("clinic", "2021", false))).Patient.DeceasedBoolean {
		t.Error("another source's later entry undid a death")
	}
	if mustRead(t, bundle(version("hospital", "2020", true), version("hospital", "2021", false))).Patient.DeceasedBoolean {
		t.Error("a death stands although its own source corrected it")
	}
}

func TestMedicationReferences(t *testing.T) {
	request := func(reference string, members ...string) string {
		return anns("MedicationRequest", "m", append(members, drug(reference))...)
	}
	right, wrong := medication("d", "Right"), medication("d", "Wrong")
	for name, text := range map[string]string{
		"contained":      bundle(ann, wrong, request("#d", `"contained":[`+right+`]`)),
		"relative":       bundle(ann, request("Medication/d"), right),
		"urn":            bundle(ann, request("urn:uuid:2"), at("urn:uuid:1", wrong), at("urn:uuid:2", right)),
		"absolute":       bundle(ann, request("https://y/Medication/d/_history/1"), at("https://x/Medication/d", wrong), at("https://y/Medication/d", right)),
		"on its server":  bundle(ann, at("https://y/MedicationRequest/m", request("Medication/d")), at("https://x/Medication/d", wrong), at("https://y/Medication/d", right)),
		"nearest Bundle": bundle(ann, wrong) + bundle(request("Medication/d"), right),
	} {
		record := mustRead(t, text)
		if got := record.Medicines[0].Medication; got == nil || got.Code.Text != "Right" || len(record.Gaps) > 0 {
			t.Errorf("%s: Medication = %+v, gaps %v", name, got, record.Gaps)
		}
	}
	for name, text := range map[string]string{
		"missing":        bundle(ann, request("Medication/d")),
		"ambiguous":      bundle(ann, request("Medication/d"), right, wrong),
		"another server": bundle(ann, request("https://y/Medication/d"), at("https://x/Medication/d", wrong)),
	} {
		t.Run(name, func(t *testing.T) {
			want{"MedicationRequest/m", "medicines", "drug of 1 medicine entry"}.check(t, mustRead(t, text))
		})
	}
}

func TestReasonsAreThePatientsOwnConditions(t *testing.T) {
	const reasons = `"reasonReference":[{"reference":"Condition/c"},{"reference":"urn:uuid:c"},{"reference":"Condition/g"},{"reference":"Observation/c"}]`
	record := mustRead(t, bundle(ann, asthma, asthma, bobsGout, anns("Procedure", "p", reasons), anns("MedicationStatement", "m", reasons)))
	for _, got := range [][]*Condition{record.Procedures[0].Reasons, record.Medicines[0].Reasons} {
		if len(got) != 1 || got[0] != record.Conditions[0] {
			t.Errorf("Reasons = %v", got)
		}
	}
}

func TestRepeatedIDs(t *testing.T) {
	version := func(name, meta string) string { return anns("Condition", "c", named(name), `"meta":{`+meta+`}`) }
	for name, c := range map[string]struct{ a, b, kept, reason string }{
		"by number":       {version("Old", `"versionId":"9"`), version("New", `"versionId":"10"`), "New", ""},
		"by time":         {version("Old", `"lastUpdated":"2020-01-01T12:00:00+05:00"`), version("New", `"lastUpdated":"2020-01-01T10:00:00Z"`), "New", ""},
		"nothing to say":  {version("Old", `"versionId":"1"`), version("New", ``), "NewOld", "versions that differ"},
		"another source":  {version("Old", `"versionId":"1","source":"x"`), version("New", `"versionId":"2","source":"y"`), "NewOld", "versions that differ"},
		"another server":  {at("https://x/Condition/c", version("Old", `"versionId":"1"`)), at("https://y/Condition/c", version("New", `"versionId":"2"`)), "NewOld", ""},
		"no ids, repeats": {anns("Condition", "", named("New")), anns("Condition", "", named("New")), "New", ""},
	} {
		t.Run(name, func(t *testing.T) {
			record := mustRead(t, bundle(ann, c.a, c.b))
			want{reason: c.reason}.checkGaps(t, record)
			var kept string
			for _, condition := range record.Conditions {
				kept += condition.Code.Text
			}
			if kept != c.kept && (c.kept != "NewOld" || kept != "OldNew") {
				t.Errorf("kept %q, want %q", kept, c.kept)
			}
		})
	}

	folder := writeFiles(t, map[string]string{"a.json": bundle(ann, version("Asthma", `"versionId":"1"`)), "b.json": bundle(ann, version("Gout", `"versionId":"2"`))})
	record, err := ReadFiles([]string{filepath.Join(folder, "a.json"), filepath.Join(folder, "b.json")}, nil, ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	want{"Condition/c Condition/c", "", "versions that differ"}.check(t, record)
}

func TestContainedEntries(t *testing.T) {
	contains := `"contained":[` + about("", "AllergyIntolerance", "a") + `,` + bobsGout + `]`
	record := mustRead(t, bundle(ann, anns("List", "l", contains, `"meta":{"security":[{"code":"R"}]}`)))
	want{"List/l#a", "", "someone else"}.check(t, record)
	if got := record.Allergies[0].Meta.Security; len(got) != 1 || got[0].Code != "R" {
		t.Errorf("security labels = %v, want the container's", got)
	}
	mistaken := mustRead(t, bundle(ann, anns("List", "l", `"status":"entered-in-error","contained":[`+asthma+`]`)))
	want{}.check(t, mistaken)
}

func TestSourceWithoutID(t *testing.T) {
	record := mustRead(t, bundle(ann, anns("Condition", "", named("Gout")), at("urn:uuid:5", anns("Condition", ""))))
	if a, b := record.Conditions[0].Source, record.Conditions[1].Source; len(a) != len("Condition/")+16 || b != "urn:uuid:5" {
		t.Errorf("sources = %q, %q", a, b)
	}
}
