package insights

import (
	"fmt"
	"math"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// asShown gives the factor and the unit that bring a number into line with the chart's own readings.
func (s *series) asShown() (scale float64, unit string) {
	var analyte *terms.Concept
	if concepts := s.facts[0].Concepts; len(concepts) == 1 {
		analyte = concepts[0]
	}
	if own := terms.UnitOf(s.unit); s.known && own != nil && s.shown != nil && own != s.shown && s.shown.Symbol != "g" && s.shown.Symbol != "oz" {
		if scale, ok := own.Convert(1, s.shown, analyte); ok {
			return scale, s.shown.Symbol
		}
	}
	return 1, s.unit
}

func (s *series) words(fit *chart.Fit, m measure) (text, lay string) {
	fitted := lists.Where(fit.Points, func(p chart.Point) bool { return !p.Outlier })
	first, last, latest := fitted[0], fitted[len(fitted)-1], fit.Points[len(fit.Points)-1]
	readings := counted(len(fitted), "reading")
	scale, unit := s.asShown()
	amount := func(n float64) string {
		return chart.NumberText(n*scale) + prose.When(unit != "" && unit != "%", " ") + unit
	}
	ends := func(date func(fhir.Date) string) string {
		if !fit.Clear {
			return fmt.Sprintf("from %s to %s", date(first.Date), date(last.Date))
		}
		return fmt.Sprintf("from %s on %s to %s on %s", amount(first.Value), date(first.Date), amount(last.Value), date(last.Date))
	}
	tail := func(date func(fhir.Date) string, how string) string {
		return prose.When(latest.Outlier, fmt.Sprintf("; the latest, %s on %s, %s", amount(latest.Value), date(latest.Date), how)) + "."
	}
	textTail, layTail := tail(chart.DateText, "is an outlier and was not fitted"), tail(chart.LayDateText, "is far from the others")
	if !fit.Clear {
		return fmt.Sprintf("%s shows no clear trend over %s %s%s", prose.Heading(s.Name), readings, ends(chart.DateText), textTail),
			fmt.Sprintf("%s shows no clear rise or fall %s%s", prose.Heading(s.Lay), ends(chart.LayDateText), layTail)
	}
	// A change in a percentage is in points, not per cent of the value.
	change := strings.Replace(amount(significant(math.Abs(fit.Rate)*scale, 2)/scale), "%", " percentage points", 1) + " a " + m.per.name
	verb, layVerb := prose.Either(fit.Increasing, "rose", "fell"), prose.Either(fit.Increasing, "went up", "went down")
	text = fmt.Sprintf("%s %s at about %s over %s, %s%s", s.Name, verb, change, readings, ends(chart.DateText), textTail)
	lay = fmt.Sprintf("%s %s%s, by about %s, %s%s", prose.Heading(s.Lay), layVerb, prose.When(fit.Concerning, " quickly"), change, ends(chart.LayDateText), layTail)
	return prose.Either(fit.Concerning, "Concerning trend: "+text, prose.Heading(text)), prose.LayUnits(lay)
}
