package fhir

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/smartapp/smartapp/internal/testenv"
)

// publicRecords says what each public record holds. Counts are in the order of Sections.
var publicRecords = map[string]struct {
	refusal            string
	patient            string
	counts             [8]int
	incomplete, reason string
}{
	"au-summary-gp-visit.json":               {patient: "d1122188-f53f-417f-a84f-bc44479baa63", counts: [8]int{1, 7, 5, 12, 0, 3, 2, 2}},
	"au-summary-none-known.json":             {patient: "03b8cc8a-df59-4daf-b9f2-8b49d3c7579a", counts: [8]int{1, 1, 1, 0, 0, 0, 0, 0}},
	"bulk-many-patients.ndjson":              {refusal: "holds 13 patients"},
	"bulk-one-patient.ndjson":                {patient: "cbc86e51-9eca-3855-76ec-c058f72c5761", counts: [8]int{8, 4, 21, 0, 0, 11, 36, 15}},
	"bundle-as-json-string.json":             {refusal: "holds 5 patients"},
	"care-plan-ckd-diabetes.json":            {patient: "cc-pat-betsy", counts: [8]int{1, 6, 12, 33, 0, 0, 0, 1}},
	"ccda-converted-ccd.json":                {patient: "aca97b95-3c1c-ce73-ac65-f520242997a9", counts: [8]int{2, 4, 4, 18, 2, 5, 2, 1}},
	"dstu2-smart.xml":                        {refusal: "FHIR DSTU2"},
	"dstu2-synthea.json":                     {refusal: "FHIR DSTU2"},
	"epic-ips-sandbox.json":                  {patient: "eHXQnz7TxegLxLL92d2JKTw3", counts: [8]int{3, 2, 4, 0, 0, 4, 0, 0}},
	"handwritten-spine-patient.json":         {patient: "2e3f52e2-45c4-b540-78ae-ad01b8a50a07", counts: [8]int{1, 6, 5, 9, 0, 0, 1, 2}},
	"hl7-r4-clinical-examples.json":          {patient: "example", counts: [8]int{4, 0, 4, 30, 0, 5, 9, 3}},
	"hl7-r4-empty-search-warning.json":       {refusal: "no patient"},
	"hl7-r4-hospital-patient.json":           {patient: "f201", counts: [8]int{0, 0, 5, 5, 0, 0, 1, 3}},
	"hl7-r4-medication-examples.json":        {patient: "pat1", counts: [8]int{0, 47, 0, 0, 0, 0, 0, 0}},
	"hl7-r4-nested-batch-response.json":      {patient: "example", counts: [8]int{0, 0, 4, 0, 0, 0, 0, 0}},
	"ips-austria-german.json":                {patient: "0fed5ebe-ca8f-4ad1-aba4-ddad45bd6cc8", counts: [8]int{1, 7, 5, 77, 0, 3, 0, 0}},
	"ips-cyprus-two-patients.json":           {patient: "194315", counts: [8]int{5, 5, 6, 52, 1, 10, 7, 1}, reason: "1 entry about someone else"},
	"ips-hl7-no-information.json":            {patient: "AAA1234", counts: [8]int{0, 0, 0, 0, 0, 2, 0, 0}, incomplete: "allergies medicines conditions", reason: "unavailable"},
	"ips-netherlands-zib.json":               {patient: "1691dac6-9e84-4767-8b4f-7b151539d755", counts: [8]int{1, 4, 16, 13, 0, 0, 2, 0}},
	"ips-uk-nhs.json":                        {patient: "2", counts: [8]int{1, 4, 4, 0, 0, 0, 0, 1}},
	"meditech-ips-sandbox.json":              {patient: "f3b430be-1f8a-53d3-8261-4ffbafa05a61", counts: [8]int{2, 6, 8, 0, 0, 2, 10, 0}},
	"nictiz-zib-medication.json":             {patient: "nl-core-Patient-01", counts: [8]int{0, 5, 1, 0, 0, 0, 0, 0}},
	"phr-john-doe.phr":                       {patient: "john-doe", counts: [8]int{0, 1, 0, 3, 0, 1, 1, 0}, incomplete: "conditions reports", reason: "2 entries could not be tied"},
	"phr-synthea-broken-lines.phr":           {patient: "24f4d2f1-b4ef-0654-25a3-bdce21e7ceef", counts: [8]int{0, 0, 14, 137, 33, 17, 22, 24}, reason: "1 line could not be read"},
	"phr-william-sim.sphr":                   {patient: "wsim001", counts: [8]int{0, 0, 4, 1, 0, 0, 2, 2}, reason: "1 entry has a date"},
	"stu3-smart.json":                        {refusal: "FHIR STU3"},
	"synthea-adult-many-renewals.json":       {patient: "54e40745-9772-e4a4-b501-47ae63c99704", counts: [8]int{0, 153, 38, 302, 106, 15, 76, 57}},
	"synthea-child-allergies.json":           {patient: "6a9e8e6f-d4d8-f062-79cf-cbeda88dc2bf", counts: [8]int{7, 46, 11, 232, 47, 25, 11, 45}},
	"synthea-deceased-polypharmacy.json":     {patient: "ec6a274e-5090-45c9-b153-e40418f6fa3d", counts: [8]int{0, 17, 15, 268, 26, 13, 18, 24}},
	"synthea-elderly-eight-active-meds.json": {patient: "ad134528-56a5-35fd-c37f-466ff119c625", counts: [8]int{3, 191, 63, 252, 123, 12, 63, 80}},
	"synthea-elderly-polypharmacy.json":      {patient: "81810e78-8279-b01b-f0c8-62f7ebf85613", counts: [8]int{0, 53, 39, 260, 89, 11, 68, 41}},
	"uk-core-examples.json":                  {patient: "UKCore-Patient-RichardSmith-Example", counts: [8]int{2, 9, 2, 22, 0, 1, 1, 1}},
	"us-core-examples.json":                  {patient: "example", counts: [8]int{3, 4, 6, 128, 5, 1, 2, 3}},
	"us-core-inferno-355.json":               {patient: "355", counts: [8]int{10, 20, 31, 140, 23, 20, 20, 129}},
	"va-lighthouse-sandbox.json":             {patient: "mock1012666073V986297", counts: [8]int{0, 10, 3, 8, 0, 0, 0, 0}, reason: "no readable Patient"},
	"xml-r4-uk-ips.xml":                      {patient: "12", counts: [8]int{2, 4, 0, 0, 0, 0, 0, 0}, reason: "written in FHIR STU3"},
}

func TestPublicRecords(t *testing.T) {
	folder := testenv.Shared(t, "records")
	files, err := os.ReadDir(folder)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		if filepath.Ext(file.Name()) == ".md" {
			continue
		}
		t.Run(file.Name(), func(t *testing.T) {
			expected, known := publicRecords[file.Name()]
			if !known {
				t.Fatal("publicRecords does not list this file")
			}
			record, err := ReadFiles([]string{filepath.Join(folder, file.Name())}, nil, ReadOptions{})
			if expected.refusal != "" {
				checkRefused(t, err, expected.refusal)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if record.Patient.ID != expected.patient || counts(record) != expected.counts {
				t.Errorf("got %s with %v, want %s with %v", record.Patient.ID, counts(record), expected.patient, expected.counts)
			}
			want{incomplete: expected.incomplete, reason: expected.reason}.checkGaps(t, record)
			checkSnapshot(t, record)
			if diff := cmp.Diff(meaning(t, record), meaning(t, servedAgain(t, record))); diff != "" {
				t.Errorf("served and pulled again: %s", diff)
			}
		})
	}
}

func TestChoosingInAPublicRecordOfSeveralPeople(t *testing.T) {
	path := testenv.Shared(t, "records", "bundle-as-json-string.json")
	// The first two are one woman; the third has her name and number, but was born 20 years later.
	for id, entries := range map[string]int{
		"2b90dd2b-2dab-4c75-9bb9-a355e07401e8": 25, "7685713c-e29e-4a75-8a90-45be7ba3be94": 25, "patient-example-female": 5, "eumfh-39-07": 9,
	} {
		record, err := ReadFiles([]string{path}, nil, ReadOptions{PatientID: id})
		if err != nil {
			t.Fatal(err)
		}
		if got := len(entriesOf(record)); got != entries || record.Patient.ID != id {
			t.Errorf("%s gives %s with %d entries, want %d", id, record.Patient.ID, got, entries)
		}
	}
}
