package patients_test

import (
	"bytes"
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/internal/sandbox/patients"
)

var days = []time.Time{
	time.Date(2028, time.February, 29, 0, 0, 0, 0, time.UTC),
	time.Date(2027, time.March, 1, 12, 0, 0, 0, time.UTC),
	time.Date(2027, time.March, 31, 23, 59, 0, 0, time.FixedZone("west", -11*60*60)),
	time.Date(2026, time.December, 31, 12, 0, 0, 0, time.UTC),
	time.Date(2027, time.January, 1, 0, 1, 0, 0, time.FixedZone("east", 14*60*60)),
}

var (
	validID   = regexp.MustCompile(`^[A-Za-z0-9.-]{1,64}$`)
	reference = regexp.MustCompile(`"reference":"([^"]*)"`)
	date      = regexp.MustCompile(`"(\d{4}-\d\d-\d\d)["T]`)
	// A course of medicine is the one thing that may run past today.
	course = regexp.MustCompile(`"boundsPeriod":\{[^}]*\}`)
	// FHIR forbids empty values; the last is what a template prints for a missing one.
	empty = regexp.MustCompile(`""|\[\]|\{\}|:null|<no value>`)
)

type resource struct {
	ResourceType, ID, BirthDate, DeceasedDateTime string
	Contained                                     []resource
}

func decode(t *testing.T, raw json.RawMessage) resource {
	t.Helper()
	var r resource
	if err := json.Unmarshal(raw, &r); err != nil {
		t.Fatalf("%v in %s", err, raw)
	}
	return r
}

func all(t *testing.T, today time.Time) []patients.Patient {
	t.Helper()
	list, err := patients.All(today)
	if err != nil || len(list) == 0 {
		t.Fatalf("All(%s) = %d patients, %v", today, len(list), err)
	}
	return list
}

func TestResourcesAreWellFormed(t *testing.T) {
	for _, today := range days {
		seen := map[string]bool{}
		for _, p := range all(t, today) {
			if r := decode(t, p.Resources[0]); r.ResourceType != "Patient" || r.ID != p.ID || r.BirthDate != p.BirthDate {
				t.Errorf("%s starts with %+v, want its own Patient", p.ID, r)
			}
			for _, raw := range p.Resources {
				r := decode(t, raw)
				if !validID.MatchString(r.ID) || seen[r.ID] {
					t.Errorf("id %q is invalid or used twice", r.ID)
				}
				seen[r.ID] = true
				if value := empty.Find(raw); value != nil {
					t.Errorf("%s holds %s", r.ID, value)
				}
			}
		}
	}
}

func TestReferencesResolveWithinOnePatient(t *testing.T) {
	for _, today := range days {
		for _, p := range all(t, today) {
			known := map[string]bool{}
			for _, raw := range p.Resources {
				r := decode(t, raw)
				known[r.ResourceType+"/"+r.ID] = true
			}
			for _, raw := range p.Resources {
				r := decode(t, raw)
				for _, match := range reference.FindAllStringSubmatch(string(raw), -1) {
					target := match[1]
					contained := slices.ContainsFunc(r.Contained, func(c resource) bool { return "#"+c.ID == target })
					if !known[target] && !contained {
						t.Errorf("%s refers to %s, which does not exist", r.ID, target)
					}
				}
			}
		}
	}
}

func TestEventsFallBetweenBirthAndYesterday(t *testing.T) {
	for _, today := range days {
		// An event dated today could still lie ahead of the clock.
		yesterday := today.AddDate(0, 0, -1).Format(time.DateOnly)
		for _, p := range all(t, today) {
			last := yesterday
			if died := decode(t, p.Resources[0]).DeceasedDateTime; died != "" {
				last = min(last, died)
			}
			for _, raw := range p.Resources {
				for _, match := range date.FindAllStringSubmatch(course.ReplaceAllString(string(raw), ""), -1) {
					if day := match[1]; day < p.BirthDate || day > last {
						t.Errorf("%s is dated %s, outside %s to %s", decode(t, raw).ID, day, p.BirthDate, last)
					}
				}
			}
		}
	}
}

func TestEachPatientShowsWhatItIsFor(t *testing.T) {
	const many = 1000
	tests := []struct {
		patient, text string
		least, most   int
	}{
		{"rivera", `"resourceType":"AllergyIntolerance"`, 1, 1},
		{"rivera", `"resourceType":"Observation"`, 51, many},
		{"rivera", `"text":"metformin 500 mg oral tablet"`, 2, 2},
		{"rivera", `"status":"stopped"`, 1, many},
		{"rivera", `Interpretation","code":"H"`, 1, many},
		{"rivera", `Interpretation","code":"L"`, 1, many},
		{"okafor", `"code":"unconfirmed"`, 1, 1},
		{"okafor", `"reference":"Medication/`, 1, 1},
		{"okafor", `"contained"`, 1, 1},
		{"lindqvist", `"dayOfWeek":["mon"]`, 1, 1},
		{"lindqvist", `"sequence":3`, 1, 1},
		{"lindqvist", `"status":"on-hold"`, 1, 1},
		{"lindqvist", `"status":"entered-in-error"`, 1, 1},
		{"lindqvist", `"code":"PSY"`, 2, many},
		{"lindqvist", `"code":"NOPAT"`, 1, 1},
		{"tanaka", `"resourceType":"MedicationStatement"`, 1, many},
		{"whitfield", `"deceasedDateTime"`, 1, 1},
		{"whitfield", `"status":"active"`, 1, many},
		{"whitfield", `"resourceType":"AllergyIntolerance"`, 0, 0},
	}
	byID := map[string]patients.Patient{}
	for _, p := range all(t, days[0]) {
		byID[p.ID] = p
	}
	for _, test := range tests {
		n := 0
		for _, raw := range byID[test.patient].Resources {
			if bytes.Contains(raw, []byte(test.text)) {
				n++
			}
		}
		if n < test.least || n > test.most {
			t.Errorf("%s has %d resources with %s, want %d to %d", test.patient, n, test.text, test.least, test.most)
		}
	}
	if got := strings.Join(byID["tanaka"].Denied, ","); got != "AllergyIntolerance" {
		t.Errorf("tanaka is denied %q, want AllergyIntolerance", got)
	}
}
