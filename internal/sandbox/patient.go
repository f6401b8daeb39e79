package sandbox

import (
	"encoding/json"
	"errors"
	"fmt"
)

// Patient is one person in the sandbox.
type Patient struct {
	ID, Name, BirthDate, Gender string
	Deceased                    bool
	// About says in one line what this patient shows of the app.
	About string
	// Resources are whole R4 resources, the Patient among them, each with an id
	// and relative references. Other patients may use the same ids.
	Resources []json.RawMessage
	// Denied lists the resource types that answer 403 for this patient.
	Denied []string
	// Incomplete lists the resource types whose searches say that results are missing.
	Incomplete []string
	// Warnings say what was lost in loading the record, which FHIR cannot tell the app.
	Warnings []string
	// Chart is the mock chart's content.
	Chart []ChartSection
}

// ChartSection is one titled list in the mock chart.
type ChartSection struct {
	Title string
	Lines []string
}

// record is a patient with the resources indexed.
type record struct {
	Patient
	byType map[string][]resource
	byRef  map[string]resource // by Type/id
}

type resource struct {
	ref        string
	medication string // the reference that _include follows
	body       json.RawMessage
}

func newRecord(patient Patient) (*record, error) {
	rec := &record{Patient: patient, byType: map[string][]resource{}, byRef: map[string]resource{}}
	for i, body := range patient.Resources {
		var head struct {
			Type       string          `json:"resourceType"`
			ID         string          `json:"id"`
			Medication json.RawMessage `json:"medicationReference"`
		}
		if json.Unmarshal(body, &head) != nil || head.Type == "" || head.ID == "" {
			return nil, fmt.Errorf("resource %d is not a JSON object with a resourceType and an id", i+1)
		}
		res := resource{ref: head.Type + "/" + head.ID, medication: referenceIn(head.Medication), body: body}
		rec.byType[head.Type] = append(rec.byType[head.Type], res)
		rec.byRef[res.ref] = res
	}
	if _, ok := rec.byRef["Patient/"+patient.ID]; !ok {
		return nil, errors.New("no Patient resource has the patient's id")
	}
	return rec, nil
}

// referenceIn tolerates a malformed Reference: judging the resource is the app's job.
func referenceIn(raw json.RawMessage) string {
	var ref struct {
		Reference string `json:"reference"`
	}
	if json.Unmarshal(raw, &ref) != nil {
		return ""
	}
	return ref.Reference
}
