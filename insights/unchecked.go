package insights

import (
	"fmt"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
)

// unchecked notes a check that was not made in full.
func unchecked(skipped chart.Skipped, text, lay string, about ...*chart.Fact) *chart.Fact {
	return &chart.Fact{Kind: chart.Unchecked, Text: text, LayText: lay, Insight: &chart.Insight{About: about, Skipped: &skipped}}
}

// sectionUnread notes a check whose section could not be read in full. What was read is still checked.
func sectionUnread(c *chart.Chart, check chart.Check, subject string, section fhir.Section) []*chart.Fact {
	if c.Complete(section) {
		return nil
	}
	skipped := chart.Skipped{Checks: []chart.Check{check}, Wholly: isBlank(c, section), Unread: []fhir.Section{section}}
	text := fmt.Sprintf("%s were checked only in part, since the %s could not be read in full.", subject, section)
	if skipped.Wholly {
		text = fmt.Sprintf("%s could not be checked, since the %s could not be read.", subject, section)
	}
	return []*chart.Fact{unchecked(skipped, text, "")}
}

// isBlank reports whether the chart holds no entry of a section.
func isBlank(c *chart.Chart, section fhir.Section) bool {
	return !slices.ContainsFunc(c.Facts, func(f *chart.Fact) bool { return f.Section == section && f.Kind != chart.Warning })
}
