package fhir

import (
	"flag"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // -rapid.seed=0 draws afresh
	os.Exit(m.Run())
}

// tangle has every way in which entries can repeat or point at each other.
var tangle = []string{
	penicillin, asthma, asthma, bobsGout,
	anns("Condition", "c", named("Eczema")),
	anns("Condition", "v", named("Old"), `"meta":{"versionId":"1"}`, `"contained":[`+anns("Observation", "old")+`]`),
	anns("Condition", "v", named("New"), `"meta":{"versionId":"2"}`),
	anns("Condition", "", named("No id")),
	at("urn:uuid:9", anns("Condition", "", named("Only a fullUrl"))),
	anns("Observation", "zero", `"valueQuantity":{"value":0},"valueBoolean":false,"category":[]`),
	anns("Observation", "odd", `"valueQuantity":{"value":"high"}`),
	anns("Immunization", "bad", `"status":7`),
	anns("MedicationRequest", "1", drug("Medication/d"), `"reasonReference":[{"reference":"Condition/v"},{"reference":"urn:uuid:9"},{"reference":"Condition/c"}]`),
	anns("MedicationRequest", "2", drug("#d"), `"contained":[`+medication("d", "Inside")+`,`+anns("Condition", "why", named("Pain"))+`]`,
		`"reasonReference":[{"reference":"#why"}],"meta":{"security":[{"code":"R"}]}`),
	anns("MedicationStatement", "3", drug("urn:uuid:7")),
	anns("CarePlan", "p", `"contained":[`+medication("d", "Beside")+`,`+about("", "MedicationRequest", "r", drug("#d"))+`]`),
	anns("Procedure", "p", `"reasonReference":[{"reference":"urn:uuid:9"}]`),
	medication("d", "One"), medication("d", "Another"), at("urn:uuid:7", medication("", "No id")),
	strings.Replace(ann, `"id"`, `"gender":"female","id"`, 1),
}

func drawEntries(t *rapid.T) []string {
	return append(rapid.SliceOfN(rapid.SampledFrom(tangle), 0, 40).Draw(t, "entries"), ann, anns("Encounter", "e"))
}

func TestEntryOrderChangesNothing(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		entries := drawEntries(rt)
		a, b := mustRead(t, bundle(entries...)), mustRead(t, bundle(rapid.Permutation(entries).Draw(rt, "order")...))
		if diff := cmp.Diff(a, b, sameFacts); diff != "" {
			rt.Fatal(diff)
		}
	})
}

func TestResourcesGiveTheSameFactsWhenPulled(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		record := mustRead(t, bundle(drawEntries(rt)...))
		checkSnapshot(t, record)
		if diff := cmp.Diff(meaning(t, record), meaning(t, servedAgain(t, record))); diff != "" {
			rt.Fatal(diff)
		}
	})
}

func TestCutFileNeverLooksWhole(t *testing.T) {
	for _, whole := range []string{bundle(ann, penicillin), ann + "\n" + penicillin, asXML, gzipped(bundle(ann, penicillin))} {
		for end := range len(whole) {
			record, err := read(whole[:end])
			betweenLines := strings.TrimSpace(whole[:end]) == ann
			if err == nil && !betweenLines && (len(record.Gaps) == 0 || len(record.Gaps[0].Sections) < len(Sections())) {
				t.Fatalf("%q is read with gaps %v", whole[:end], record.Gaps)
			}
		}
	}
}

func TestResourcesAreWholeAndRelative(t *testing.T) {
	record := mustRead(t, bundle(at("urn:uuid:1", ann), at("https://x/Encounter/e", anns("Encounter", "e")),
		about("urn:uuid:1", "Observation", "o", `"encounter":{"reference":"https://x/Encounter/e"},"note":[{"text":"reference"}],"valueQuantity":{"value":1.50}`)))
	resources, err := record.Resources()
	if err != nil {
		t.Fatal(err)
	}
	const expected = `{"encounter":{"reference":"Encounter/e"},"id":"o","note":[{"text":"reference"}],"resourceType":"Observation",` +
		`"subject":{"reference":"Patient/ann"},"valueQuantity":{"value":1.50}}`
	if diff := cmp.Diff(expected, string(resources[1])); diff != "" {
		t.Error(diff)
	}
}

func checkSnapshot(t testing.TB, record *Record) {
	t.Helper()
	data, err := record.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	restored := new(Record)
	if err := restored.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(record, restored) {
		t.Fatalf("the snapshot differs: %s", cmp.Diff(record, restored, cmp.AllowUnexported(Resource{})))
	}
}

func TestBadSnapshotIsRefused(t *testing.T) {
	good, err := mustRead(t, bundle(ann, penicillin)).MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	for _, data := range []string{
		"", string(good[:len(good)-1]), strings.Replace(string(good), snapshotHeader, "smartapp record 0\n", 1), snapshotHeader + "{}",
		snapshotHeader + `{"Patient":{"Value":{}},"Medicines":[{"Value":{},"Medication":0}]}`,
	} {
		checkRefused(t, new(Record).UnmarshalBinary([]byte(data)), "snapshot")
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range containers() {
		f.Add(text)
	}
	for _, item := range tangle {
		f.Add(bundle(ann, item))
	}
	f.Add(document(`{"title":"Allergies","text":{},"entry":[{"reference":"urn:uuid:1"}]}`, ann, bob, outcome("warning", "suppressed", "")))
	f.Add(ndjson(ann, asthma[:30], anns("Condition", "c", `"clinicalStatus":"active","code":[{"coding":{"code":1}}]`)))
	f.Fuzz(func(t *testing.T, text string) {
		record, err := read(text)
		if err != nil {
			return
		}
		checkSnapshot(t, record)
		resources, err := record.Resources()
		if err != nil || len(resources) <= len(entriesOf(record)) {
			t.Fatalf("%d resources, error %v", len(resources), err)
		}
	})
}
