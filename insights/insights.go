package insights

import (
	"cmp"
	"embed"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/sheet"
)

//go:embed data
var data embed.FS

// MaxFileBytes is the size limit of an operator's table or rules.
const MaxFileBytes = sheet.MaxBytes

const (
	defaultTrendDays = 30
	maxTrendDays     = 365
)

// File is an operator's data. Its name starts the errors about it.
type File struct {
	Name    string
	Content []byte
}

// Config departs from the built-in rules. The zero value does not.
type Config struct {
	// Interactions is a CSV table, whose rows are added to the built-in ones and win over them.
	Interactions *File
	// CareGaps is a JSON file that replaces the built-in rules.
	CareGaps *File
	// TrendDays is how far back a trend looks. Zero means 30.
	TrendDays int
}

// Rules are what insights are worked out by. They are safe for concurrent use.
type Rules struct {
	interactions []*interaction
	careGaps     *gapRules
	trendDays    int
}

var builtin = sync.OnceValue(func() *Rules {
	interactions, err := readTable(embedded("interactions.csv"))
	if err != nil {
		panic(err) // the files are compiled in, and tested
	}
	return &Rules{interactions, builtinGapRules(), defaultTrendDays}
})

var builtinGapRules = sync.OnceValue(func() *gapRules {
	rules, err := readGapRules(embedded("care_gaps.json"))
	if err != nil {
		panic(err)
	}
	return rules
})

func embedded(name string) sheet.File {
	content, err := data.ReadFile("data/" + name)
	if err != nil {
		panic(err)
	}
	return sheet.File{Name: name, Content: content}
}

// New reads an operator's files. An error names the file, the line and the cause.
func New(config Config) (*Rules, error) {
	r := *builtin()
	if r.trendDays = cmp.Or(config.TrendDays, defaultTrendDays); r.trendDays < minDays || r.trendDays > maxTrendDays {
		return nil, fmt.Errorf("a trend must look back %d to %d days, not %d", minDays, maxTrendDays, r.trendDays)
	}
	if config.Interactions != nil {
		own, err := readTable(sheet.File(*config.Interactions))
		if err != nil {
			return nil, err
		}
		for _, row := range own {
			row.precedence = operatorRule
		}
		r.interactions = slices.Concat(own, r.interactions)
	}
	if config.CareGaps != nil {
		var err error
		if r.careGaps, err = readGapRules(sheet.File(*config.CareGaps)); err != nil {
			return nil, err
		}
	}
	return &r, nil
}

// UnknownDrugs lists the names in the interaction table that the vocabulary lacks.
// They match only as they are spelled, so one may be a slip.
func (r *Rules) UnknownDrugs() []string {
	var names []string
	for _, row := range r.interactions {
		for _, m := range slices.Concat(row.sides[0], row.sides[1]) {
			if m.concept == nil {
				names = append(names, m.name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Build is [Rules.Build] by the built-in rules.
func Build(record *fhir.Record, asOf time.Time) *chart.Chart { return builtin().Build(record, asOf) }

// Build makes the chart of a record on the calendar day of asOf, with all its
// insights. Nil rules are the built-in ones.
func (r *Rules) Build(record *fhir.Record, asOf time.Time) *chart.Chart {
	if r == nil {
		r = builtin()
	}
	c := chart.Build(record, asOf)
	if c.Patient.Deceased {
		all := []chart.Check{chart.CheckInteractions, chart.CheckTrends, chart.CheckCareGaps, chart.CheckSupply}
		return c.WithInsights([]*chart.Fact{
			unchecked(chart.Skipped{Checks: all}, "Interactions, trends, care gaps and supply do not apply to a patient who has died.", ""),
		})
	}
	return c.WithInsights(slices.Concat(r.medicineFindings(c), r.trends(c), r.careGaps.find(c), supplies(c)))
}
