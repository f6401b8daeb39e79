package phr

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/expect"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestSearchParameters(t *testing.T) {
	category := func(code string) string {
		return `"category":[{"coding":[{"system":"http://terminology.hl7.org/CodeSystem/observation-category","code":"` + code + `"}]}],`
	}
	v := hold(fixture.Record(t,
		weight("a", "2025-12-31T23:30:00-05:00", 70, category("vital-signs")+`"meta":{"lastUpdated":"2026-02-01T10:00:00Z","source":"https://scale.example#7","tag":[{"system":"urn:t","code":"home"}]},`),
		weight("b", "2026-01-15", 71, category("vital-signs")+labelled("PSY")),
		weight("c", "2026", 72, ""),
		entry("Observation", "d", category("activity")+`"status":"preliminary","code":{"coding":[{"code":"a,b|c"}],"text":"Steps"},"effectivePeriod":{"start":"2026-01-10","end":"2026-02-10"}`),
		entry("Observation", "e", `"status":"final","code":{"text":"Undated"}`),
		entry("Encounter", "open", `"status":"in-progress","period":{"start":"2026-03-01"}`),
		condition("k", "Asthma", `"verificationStatus":{"coding":[{"code":"provisional"}]},`),
		entry("AllergyIntolerance", "n", `"category":["food"],"reaction":[{"substance":{"coding":[{"code":"nut"}]}}]`),
		entry("MedicationRequest", "m", `"status":"stopped","medicationReference":{"reference":"Medication/drug"}`),
		`{"resourceType":"Medication","id":"drug","code":{"coding":[{"system":"urn:rx","code":"11289"}]}}`,
	)).View(chart.ForClinician, today)
	for address, want := range map[string]string{
		"Observation": "a b c d e", "Observation?patient=p": "a b c d e", "Observation?subject=Patient/p&_format=json": "a b c d e",
		"Observation?_id=a,e": "a e", "Patient": "p", "Medication?code=11289": "drug",

		"Observation?category=activity": "d", "Observation?category=activity,vital-signs": "a b d", "Observation?category=activity&category=vital-signs": "",
		"Observation?code=29463-7": "a b c", "Observation?code=http://loinc.org|29463-7": "a b c", "Observation?code=urn:other|29463-7": "",
		"Observation?code=|29463-7": "", "Observation?code=http://loinc.org|": "a b c", `Observation?code=|a\,b\|c`: "d", "Observation?code=29463": "",
		"Observation?code:text=steps": "d", "Observation?category:not=vital-signs,activity": "c e", "Observation?category:missing=true": "c e",
		"Observation?status=preliminary": "d", "Observation?status=http://hl7.org/fhir/observation-status|preliminary": "d",
		"Observation?_tag=urn:t|home": "a", "Observation?_security=PSY": "b", "Observation?_source=https://scale.example": "a", "Observation?_source=https://scale": "",
		"Condition?clinical-status=active&verification-status=provisional": "k", "Condition?clinical-status=resolved": "",
		"AllergyIntolerance?category=food&code=nut": "n", "MedicationRequest?code=urn:rx|11289&status=stopped": "m",

		"Observation?date=2025": "a", "Observation?date=2026": "b c d", "Observation?date=2026-01": "b", "Observation?date=ne2026-01": "a c d",
		"Observation?date=gt2026-01-15": "c d", "Observation?date=ge2026-01-15": "b c d", "Observation?date=lt2026-01-15": "a c d", "Observation?date=le2026-01-15": "a b c d",
		"Observation?date=sa2026-01-09": "b d", "Observation?date=eb2026-01-16": "a b", "Observation?date=ap2026-01-20": "b c d",
		"Observation?date=ge2026-01-11&date=le2026-01-16": "b c d", "Observation?date=2025,2026-01": "a b", "Observation?date:missing=true": "e",
		"Observation?date=2026-01-01T04:30:00Z": "a", "Observation?date=2026-01-01T05:30:00+01:00": "a", "Observation?date=2026-01-01T05:30%2B01:00": "a",
		"Observation?_lastUpdated=gt2026-01": "a", "Observation?_lastUpdated=gt2026-02-01T10:00:00.001Z": "a", "Observation?_lastUpdated=gt2026-02-01T10:00:00Z": "",
		"Encounter?date=gt2030": "open", "Encounter?date=2026": "",
	} {
		expect.Equal(t, address, search(t, v, address).ids(), want)
	}
}

func TestBadSearchesAreRefused(t *testing.T) {
	for query, words := range map[string]string{
		"colour=red": "no parameter", "clinical-status=active": "no parameter", "_sort=date": "no parameter", "Code=1": "no parameter",
		"code:in=x": "modifier", "code:=x": "modifier", "code=": "no value", "code": "no value", "code=a,": "is not", "code=a|b|c": "is not", "code=|": "is not",
		"date=2026-13": "a date", "date=2026-02-30": "a date", "date=xx2026": "a date", "date=ge": "a date", "date=06/15/2026": "a date", "date=2026-01-01T25:00": "a date",
		"date:missing=maybe": "true or false", "_count=-1": "whole number", "_count=ten": "whole number", "_count=1&_count=2": "once",
		"_offset=99999999999999999999": "whole number", "_elements=colour": "element", "code=%zz": "malformed", "code=a;b": "malformed",
		"code=" + strings.Repeat("a,", maxValues) + "a": "more than",
	} {
		_, err := ParseSearch(testScope, "Observation", query, today)
		wantRefusal(t, err, http.StatusBadRequest, words)
	}
	for _, query := range []string{"patient=q", "patient=p,q", "subject=Group/p", "patient=https://other.example/Patient/p"} {
		_, err := ParseSearch(testScope, "Observation", query, today)
		wantRefusal(t, err, http.StatusForbidden, "another patient")
	}
	_, err := ParseSearch(testScope, "Observations", "", today)
	wantRefusal(t, err, http.StatusNotFound, "not served")
	_, err = ParseRead(testScope, "Observation", "code=1")
	wantRefusal(t, err, http.StatusBadRequest, "only _elements")
}

func TestResourcesComeBackWholeOrSubsetted(t *testing.T) {
	v := hold(fixture.Record(t, weight("a", "2026-01-15", 71, `"note":[{"text":"after lunch"}],"referenceRange":[{"low":{"value":1.50}}],"_status":{"id":"x"},`))).View(chart.ForPatient, today)
	has(t, string(search(t, v, "Observation").JSON), "after lunch", "1.50", chart.ViewNote)
	part := string(search(t, v, "Observation?_elements=value").JSON)
	has(t, part, "valueQuantity", "SUBSETTED", `"status":"final"`, `"_status"`, `"id":"a"`)
	lacks(t, part, "after lunch", "effectiveDateTime")
}

func TestPagesGiveEachMatchOnce(t *testing.T) {
	var resources []string
	for i := range 23 {
		resources = append(resources, weight(fmt.Sprint("w", i), time.Date(2026, 1, 1+i, 0, 0, 0, 0, time.UTC).Format(time.DateOnly), 70, ""))
	}
	v := hold(fixture.Record(t, resources...)).View(chart.ForClinician, today)
	fixture.Property(t, func(t *rapid.T) {
		from, count := rapid.IntRange(1, 25).Draw(t, "from"), rapid.IntRange(1, 25).Draw(t, "count")
		seen, want := map[string]int{}, max(0, 24-from)
		for next := fmt.Sprintf("Observation?date=ge2026-01-%02d&_count=%d", from, count); next != ""; {
			result := search(t, v, next)
			page := decode[bundle](result.JSON)
			if *page.Total != want || len(page.Entry) > count {
				t.Fatalf("%s: total %d, with %d entries", next, *page.Total, len(page.Entry))
			}
			for _, reference := range result.Resources {
				if seen[reference]++; seen[reference] > 1 {
					t.Fatalf("%s came twice", reference)
				}
			}
			next = ""
			for _, link := range page.Link {
				if link.Relation == "next" {
					next = strings.TrimPrefix(link.URL, testScope.Base+"/")
				}
			}
		}
		if len(seen) != want {
			t.Fatalf("got %d of %d", len(seen), want)
		}
	})
	counted := string(search(t, v, "Observation?_count=0").JSON)
	has(t, counted, `"total":23`)
	lacks(t, counted, `"entry"`, `"next"`)
}

func TestEveryListedParameterIsTaken(t *testing.T) {
	values := map[parameterKind]string{tokenParameter: "x", dateParameter: "2026", uriParameter: "urn:x", referenceParameter: "p"}
	v := hold(fixture.Record(t)).View(chart.ForClinician, today)
	listed := decode[capabilityStatement](Capabilities(testScope.Base, today)).Rest[0].Resource
	expect.Equal(t, "types, with Bundle", len(listed), len(served)+1)
	for _, r := range listed {
		for _, p := range r.SearchParam {
			has(t, string(search(t, v, r.Type+"?"+p.Name+"="+values[p.Type]).JSON), `"searchset"`)
		}
	}
}

func TestImportedTypesTakeTheListedParameters(t *testing.T) {
	request := func(id, status string) string {
		return entry("ServiceRequest", id, `"status":"`+status+`","authoredOn":"2026-03-04","code":{"coding":[{"code":"mri"}]}`)
	}
	v := hold(importInto(t, fixture.Record(t), fixture.Bundle(request("open", "active"), request("done", "completed")))).View(chart.ForPatient, today)
	expect.Equal(t, "requests", search(t, v, "ServiceRequest?status=http://hl7.org/fhir/request-status|active&code=mri&date=2026-03").ids(), "open")
}
