package phr

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
)

func person(fields string) string { return `{"resourceType":"Patient","id":"other",` + fields + `}` }

func about(patient string, resources ...string) string {
	return strings.ReplaceAll(fixture.Bundle(append(resources, patient)...), "Patient/p", "Patient/other")
}

func TestWhoseFileItIs(t *testing.T) {
	const born, number = `"birthDate":"1954-03-09",`, `"identifier":[{"system":"urn:ssn","value":"12-34"}],`
	name := func(given, family string) string {
		return `"name":[{"given":["` + given + `"],"family":"` + family + `"}]`
	}
	own := fixture.Record(t, `{"resourceType":"Patient","id":"p","gender":"female",`+born+number+name("Odile Anne", "Quill")+`}`).Patient
	for fields, words := range map[string]string{
		born + name("ODÍLE", "Quill-Hart"): "", born + `"name":[{"text":"Quill, Odile"}]`: "", born + number + name("Odile", "Hart"): "", number + name("Odile", "Quill"): "",
		`"birthDate":"1954-09-03",` + name("Odile", "Quill"):                   "birth date differs",
		born + number + name("Odette", "Quill"):                                "name differs",
		born + name("Odile Marie", "Quill"):                                    "name differs",
		born + name("Odile", "Hart"):                                           "name differs",
		born + `"gender":"male",` + name("Odile", "Quill"):                     "sex differs",
		born + strings.Replace(number, "12", "99", 1) + name("Odile", "Quill"): "another number",
		name("Odile", "Quill"):                                                 "too little", `"birthDate":"1954",` + name("Odile", "Quill"): "too little", born + `"active":true`: "too little",
	} {
		if _, err := ReadUpload(strings.NewReader(about(person(fields), allergy("a", "Latex", ""))), "", &own, today); words == "" {
			must(t, err)
		} else {
			wantRefusal(t, err, http.StatusUnprocessableEntity, words)
		}
	}
}

func TestAFileIsTakenWholeOrNotAtAll(t *testing.T) {
	own := fixture.Record(t).Patient
	good := fixture.Bundle(allergy("a", "Latex", ""))
	lines, _ := export(t, hold(fixture.Record(t, allergy("a", "Latex", ""))).View(chart.ForClinician, today), ExportOptions{Format: "phr"})
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = io.WriteString(packer, lines+entry("Binary", "b", `"data":"`+strings.Repeat("A", MaxUploadBytes)+`"`))
	must(t, packer.Close())
	for _, c := range []struct {
		file   string
		status int
		words  string
	}{
		{"", 400, "empty"}, {"%PDF-1.7", 400, "a PDF"}, {good[:len(good)-30], 400, "cut off"},
		{lines + "{\"resourceType\":\"Condition\",oops}\n" + lines, 400, "1 line could not be read"},
		{fixture.Bundle(entry("Alergy", "a", `"x":1`)), 400, "type that FHIR R4 does not have"},
		{fixture.Bundle(), 422, "no entries"}, {allergy("a", "Latex", ""), 422, "no Patient resource"},
		{lines + strings.Replace(allergy("b", "Egg", ""), "Patient/p", "Patient/q", 1), 422, "someone else"},
		{lines + `{"resourceType":"CarePlan","subject":{"reference":"Patient/q"}}`, 422, "someone else"},
		{lines + `{"resourceType":"Coverage","beneficiary":{"reference":"Patient/q"}}`, 422, "someone else"},
		{lines + `{"resourceType":"Appointment","participant":[{"actor":{"reference":"Location/l"}},{"actor":{"reference":"Patient/q"}}]}`, 422, "someone else"},
		{lines + person(`"birthDate":"1990-01-01"`), 422, "several people"},
		{strings.Repeat(" ", MaxUploadBytes) + good, 413, "too large"}, {packed.String(), 413, "too large"},
	} {
		_, err := ReadUpload(strings.NewReader(c.file), "x", &own, today)
		wantRefusal(t, err, c.status, c.words)
	}
}

func names(facts []*chart.Fact) string {
	var list []string
	for _, f := range facts {
		list = append(list, fmt.Sprintf("%s %s %d/%d%v", f.Name, f.State, len(f.Entries), len(f.Sources), f.Imported))
	}
	return strings.Join(list, "; ")
}

func TestImportsMergeAndAreMarked(t *testing.T) {
	vaccine := func(id string) string {
		return entry("Immunization", id, `"status":"completed","vaccineCode":{"text":"Tdap"},"occurrenceDateTime":"2024-03-01"`)
	}
	r := importInto(t, fixture.Record(t, order("1", "warfarin", ""), weight("1", "2026-06-01", 70, ""), vaccine("1")),
		fixture.Bundle(order("1", "aspirin", ""), order("2", "warfarin", ""), weight("2", "2026-06-01", 70, ""), vaccine("2"),
			entry("MedicationDispense", "d", `"status":"completed","authorizingPrescription":[{"reference":"MedicationRequest/1"}]`)))
	c := chartOf(hold(r), chart.ForClinician)
	expect.Equal(t, "medicines", names(c.Of(chart.Medicine)), "aspirin active 1/1[file 1]; warfarin active 1/2[file 1]")
	expect.Equal(t, "readings and vaccines", names(c.Of(chart.Vital, chart.Immunization)), "weight active 1/2[file 1]; Tdap vaccine active 1/2[file 1]")
	expect.Equal(t, "warnings", strings.Join(c.Warnings(), " "), "From an imported record, not the provider's own: aspirin.")
	expect.Equal(t, "interactions", len(c.Of(chart.Interaction)), 1)

	v := hold(r).View(chart.ForClinician, today)
	has(t, string(search(t, v, "MedicationRequest?_id=1").JSON), "warfarin")
	aspirin := search(t, v, "MedicationRequest?code:text=aspirin&_tag="+importTag+"|")
	has(t, string(aspirin.JSON), `"display":"file 1"`, `"source":"`+importTag)
	has(t, string(search(t, v, "MedicationDispense").JSON), aspirin.Resources[0])
}

func TestAnImportNeverOverrulesTheEHR(t *testing.T) {
	resolved := strings.Replace(condition("c", "Asthma", ""), "active", "resolved", 1)
	dose := func(mg int) string {
		return fmt.Sprintf(`"dosageInstruction":[{"doseAndRate":[{"doseQuantity":{"value":%d,"unit":"mg"}}]}],`, mg)
	}
	own := []string{resolved, allergy("a", "No known allergies", ""), order("m", "warfarin", dose(5)), order("n", "metformin", ""), order("k", "lisinopril", "")}
	dead := person(`"birthDate":"1954-03-09","name":[{"given":["Odile"],"family":"Quill"},{"given":["Odile"],"family":"Maidenly"}],"deceasedBoolean":true`)
	r := importInto(t, fixture.Record(t, own...), about(dead,
		condition("c", "Asthma", ""), allergy("a", "Penicillin", ""), order("m", "warfarin", dose(10)),
		strings.Replace(order("n", "metformin", ""), "active", "stopped", 1), order("veiled", "lisinopril", labelled("NOPAT")+`"reasonCode":[{"text":"Secret"}],`),
		string(consent(`{"type":"deny"}`))))
	c := chartOf(hold(r), chart.ForClinician)
	expect.Equal(t, "conditions", names(c.Of(chart.Condition)), "asthma active 1/1[file 1]; asthma ended 1/1[]")
	has(t, names(c.Of(chart.Medicine)), "metformin active 1/1[]", "warfarin active 1/1[]", "warfarin active 1/1[file 1]", "lisinopril active 1/2[file 1]")
	has(t, strings.Join(c.Warnings(), " "), "says that no allergies are known, but an imported record lists one", "allergy to penicillin")
	expect.Equal(t, "dose conflicts", len(c.Of(chart.DoseConflict)), 1)
	expect.Equal(t, "deceased", c.Patient.Deceased, false)
	has(t, fmt.Sprint(c.Patient.Identifying), "Maidenly")
	expect.Equal(t, "Consents", search(t, hold(r).View(chart.ForClinician, today), "Consent").ids(), "")
	for _, viewer := range []chart.Viewer{chart.ForPatient, chart.ForModel, chart.ForProxy} {
		view := chartOf(hold(r), viewer)
		has(t, names(view.Of(chart.Medicine)), "lisinopril active 1/1[]")
		lacks(t, text(t, view), "veiled", "secret")
	}
}

func TestImportingTheSameAgainDoublesNothing(t *testing.T) {
	resources := []string{order("o", "warfarin", ""), weight("w", "2026-06-01", 70, ""), entry("Encounter", "e", `"status":"finished"`)}
	own, _ := export(t, hold(fixture.Record(t, resources...)).ExportView(chart.ForPatient, today), ExportOptions{Format: "sphr"})
	// The EHR has stopped the order since the export.
	resources[0] = strings.Replace(resources[0], "active", "stopped", 1)
	want := text(t, chartOf(hold(fixture.Record(t, resources...)), chart.ForClinician))
	expect.Equal(t, "the chart", text(t, chartOf(hold(importInto(t, fixture.Record(t, resources...), own)), chart.ForClinician)), want)

	overlapping := importInto(t, fixture.Record(t), fixture.Bundle(resources[:2]...), fixture.Bundle(resources...))
	_, held := export(t, hold(overlapping).View(chart.ForClinician, today), ExportOptions{})
	expect.Equal(t, "resources", held.ids(), "e o p w")
}

func TestAnImportsIDFollowsItsContent(t *testing.T) {
	own := fixture.Record(t).Patient
	id := func(code string) string {
		upload, err := ReadUpload(strings.NewReader(fixture.Bundle(entry("AllergyIntolerance", "a", `"code":`+code))), "", &own, today)
		must(t, err)
		return upload.ID
	}
	first := id(`{"text":"Latex","id":"c"}`)
	expect.Equal(t, "written another way", id(`{ "id": "c", "text": "L\u0061tex" }`), first)
	expect.Equal(t, "another allergy has the same id", id(`{"text":"Egg","id":"c"}`) == first, false)
}

func TestOtherTypesAndAttachmentsAreKept(t *testing.T) {
	const scan = "%PDF-1.7 a scan"
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range map[string]string{"scan.pdf": scan, "r.phr": fixture.Bundle(entry("Goal", "g", `"description":{"text":"Walk"}`), `{"resourceType":"Organization","id":"org"}`)} {
		w, err := archive.Create(name)
		must(t, err)
		_, _ = io.WriteString(w, content)
	}
	must(t, archive.Close())
	content := file.String()
	for range 2 {
		v := hold(importInto(t, fixture.Record(t), content)).ExportView(chart.ForPatient, today)
		has(t, string(search(t, v, "Goal").JSON), "Walk", "not read from the EHR")
		expect.Equal(t, "documents", len(search(t, v, "DocumentReference?_security=R").Resources), 1)
		content, _ = export(t, v, ExportOptions{Format: "sphr"})
		again, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
		must(t, err)
		var members []string
		for _, member := range again.File {
			members = append(members, fmt.Sprint(member.Name, " ", member.Method == zip.Deflate))
		}
		expect.Equal(t, "members", strings.Join(members, ", "), "Composition.json true, record.phr true, attachments/1.pdf true")
		expect.Equal(t, "the attachment's size", again.File[2].UncompressedSize64, uint64(len(scan)))
	}
}
