// Package demo stocks the sandbox EHR with the sample patients and the user's own files.
// Start with [EHR]. The protocol is package sandbox's, and the samples are in sandbox/patients.
package demo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/sandbox"
	"github.com/smartapp/smartapp/internal/sandbox/patients"
)

const mountPath = "/sandbox"

// EHR builds the sandbox for an app at appURL, which serves it under /sandbox/.
// Each of files is one more patient's record.
func EHR(appURL string, files []string, stdin io.Reader) (*sandbox.EHR, error) {
	all, err := Patients(files, stdin)
	if err != nil {
		return nil, err
	}
	return sandbox.New(sandbox.Config{BaseURL: appURL + mountPath, AppURL: appURL, Patients: all})
}

// Patients are those in files, then the samples whose ids are still free.
func Patients(files []string, stdin io.Reader) ([]sandbox.Patient, error) {
	var all []sandbox.Patient
	fileOf := map[string]string{}
	for _, file := range files {
		p, err := fromFile(file, stdin)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(all, func(other sandbox.Patient) bool { return other.ID == p.ID }); i < 0 {
			all, fileOf[p.ID] = append(all, p), file
		} else if !reflect.DeepEqual(all[i].Resources, p.Resources) || !slices.Equal(all[i].Warnings, p.Warnings) {
			// Merging could mix two people, and choosing would drop a record.
			return nil, fmt.Errorf("%s and %s use the same patient id: if they are one person, give a folder that holds both", fileOf[p.ID], file)
		}
	}
	samples, err := patients.All(time.Now())
	if err != nil {
		return nil, err
	}
	for _, sample := range samples {
		p, err := fromResources(sample.Resources)
		if err != nil {
			return nil, err
		}
		if p.About, p.Denied = sample.About, sample.Denied; fileOf[p.ID] == "" {
			all = append(all, p)
		}
	}
	return all, nil
}

func fromFile(path string, stdin io.Reader) (sandbox.Patient, error) {
	record, err := fhir.ReadFiles([]string{path}, stdin, fhir.ReadOptions{})
	if several, ok := errors.AsType[*fhir.SeveralPatientsError](err); ok {
		err = fmt.Errorf("%s holds %d patients, and --record takes one patient's record", path, len(several.Patients))
	}
	if err != nil {
		return sandbox.Patient{}, err
	}
	resources, err := record.Resources()
	if err != nil {
		return sandbox.Patient{}, fmt.Errorf("%s: %w", path, err)
	}
	p, err := fromResources(resources)
	if err != nil {
		return sandbox.Patient{}, fmt.Errorf("%s: %w", path, err)
	}
	p.About, p.Incomplete = "Your own record, from "+filepath.Base(path)+".", incompleteTypes(record)
	for _, gap := range record.Gaps {
		p.Warnings = append(p.Warnings, gap.Reason)
	}
	return p, nil
}

// fromResources reads the patient as the sandbox will serve them, with the id
// that a file may have lacked.
func fromResources(resources []json.RawMessage) (sandbox.Patient, error) {
	array, err := json.Marshal(resources)
	if err != nil {
		return sandbox.Patient{}, err
	}
	record, err := fhir.Read(bytes.NewReader(array), "the sandbox", fhir.ReadOptions{})
	if err != nil {
		return sandbox.Patient{}, err
	}
	ch := proxyChart(record, resources, time.Now())
	who := ch.Patient
	return sandbox.Patient{
		ID: record.Patient.ID, Name: who.Name, BirthDate: string(who.BirthDate), Gender: who.Gender, Deceased: who.Deceased,
		Resources: resources, Chart: mockChart(ch),
	}, nil
}

var resourceTypes = map[fhir.Section]string{
	fhir.Conditions: "Condition", fhir.Medicines: "MedicationRequest", fhir.Allergies: "AllergyIntolerance", fhir.Observations: "Observation",
	fhir.Reports: "DiagnosticReport", fhir.Immunizations: "Immunization", fhir.Procedures: "Procedure", fhir.Encounters: "Encounter",
}

// incompleteTypes carries a file's gaps over to the sandbox, where they would
// otherwise look like a complete record.
func incompleteTypes(record *fhir.Record) []string {
	var types []string
	if record.DispensesUnread {
		types = append(types, "MedicationDispense")
	}
	for _, gap := range record.Gaps {
		for _, section := range gap.Sections {
			types = append(types, resourceTypes[section])
		}
	}
	return types
}
