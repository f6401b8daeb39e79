package fhir

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func restored(t *testing.T, r *Record) *Record {
	t.Helper()
	data, err := r.MarshalBinary()
	again := &Record{}
	if err != nil || again.UnmarshalBinary(data) != nil {
		t.Fatal("the snapshot does not open:", err)
	}
	return again
}

func TestADispenseKeepsItsDrugAndItsOrder(t *testing.T) {
	record := mustRead(t, bundle(ann, medication("d", "Warfarin"),
		at("urn:uuid:1", anns("MedicationRequest", "", `"medicationCodeableConcept":{"text":"Coumadin"},"dispenseRequest":{"numberOfRepeatsAllowed":2}`)),
		anns("MedicationDispense", "f", drug("Medication/d"), `"context":{"reference":"Encounter/e"},"daysSupply":{"value":30},"authorizingPrescription":[{"reference":"urn:uuid:1"}]`)))
	resources, err := record.Resources()
	if err != nil {
		t.Fatal(err)
	}
	exported, _ := json.Marshal(resources)
	for name, r := range map[string]*Record{"read": record, "restored": restored(t, record), "exported": mustRead(t, string(exported))} {
		if len(r.Dispenses) != 1 || len(r.Gaps) > 0 || r.DispensesUnread {
			t.Fatalf("%s: %d dispenses, gaps %v", name, len(r.Dispenses), r.Gaps)
		}
		d := r.Dispenses[0]
		if d.Medication.Code.Text != "Warfarin" || *d.DaysSupply.Value != 30 || len(d.Orders) != 1 || d.Orders[0] != r.Medicines[0] || d.Orders[0].DispenseRequest.NumberOfRepeatsAllowed != 2 {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

func TestLostSupplyDataLeavesTheMedicinesWhole(t *testing.T) {
	for name, dispense := range map[string]string{
		"status":  anns("MedicationDispense", "f", `"status":{"a":1}`),
		"days":    anns("MedicationDispense", "f", `"daysSupply":{"value":"many"}`),
		"subject": about("urn:uuid:9", "MedicationDispense", "f"),
	} {
		r := restored(t, mustRead(t, bundle(ann, asthma, dispense)))
		if !r.DispensesUnread || len(r.Gaps) != 1 || len(r.Gaps[0].Sections) > 0 {
			t.Errorf("%s: unread %t, gaps %v", name, r.DispensesUnread, r.Gaps)
		}
	}
	r := mustRead(t, bundle(ann, anns("MedicationRequest", "m", `"medicationCodeableConcept":{"text":"Warfarin"},"dispenseRequest":{"numberOfRepeatsAllowed":"some","quantity":{"value":30}}`)))
	if r.Medicines[0].DispenseRequest != nil || len(r.Gaps) > 0 {
		t.Errorf("supply %v, gaps %v", r.Medicines[0].DispenseRequest, r.Gaps)
	}
}

func TestASnapshotFromBeforeDispensesOpens(t *testing.T) {
	var r Record
	err := r.UnmarshalBinary([]byte("smartapp record 2\n" + `{"Patient":{"Value":{"id":"ann"}},"Conditions":[{"Value":{"id":"c"},"Source":"Condition/c"}]}`))
	if err != nil || r.Conditions[0].Source != "Condition/c" || !r.DispensesUnread {
		t.Errorf("%v: %+v", err, r)
	}
}

func TestASnapshotKeepsTheLabelsThatAResultTookFromItsReport(t *testing.T) {
	r := restored(t, mustRead(t, bundle(ann, anns("Observation", "o"),
		anns("DiagnosticReport", "r", `"meta":{"security":[{"code":"HIV"}]},"result":[{"reference":"Observation/o"}]`))))
	if labels := r.Observations[0].InheritedLabels; len(labels) != 1 || labels[0].Code != "HIV" {
		t.Errorf("labels %v", labels)
	}
}

func TestTwoHospitalsFilesAreOnePersonUnlessSomethingDiffers(t *testing.T) {
	const north = `{"resourceType":"Patient","id":"n","gender":"female","birthDate":"1970-02-03","name":[{"family":"Stone","given":["Ann","B."]}],"identifier":[{"system":"north","value":"1"}]}`
	south := strings.NewReplacer(`"n"`, `"s"`, "north", "south", `"1"`, `"2"`, "Stone", "STONE", "B.", "Beth").Replace(north)
	readBoth := func(second string) (*Record, error) {
		dir := t.TempDir()
		for name, text := range map[string]string{"n.json": bundle(north, about("Patient/n", "Condition", "a")), "s.json": bundle(second, about("Patient/s", "Condition", "b"))} {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		return ReadFiles([]string{filepath.Join(dir, "n.json"), filepath.Join(dir, "s.json")}, nil, ReadOptions{})
	}
	r, err := readBoth(south)
	if err != nil {
		t.Fatal(err)
	}
	want{"Condition/a Condition/b", "", "name and birth date match"}.check(t, r)
	if len(r.Patient.Identifier) != 2 {
		t.Errorf("identifiers %v", r.Patient.Identifier)
	}
	for from, to := range map[string]string{"Ann": "Amy", "STONE": "Stein", "Beth": "Cara", "female": "male", "02-03": "02-04", "-03": "", "south": "north"} {
		_, err := readBoth(strings.Replace(south, from, to, 1))
		checkRefused(t, err, "holds 2 patients")
	}
}
