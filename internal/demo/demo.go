// Package demo stocks the sandbox EHR with the sample patients and the user's own files.
package demo

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/sandbox/patients"
)

// EHR builds the sandbox for an app at appURL, which serves it under /sandbox/.
// Each of files is one more patient's record.
func EHR(appURL string, files []string, stdin io.Reader) (*sandbox.EHR, error) {
	var all []sandbox.Patient
	for _, file := range files {
		p, err := fromFile(file, stdin)
		if err != nil {
			return nil, err
		}
		all = append(all, p)
	}
	samples, err := patients.All(time.Now())
	if err != nil {
		return nil, err
	}
	for _, p := range samples {
		all = append(all, sandbox.Patient{
			ID: p.ID, Name: p.Name, BirthDate: p.BirthDate, Gender: p.Gender, About: p.About, Resources: p.Resources, Denied: p.Denied,
		})
	}
	for i, p := range all {
		all[i].Chart = sync.OnceValue(func() []sandbox.ChartSection { return mockChart(p.Resources) })
	}
	return sandbox.New(sandbox.Config{BaseURL: appURL + "/sandbox", AppURL: appURL, Patients: all})
}

func fromFile(path string, stdin io.Reader) (sandbox.Patient, error) {
	record, err := fhir.ReadFiles([]string{path}, stdin, fhir.ReadOptions{})
	if err != nil {
		return sandbox.Patient{}, err
	}
	resources, err := record.Resources()
	if err != nil {
		return sandbox.Patient{}, fmt.Errorf("%s: %w", path, err)
	}
	// The patient's id is the one in the resources, which a file may have lacked.
	served, err := read(resources)
	if err != nil {
		return sandbox.Patient{}, fmt.Errorf("%s: %w", path, err)
	}
	who := chart.Build(served, time.Now()).Patient
	return sandbox.Patient{
		ID: who.ID, Name: cmp.Or(who.Name, "Name not recorded"), BirthDate: string(who.BirthDate), Gender: who.Gender,
		About: "Your own record, from " + filepath.Base(path) + ".", Resources: resources, Incomplete: incompleteTypes(record.Gaps),
	}, nil
}

var resourceTypes = map[fhir.Section]string{
	fhir.Conditions: "Condition", fhir.Medicines: "MedicationRequest", fhir.Allergies: "AllergyIntolerance", fhir.Observations: "Observation",
	fhir.Reports: "DiagnosticReport", fhir.Immunizations: "Immunization", fhir.Procedures: "Procedure", fhir.Encounters: "Encounter",
}

// incompleteTypes carries a file's gaps over to the sandbox, where they would
// otherwise look like a complete record.
func incompleteTypes(gaps []fhir.Gap) []string {
	var types []string
	for _, gap := range gaps {
		for _, section := range gap.Sections {
			types = append(types, resourceTypes[section])
		}
	}
	return types
}

func read(resources []json.RawMessage) (*fhir.Record, error) {
	array, err := json.Marshal(resources)
	if err != nil {
		return nil, err
	}
	return fhir.Read(bytes.NewReader(array), "the sandbox", fhir.ReadOptions{})
}

// mockChart fills the EHR's own side of the page. Every role sees it, so it
// holds only what a proxy may see.
func mockChart(resources []json.RawMessage) []sandbox.ChartSection {
	record, err := read(resources)
	if err != nil {
		return []sandbox.ChartSection{{Title: "Chart", Lines: []string{"The record could not be read: " + err.Error()}}}
	}
	ch := chart.Build(record, time.Now()).For(chart.ForProxy)
	var sections []sandbox.ChartSection
	for _, part := range []struct {
		title string
		kind  chart.Kind
	}{
		{"Problem list", chart.Condition}, {"Medications", chart.Medicine}, {"Allergies", chart.Allergy},
		{"Vitals", chart.Vital}, {"Results", chart.Result}, {"Encounters", chart.Encounter},
	} {
		section := sandbox.ChartSection{Title: part.title}
		for _, f := range slices.DeleteFunc(ch.Of(part.kind), func(f *chart.Fact) bool { return !f.Current() }) {
			line := f.Heading()
			if e := f.Latest(); e.Value != nil || f.Kind == chart.Encounter {
				line += ": " + e.String()
			}
			section.Lines = append(section.Lines, line)
		}
		if most := 8; len(section.Lines) > most {
			section.Lines = append(section.Lines[:most], fmt.Sprintf("and %d more", len(section.Lines)-most))
		}
		if len(section.Lines) > 0 {
			sections = append(sections, section)
		}
	}
	return sections
}
