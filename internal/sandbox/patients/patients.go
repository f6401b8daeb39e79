// Package patients holds the demo's synthetic patients. Each is a short sheet
// in data/, dated relative to today so that the demo never goes stale, which
// resources.tmpl turns into FHIR R4. None of them is a real person.
package patients

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
	"path"
	"time"
)

//go:embed data/*.json
var sheets embed.FS

// Patient is one synthetic patient and their whole record.
type Patient struct {
	ID, Name, BirthDate, Gender string
	// About says in one line what this patient shows.
	About string
	// Resources start with the Patient resource, whose id is ID.
	Resources []json.RawMessage
	// Denied lists the resource types for which the sandbox answers 403.
	Denied []string
}

// All returns the patients as of today, in the order of their files' names.
func All(today time.Time) ([]Patient, error) {
	files, err := sheets.ReadDir("data")
	if err != nil {
		return nil, fmt.Errorf("list sample patients: %w", err)
	}
	var all []Patient
	for _, file := range files {
		p, err := load(path.Join("data", file.Name()), today)
		if err != nil {
			return nil, fmt.Errorf("sample patient %s: %w", file.Name(), err)
		}
		all = append(all, p)
	}
	return all, nil
}

func load(name string, today time.Time) (Patient, error) {
	text, err := sheets.ReadFile(name)
	if err != nil {
		return Patient{}, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields() // a misspelled field would silently drop part of a record
	var s sheet
	if err := decoder.Decode(&s); err != nil {
		return Patient{}, err
	}
	resources, err := render(s, today)
	if err != nil {
		return Patient{}, err
	}
	return Patient{
		ID:        s.ID,
		Name:      s.Given + " " + s.Family,
		BirthDate: s.Born.from(today).Format(time.DateOnly),
		Gender:    s.Gender,
		About:     s.About,
		Resources: resources,
		Denied:    s.Denied,
	}, nil
}
