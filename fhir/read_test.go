package fhir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	penicillin = anns("AllergyIntolerance", "a", named("Penicillin"))
	asthma     = anns("Condition", "c", named("Asthma – mild"))
)

const (
	penicillinAndAsthma = "AllergyIntolerance/a Condition/c"

	asXML = `<?xml version="1.0" encoding="UTF-8"?><!-- exported --><Bundle xmlns="http://hl7.org/fhir">
<entry><resource><Patient><id value="ann"/><name><family value="Müller"/><given value="Ann"/></name>
  <text><div xmlns="http://www.w3.org/1999/xhtml"><p>Ann&nbsp;M</p></div></text><birthDate value="1970-02-03"/></Patient></resource></entry>
<entry><resource><AllergyIntolerance><id value="a"/><code><text value="Penicillin"/></code>
  <patient><reference value="Patient/ann"/></patient></AllergyIntolerance></resource></entry>
<entry><resource><Condition><id value="c"/><code><text value="Asthma – mild"/></code>
  <subject><reference value="Patient/ann"/></subject></Condition></resource></entry></Bundle>`
)

func encoded(enc encoding.Encoding, text string) string {
	out, _ := enc.NewEncoder().String(text)
	return out
}

func containers() map[string]string {
	whole, asLines := bundle(ann, penicillin, asthma), ndjson(asthma, ann, penicillin)
	return map[string]string{
		"nested Bundles":        bundle(bundle(ann), bundle(bundle(penicillin), asthma)),
		"in a string":           strconv.Quote(whole),
		"list":                  "[" + ann + "," + bundle(penicillin) + "," + asthma + "]",
		"resourceType last":     `{"entry":[{"resource":` + ann + `,"fullUrl":"urn:uuid:1"},{"resource":` + asthma + `}],"resourceType":"Bundle"}` + penicillin,
		"NDJSON":                asLines,
		"CRLF and blank lines":  "\r\n" + strings.ReplaceAll(asLines, "\n", "\r\n\r\n"),
		"joined files with BOM": "\ufeff" + ann + "\n\ufeff" + penicillin + "\n\ufeff" + asthma,
		"exact repeats":         ndjson(ann, ann, penicillin, asthma, strings.ReplaceAll(asthma, ",", " , ")),
		"unwanted types":        bundle(ann, penicillin, asthma, anns("Claim", "x", `"status":[[7]]`)),
		"UTF-16 LE":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), whole),
		"UTF-16 BE, no BOM":     encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), asLines),
		"UTF-32":                encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), whole),
		"Windows-1252":          encoded(charmap.Windows1252, whole),
		"gzip":                  gzipped(asLines),
		"XML":                   asXML,
		"XML in UTF-16":         encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), asXML),
		"XML in Windows-1250":   encoded(charmap.Windows1250, strings.Replace(asXML, "UTF-8", "windows-1250", 1)),
		"zip with litter": zipped(0, map[string]string{
			"r/r.phr": asLines, "r/scan.jpg": "\xff\xd8\xff", "r/._r.phr": bob, "__MACOSX/r/r.phr": bob,
		}),
	}
}

func TestContainersGiveTheSameRecord(t *testing.T) {
	reference := mustRead(t, bundle(ann, penicillin, asthma))
	want{sources: penicillinAndAsthma}.check(t, reference)
	for name, text := range containers() {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(reference, mustRead(t, text), sameFacts); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	whole := bundle(ann, penicillin)
	for _, c := range []struct{ text, message string }{
		{"", "empty"},
		{"\ufeff \r\n", "empty"},
		{whole[:len(whole)-9], "cut off"},
		{whole[:len(whole)-1], "cut off"},
		{"[" + ann + ",\n" + penicillin + "\n", "cut off"},
		{strconv.Quote(whole)[:99], "cut off"},
		{asXML[:400], "cut off"},
		{gzipped(whole)[:60], "cut off"},
		{zipped(0, map[string]string{"a.json": whole})[:90], "cut off"},
		{strings.Replace(whole, `"Penicillin"`, "\n Penicillin", 1), "not valid JSON at line 2, column 2"},
		{strings.Replace(asXML, "</code>", "</Penicillin>", 1), "not valid XML at line 4"},
		{`{"name":"Müller"}`, "JSON but not FHIR"},
		{`[]`, "JSON but not FHIR"},
		{`<ClinicalDocument xmlns="urn:hl7-org:v3"/>`, "CDA"},
		{"<!DOCTYPE html><p>Sign in", "HTML"},
		{`<svg/>`, "XML but not FHIR"},
		{"%PDF-1.7", "PDF"},
		{"MSH|^~\\&|", "HL7 version 2"},
		{"name,born\nMüller,1970", "text, but not FHIR"},
		{"\x89\x01\x02\x03\x04", "binary or encrypted"},
		{zipped(1, map[string]string{"a.phr": ann}), "encrypted"},
		{zipped(0, map[string]string{"a.jpg": "x"}), "no FHIR file"},
		{zipped(0, map[string]string{"a.xml": "<ClinicalDocument/>"}), "CDA"},
		{bundle(), "no patient"},
		{bundle(outcome("warning", "not-found", "")), "no patient"},
	} {
		t.Run(c.message, func(t *testing.T) {
			_, err := read(c.text)
			checkRefused(t, err, c.message)
		})
	}
}

func document(sections string, items ...string) string {
	return bundleOf(`"type":"document"`, append(items, anns("Composition", "", `"section":[`+sections+`]`))...)
}

func TestWhatIsNotReadIsAGap(t *testing.T) {
	const allergySection = `{"code":{"coding":[{"code":"48765-2"}]},`
	page := func(links string, items ...string) string {
		return bundleOf(`"type":"searchset","link":[`+links+`]`, items...)
	}
	const self, next = `{"relation":"self","url":"https://x/Condition?patient=ann"}`, `{"relation":"next","url":"https://x/p2"}`
	for name, c := range map[string]struct {
		text string
		want
	}{
		"broken line of a known type": {ndjson(ann, penicillin[:50]+"!", asthma), want{"Condition/c", "allergies", "1 line could not be read, so the allergies may be incomplete."}},
		"broken first line":           {ndjson(penicillin[:50], ann, asthma), want{"Condition/c", "allergies", "1 line"}},
		"broken lines fold":           {ndjson(ann, asthma[:40], penicillin[:50], asthma), want{"Condition/c", "allergies conditions", "2 lines"}},
		"broken line of no type":      {ndjson(ann, "SECRET", asthma), want{"Condition/c", "all", "1 line"}},
		"two resources in a bad line": {ndjson(ann, `{"resourceType":"Claim",`+penicillin, asthma), want{"Condition/c", "allergies", "1 line"}},
		"broken line nobody needs":    {ndjson(ann, `{"resourceType":"Claim",!}`, asthma), want{"Condition/c", "", "1 line"}},
		"last line cut off":           {ndjson(ann, asthma) + asthma[:60], want{"Condition/c", "all", "cut off"}},
		"line that is no resource":    {ndjson(ann, `{"id":"a"}`, asthma), want{"Condition/c", "all", "1 entry could not be read"}},
		"misspelt type":               {bundle(ann, anns("AllergyIntolerence", "a")), want{"", "all", "type that FHIR R4 does not have"}},
		"null and empty entries":      {bundle(ann, "null", `{"fullUrl":"urn:uuid:1"}`), want{"", "all", "2 entries"}},
		"misnamed entry list":         {ann + `{"resourceType":"Bundle","entries":[` + penicillin + `]}`, want{"", "allergies", "1 entry"}},
		"resource in a parameter":     {bundle(ann, `{"resourceType":"Parameters","parameter":[{"resource":`+penicillin+`}]}`), want{"", "allergies", "1 entry"}},
		"repeated member":             {bundle(ann, anns("Condition", "c", `"subject":{"reference":"Patient/bob"}`)), want{"", "conditions", "1 entry"}},
		"failed batch entry":          {bundle(ann, `{"response":{"status":"403 Forbidden"}}`), want{"", "all", "request that failed"}},
		"deleted elsewhere":           {bundle(ann, asthma, `{"request":{"method":"DELETE","url":"Condition/c"}}`), want{"Condition/c", "", "marked as deleted"}},
		"mixed encodings":             {ndjson(ann, encoded(charmap.Windows1252, asthma)), want{"Condition/c", "", "one known encoding"}},
		"another alphabet":            {encoded(charmap.Windows1251, anns("Condition", "c", named("Астма"))), want{"Condition/c", "", "one known encoding"}},

		"next link":            {ann + page(self+","+next, asthma), want{"Condition/c", "conditions", "only part of a search"}},
		"next link, no self":   {ann + page(next, asthma), want{"Condition/c", "all", "only part of a search"}},
		"last page alone":      {ann + page(`{"relation":"previous","url":"p1"}`, asthma), want{"Condition/c", "all", "only part of a search"}},
		"fewer than the total": {bundleOf(`"type":"searchset","total":9`, ann, asthma), want{"Condition/c", "all", "only part of a search"}},
		"every page":           {ann + page(self+","+next, asthma) + page(`{"relation":"self","url":"https://x/p2"}`, penicillin), want{sources: penicillinAndAsthma}},

		"suppressed":           {ann + page(self, outcome("warning", "suppressed", "")), want{"", "conditions", "withheld or incomplete"}},
		"error among the data": {ndjson(ann, asthma, outcome("error", "exception", "")), want{"Condition/c", "all", "reported a problem"}},
		"harmless outcomes":    {bundle(ann, asthma, outcome("information", "informational", ""), outcome("warning", "processing", "4101")), want{sources: "Condition/c"}},

		"section withheld":    {document(allergySection+`"emptyReason":{"coding":[{"code":"withheld"}]}}`, ann), want{"", "allergies", "unavailable or withheld"}},
		"subsection by title": {document(`{"title":"Medications","section":[{"emptyReason":{"coding":[{"code":"unavailable"}]}}]}`, ann), want{"", "medicines", "unavailable"}},
		"section nil known":   {document(allergySection+`"text":{},"emptyReason":{"coding":[{"code":"nilknown"}]}}`, ann), want{}},
		"section as text":     {document(allergySection+`"text":{"div":"Penicillin"}}`, ann), want{"", "allergies", "only as free text"}},
		"listed but absent":   {document(allergySection+`"entry":[{"reference":"urn:uuid:9"},{"reference":"AllergyIntolerance/a"}]}`, ann, penicillin), want{"AllergyIntolerance/a", "allergies", "lists 1 entry"}},

		"bad file in an archive": {zipped(0, map[string]string{"a.json": ann, "b.xml": "<ClinicalDocument/>"}), want{"", "all", "1 file"}},
		"empty Bulk Data file":   {zipped(0, map[string]string{"a.json": ann, "Condition.000.ndjson": ""}), want{"", "conditions", "1 file"}},
	} {
		t.Run(name, func(t *testing.T) { c.check(t, mustRead(t, c.text)) })
	}
}

func writeFiles(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, text := range files {
		path := filepath.Join(folder, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestReadFiles(t *testing.T) {
	folder := writeFiles(t, map[string]string{
		"Patient.000.ndjson":           ndjson(ann),
		"deep/Condition.000.ndjson.gz": gzipped(asthma),
		"MedicationRequest.ndjson":     anns("MedicationRequest", "m", drug("Medication/d")),
		"drugs.txt":                    medication("d", "Salbutamol"),
		"manifest.json":                `{"output":[]}`,
		"README.md":                    "An export.",
		".git/other.json":              bob,
	})
	record, err := ReadFiles([]string{folder, "-"}, strings.NewReader(penicillin), ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	want{sources: "AllergyIntolerance/a MedicationRequest/m Condition/c"}.check(t, record)
	if got := record.Medicines[0].Medication; got == nil || got.Origin != filepath.Join(folder, "drugs.txt") {
		t.Errorf("Medication = %+v", got)
	}
	if got := record.Allergies[0].Origin; got != "standard input" {
		t.Errorf("Origin = %q", got)
	}

	_, err = ReadFiles([]string{folder, filepath.Join(folder, "gone.json")}, nil, ReadOptions{})
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	_, err = ReadFiles([]string{folder, filepath.Join(folder, "README.md")}, nil, ReadOptions{})
	checkRefused(t, err, "README.md: the file is text")
	_, err = ReadFiles([]string{t.TempDir()}, nil, ReadOptions{})
	checkRefused(t, err, "no FHIR file")
}

func TestXMLTypesAndLists(t *testing.T) {
	fromXML := mustRead(t, `<MedicationRequest xmlns="http://hl7.org/fhir"><id value="007"/>
		<contained><Medication><id value="d"/><code><coding><code value="12"/></coding></code></Medication></contained>
		<modifierExtension url="stop"><valueCoding><code value="true"/></valueCoding></modifierExtension>
		<status value="active"><extension url="why"><valueString value="x"/></extension></status>
		<doNotPerform value="true"/><authoredOn><extension url="absent"/></authoredOn>
		<medicationReference><reference value="#d"/></medicationReference><subject><reference value="Patient/ann"/></subject>
		<dosageInstruction><timing><repeat><period value="1.50"/><dayOfWeek value="mon"/></repeat></timing>
		<doseAndRate><doseQuantity><value value="0"/></doseQuantity></doseAndRate></dosageInstruction></MedicationRequest>`)
	const asJSON = `{"resourceType":"MedicationRequest","id":"007","contained":[{"resourceType":"Medication","id":"d","code":{"coding":[{"code":"12"}]}}],` +
		`"modifierExtension":[{"url":"stop","valueCoding":{"code":"true"}}],"status":"active","_status":{"extension":[{"url":"why","valueString":"x"}]},` +
		`"doNotPerform":true,"_authoredOn":{"extension":[{"url":"absent"}]},"medicationReference":{"reference":"#d"},"subject":{"reference":"Patient/ann"},` +
		`"dosageInstruction":[{"timing":{"repeat":{"period":1.50,"dayOfWeek":["mon"]}},"doseAndRate":[{"doseQuantity":{"value":0}}]}]}`
	if diff := cmp.Diff(asJSON, fromXML.Medicines[0].whole); diff != "" {
		t.Error(diff)
	}
}
