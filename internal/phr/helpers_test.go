package phr

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
)

var (
	today     = fixture.Today
	testScope = Scope{Base: "https://app.example/l/1/fhir", Issuer: "https://ehr.example/fhir", PatientID: "p"}
	entry     = fixture.Resource
)

func labelled(code string) string {
	return `"meta":{"security":[{"system":"http://terminology.hl7.org/CodeSystem/v3-ActCode","code":"` + code + `"}]},`
}

func condition(id, name, more string) string {
	return entry("Condition", id, more+`"clinicalStatus":{"coding":[{"code":"active"}]},"code":{"text":"`+name+`"},"onsetDateTime":"2020-01-05"`)
}

func allergy(id, name, more string) string {
	return entry("AllergyIntolerance", id, more+`"clinicalStatus":{"coding":[{"code":"active"}]},"code":{"text":"`+name+`"},"recordedDate":"2019-02-01"`)
}

func order(id, name, more string) string {
	return entry("MedicationRequest", id, more+`"status":"active","intent":"order","authoredOn":"2026-05-01","medicationCodeableConcept":{"text":"`+name+`"}`)
}

func statement(id, name, more string) string {
	return entry("MedicationStatement", id, more+`"status":"active","effectiveDateTime":"2026-05-01","medicationCodeableConcept":{"text":"`+name+`"}`)
}

func weight(id, date string, kg int, more string) string {
	return entry("Observation", id, fmt.Sprintf(`%s"status":"final","effectiveDateTime":%q,"valueQuantity":{"value":%d,"unit":"kg"},
		"code":{"coding":[{"system":"http://loinc.org","code":"29463-7"}],"text":"Body weight"}`, more, date, kg))
}

func consent(provision string) json.RawMessage {
	return json.RawMessage(`{"resourceType":"Consent","status":"active","scope":{"coding":[{"code":"patient-privacy"}]},"provision":` + provision + `}`)
}

var standardConsent = consent(`{"type":"deny","provision":[{"type":"permit","class":[{"code":"Condition"},{"code":"MedicationStatement"},{"code":"AllergyIntolerance"}]}]}`)

func hold(r *fhir.Record, consents ...json.RawMessage) Holding {
	h := Holding{Record: r, Consents: consents, Policy: NewPolicy(consents, false, today)}
	h.Policy.Govern(r)
	return h
}

// importInto adds each file to the record, as "file N".
func importInto(t fixture.TB, r *fhir.Record, files ...string) *fhir.Record {
	t.Helper()
	var uploads []Upload
	for i, file := range files {
		upload, err := ReadUpload(strings.NewReader(file), fmt.Sprint("file ", i+1), &r.Patient, today)
		must(t, err)
		uploads = append(uploads, *upload)
	}
	must(t, Join(r, uploads, true))
	return r
}

// chartOf is the chart as the server makes it for a viewer.
func chartOf(h Holding, viewer chart.Viewer) *chart.Chart {
	if viewer == chart.ForProxy {
		h.RemoveWithheld(today)
	}
	return insights.Build(h.Record, today).For(viewer)
}

func text(t fixture.TB, c *chart.Chart) string {
	raw, err := json.Marshal(c)
	must(t, err)
	return string(raw)
}

func search(t fixture.TB, v *View, address string) Result {
	t.Helper()
	typeName, query, _ := strings.Cut(address, "?")
	q, err := ParseSearch(testScope, typeName, query, today)
	must(t, err)
	result, err := v.Search(q)
	must(t, err)
	return result
}

// ids lists the matches' ids in order.
func (r Result) ids() string {
	var ids []string
	for _, reference := range r.Resources {
		ids = append(ids, reference[strings.IndexByte(reference, '/')+1:])
	}
	slices.Sort(ids)
	return strings.Join(ids, " ")
}

func export(t fixture.TB, v *View, options ExportOptions) (content string, resources Result) {
	t.Helper()
	x, err := v.Export(options, testScope.Base)
	must(t, err)
	var out bytes.Buffer
	must(t, x.Write(&out))
	return out.String(), Result{Resources: x.Resources()}
}

func wantRefusal(t *testing.T, err error, status int, words string) {
	t.Helper()
	if refusal, ok := errors.AsType[*Error](err); !ok || refusal.Status != status || !strings.Contains(refusal.Text, words) {
		t.Errorf("want a %d with %q, got %#v", status, words, err)
	}
}

var must, has, lacks = expect.NoError, expect.Has, expect.Lacks
