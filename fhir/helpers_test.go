package fhir

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

const (
	ann = `{"resourceType":"Patient","id":"ann","name":[{"family":"Müller","given":["Ann"]}],"birthDate":"1970-02-03"}`
	bob = `{"resourceType":"Patient","id":"bob","name":[{"family":"Stone","given":["Bob"]}],"birthDate":"1955-06-07"}`
)

// about writes a resource whose subject is the given reference.
func about(reference, resourceType, id string, members ...string) string {
	link := "subject"
	if resourceType == "AllergyIntolerance" || resourceType == "Immunization" {
		link = "patient"
	}
	head := []string{fmt.Sprintf(`"resourceType":%q`, resourceType)}
	if id != "" {
		head = append(head, fmt.Sprintf(`"id":%q`, id))
	}
	if reference != "" {
		head = append(head, fmt.Sprintf(`%q:{"reference":%q}`, link, reference))
	}
	return "{" + strings.Join(append(head, members...), ",") + "}"
}

func anns(resourceType, id string, members ...string) string {
	return about("Patient/ann", resourceType, id, members...)
}

func named(text string) string { return fmt.Sprintf(`"code":{"text":%q}`, text) }

func drug(reference string) string {
	return fmt.Sprintf(`"medicationReference":{"reference":%q}`, reference)
}

func medication(id, name string) string { return about("", "Medication", id, named(name)) }

// at gives a resource a fullUrl, for bundleOf.
func at(fullURL, resource string) string {
	return fmt.Sprintf(`{"fullUrl":%q,"resource":%s}`, fullURL, resource)
}

// bundleOf takes resources or whole entries, and the Bundle's other members.
func bundleOf(head string, items ...string) string {
	entries := slices.Clone(items)
	for i, item := range entries {
		if strings.HasPrefix(item, `{"resourceType"`) {
			entries[i] = `{"resource":` + item + `}`
		}
	}
	return `{"resourceType":"Bundle",` + head + `,"entry":[` + strings.Join(entries, ",") + `]}`
}

func bundle(items ...string) string { return bundleOf(`"type":"collection"`, items...) }

func ndjson(items ...string) string { return strings.Join(items, "\n") + "\n" }

func outcome(severity, code, detail string) string {
	return fmt.Sprintf(`{"resourceType":"OperationOutcome","issue":[{"severity":%q,"code":%q,`+
		`"details":{"coding":[{"code":%q}],"text":"SECRET"},"diagnostics":"SECRET"}]}`, severity, code, detail)
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func zipped(flags uint16, files map[string]string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		file, _ := w.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Flags: flags})
		_, _ = file.Write([]byte(files[name]))
	}
	_ = w.Close()
	return out.String()
}

func read(text string) (*Record, error) { return Read(strings.NewReader(text), "test", ReadOptions{}) }

func mustRead(t testing.TB, text string) *Record {
	t.Helper()
	record, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	return record
}

func entriesOf(r *Record) []resource {
	return slices.Concat(asResources(r.Allergies), asResources(r.Medicines), asResources(r.Conditions),
		asResources(r.Observations), asResources(r.Reports), asResources(r.Immunizations),
		asResources(r.Procedures), asResources(r.Encounters))
}

func counts(r *Record) [8]int {
	return [8]int{len(r.Allergies), len(r.Medicines), len(r.Conditions), len(r.Observations),
		len(r.Reports), len(r.Immunizations), len(r.Procedures), len(r.Encounters)}
}

// want is what a record should hold.
type want struct {
	sources    string // of every entry in section order, separated by spaces
	incomplete string // sections, "all" or ""
	reason     string // part of some gap's reason; "" means that there are no gaps
}

func (w want) check(t testing.TB, r *Record) {
	t.Helper()
	var sources []string
	for _, value := range entriesOf(r) {
		sources = append(sources, value.common().Source)
	}
	if got := strings.Join(sources, " "); got != w.sources {
		t.Errorf("sources = %q, want %q", got, w.sources)
	}
	w.checkGaps(t, r)
}

func (w want) checkGaps(t testing.TB, r *Record) {
	t.Helper()
	var lacking sectionSet
	var reasons string
	for _, gap := range r.Gaps {
		for _, section := range gap.Sections {
			lacking |= setOf(section)
		}
		reasons += gap.Reason + " "
	}
	got := strings.Trim(fmt.Sprint(lacking.list()), "[]")
	if lacking == allSections {
		got = "all"
	}
	if got != w.incomplete || !strings.Contains(reasons, w.reason) || w.reason == "" && reasons != "" {
		t.Errorf("incomplete = %q because %q, want %q because %q", got, reasons, w.incomplete, w.reason)
	}
	checkDiscreet(t, reasons)
}

// checkDiscreet fails if a message repeats the test records' data or a server's words.
func checkDiscreet(t testing.TB, message string) {
	t.Helper()
	for _, word := range []string{"SECRET", "Müller", "Stone", "1970", "1955", "Penicillin"} {
		if strings.Contains(message, word) {
			t.Errorf("%q gives away %q", message, word)
		}
	}
}

func checkRefused(t testing.TB, err error, message string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), message) {
		t.Fatalf("error = %v, want one with %q", err, message)
	}
	checkDiscreet(t, err.Error())
}

// sameFacts compares what a chart can see, less the files' names.
var sameFacts = cmp.Options{cmpopts.IgnoreUnexported(Resource{}), cmpopts.IgnoreFields(Resource{}, "Origin")}

// meaning lists a record's entries without the ids and references that a server may change.
func meaning(t testing.TB, r *Record) []string {
	t.Helper()
	var list []string
	for _, value := range append(entriesOf(r), &r.Patient) {
		var extra []string
		var reasons []*Condition
		switch v := value.(type) {
		case *Observation:
			copied := *v
			copied.HasMember, copied.Focus, value = make([]Reference, len(v.HasMember)), make([]Reference, len(v.Focus)), &copied
			extra = append(extra, fmt.Sprint(v.InheritedLabels))
		case *DiagnosticReport:
			copied := *v
			copied.Result, value = nil, &copied
		case *Procedure:
			copied := *v
			copied.ReasonReference, reasons, value = nil, v.Reasons, &copied
		case *MedicationUse:
			copied := *v
			copied.ReasonReference, copied.MedicationReference.Reference, reasons, value = nil, "", v.Reasons, &copied
			if v.Medication != nil {
				extra = append(extra, fmt.Sprint(v.Medication.Code, len(v.Medication.Ingredient)))
			}
		}
		for _, reason := range reasons {
			extra = append(extra, fmt.Sprint(reason.Code))
		}
		text, err := json.Marshal(value)
		if err != nil {
			t.Fatal(err)
		}
		_, rest, _ := strings.Cut(string(text), `"meta":`)
		list = append(list, fmt.Sprintf("%T %s %s", value, rest, extra))
	}
	slices.Sort(list)
	return list
}
