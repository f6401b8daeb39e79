package chart

import (
	"regexp"
	"time"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

var (
	clinicalDate = regexp.MustCompile(`\b\d\d-[A-Z][a-z]{2}-\d{4}\b`)
	bareDose     = regexp.MustCompile(`dose ([\d.,]+) \(no unit given\)`)
)

// layWording rewrites the chart's own phrases for a patient.
func layWording(text string) string {
	// A patient could take a bare "2" for tablets, millilitres or units.
	text = bareDose.ReplaceAllStringFunc(text, func(dose string) string {
		return prose.Either(bareDose.FindStringSubmatch(dose)[1] == "1", "1 dose", "an amount that the record leaves unclear")
	})
	return clinicalDate.ReplaceAllStringFunc(prose.LayUnits(text), func(date string) string {
		day, err := time.Parse("02-Jan-2006", date)
		if err != nil {
			return date
		}
		return LayDateText(fhir.Date(day.Format(time.DateOnly)))
	})
}
