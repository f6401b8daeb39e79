package patients

import (
	"bytes"
	_ "embed" // for the template
	"encoding/json"
	"strconv"
	"text/template"
	"time"
)

//go:embed resources.tmpl
var shapes string

// render turns a sheet into compact FHIR resources.
func render(s sheet, today time.Time) ([]json.RawMessage, error) {
	t, err := template.New("resources").Funcs(template.FuncMap{
		"quote":    strconv.Quote,
		"position": func(index int) int { return index + 1 },
		"patient":  func() string { return s.ID },
		"date":     func(o offset) string { return strconv.Quote(o.from(today).Format(time.DateOnly)) },
		"time":     func(o offset) string { return strconv.Quote(o.from(today).Format(time.RFC3339)) },
	}).Parse(shapes)
	if err != nil {
		return nil, err
	}
	var text, compact bytes.Buffer
	if err := t.Execute(&text, s); err != nil {
		return nil, err
	}
	if err := json.Compact(&compact, text.Bytes()); err != nil {
		return nil, err
	}
	var resources []json.RawMessage
	err = json.Unmarshal(compact.Bytes(), &resources)
	return resources, err
}
