package chart

import (
	"cmp"
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/terms"
)

// The kinds of fact that are worked out from other facts. Each has an [Insight],
// and its Text and LayText are one whole sentence.
const (
	Interaction        Kind = "interaction"
	AllergyConflict    Kind = "allergy-conflict"
	RepeatedIngredient Kind = "repeated-ingredient"
	// DoseConflict is one medicine at different doses in different sources.
	DoseConflict Kind = "dose-conflict"
	Trend        Kind = "trend"
	Supply       Kind = "supply"
	CareGap      Kind = "care-gap"
	// CareGapNote stands in for the care gaps that are [Due.Quiet].
	CareGapNote Kind = "care-gap-note"
	Duplicate   Kind = "duplicate"
	// Unchecked says that a check could not be made, or not in full.
	Unchecked Kind = "unchecked"
)

// Check is a family of insights, by its key in the chart JSON.
type Check string

// The checks that can be left undone.
const (
	CheckInteractions Check = "interactions"
	CheckTrends       Check = "trends"
	CheckCareGaps     Check = "care_gaps"
	CheckSupply       Check = "supply"
)

// Severity grades a finding about medicines.
type Severity string

// The severities.
const (
	High     Severity = "high"
	Moderate Severity = "moderate"
	Low      Severity = "low"
)

// Rank is lower for a graver severity.
func (s Severity) Rank() int { return slices.Index([]Severity{High, Moderate, Low}, s) }

// Insight is what was worked out. Of the pointers, only the kind's own is set.
type Insight struct {
	// About are the facts behind it, in the same chart. Those of a [Clash] start
	// with its two sides.
	About []*Fact

	Clash   *Clash // for an interaction, an allergy conflict, a repeated ingredient or a dose conflict
	Fit     *Fit
	Due     *Due
	Stock   *Stock
	Skipped *Skipped
	// Pairs are a duplicate's, by score.
	Pairs []Pair
}

// Clash is a medicine set against another, or against an allergy.
type Clash struct {
	Severity Severity
	// Ingredients are what clashes on each side. One is nil where the vocabulary lacks it.
	Ingredients [2]*terms.Concept
	// Level is the source's own grade, such as "contraindicated" or "dose cap".
	Level     string
	Mechanism string
	// Reference is the rule's source, and Confirmed whether the rule was checked against it.
	Reference string
	Confirmed bool
	// Cap is the most of the first ingredient that the rule allows, and Daily the
	// amount on record, in mg a day. Each is zero where there is none.
	Cap, Daily float64
}

// Fit is a straight line through readings of one measure.
type Fit struct {
	Increasing bool
	// Rate is signed, and in RateUnit.
	Rate     float64
	RateUnit string
	R2, P    float64
	// Clear is true where the line fits well enough to speak of a rise or a fall.
	Clear, Concerning bool
	// Days is how far back readings were taken from.
	Days int
	// Points are oldest first, in Unit. First and Last are the line's values at the
	// first and last that are not outliers.
	Points      []Point
	Unit        string
	First, Last float64
}

// Point is one reading of a trend.
type Point struct {
	Date    fhir.Date `json:"date"`
	Value   float64   `json:"value"`
	Outlier bool      `json:"outlier,omitempty"`
	Sources []string  `json:"sources"`
}

// Due is a preventive service with no record, or none that is recent enough.
type Due struct {
	Rule string
	// Overdue is false where no record was found.
	Overdue     bool
	DaysOverdue int
	// Urgent is high priority, and anything else is medium.
	Urgent bool
	// Why says whom the rule is for, and Reference where it comes from.
	Why, Reference string
	// LastSeen names the latest evidence, if there is any, and LastDate dates it.
	LastSeen string
	LastDate fhir.Date
	// Quiet is set where the record holds no procedures or immunizations at all.
	Quiet bool
}

// Level grades a supply.
type Level string

// The levels of a supply.
const (
	SupplyOK   Level = "ok"
	SupplySoon Level = "soon"
	SupplyLow  Level = "low"
	SupplyOut  Level = "out" // the recorded supply has ended, which is not to say that the patient has none
)

// Stock is how long a medicine's recorded supply lasts.
type Stock struct {
	From     Supplied
	RunsOut  fhir.Date
	DaysLeft int
	Level    Level
}

// Skipped says what was left unchecked.
type Skipped struct {
	Checks []Check
	// Wholly is set where nothing at all was checked.
	Wholly bool
	// Unread are the sections to blame, if any are.
	Unread []fhir.Section
}

// WithInsights returns the chart with the results of every [Check] added. Of each
// kind they keep the order given. Each takes the privacy labels of everything
// behind it, and the sources of its facts unless it names its own.
func (c *Chart) WithInsights(found []*Fact) *Chart {
	out := *c
	out.checked, out.Facts = true, nil
	for _, f := range c.Facts {
		out.Facts = append(out.Facts, new(*f))
	}
	for _, f := range found {
		out.Facts = append(out.Facts, c.finishInsight(*f))
	}
	repoint(out.Facts, c.Facts)
	slices.SortStableFunc(out.Facts, func(a, b *Fact) int { return position(a.Kind) - position(b.Kind) })
	out.number()
	return &out
}

func (c *Chart) finishInsight(f Fact) *Fact {
	in := f.Insight
	labels, sources := slices.Clone(f.labels), []string{}
	for _, about := range in.About {
		labels, sources = append(labels, about.labels...), append(sources, about.Sources...)
	}
	if in.Stock != nil {
		labels = append(labels, in.Stock.From.labels...)
	}
	if in.Skipped == nil {
		labels = append(labels, c.patientLabels...)
	} else {
		// A section that is unread for the sake of a restricted entry must not betray it.
		for _, w := range c.Of(Warning) {
			if slices.Contains(in.Skipped.Unread, w.Section) && !c.gaps[w.Section] {
				labels = append(labels, w.labels...)
			}
		}
	}
	if c.tellsOfWithheld(&f) {
		labels = append(labels, withheld)
	}
	if f.Sources != nil {
		sources = slices.Clone(f.Sources)
	}
	f.State, f.Sources, f.labels = Active, sorted(sources), sorted(labels)
	return &f
}

// repoint makes insights refer to copies of their facts. The first of copies are
// those of originals, in order.
func repoint(copies, originals []*Fact) {
	copyOf := make(map[*Fact]*Fact, len(originals))
	for i, f := range originals {
		copyOf[f] = copies[i]
	}
	for _, f := range copies {
		if f.Insight == nil {
			continue
		}
		f.Insight = new(*f.Insight)
		f.Insight.About = slices.Clone(f.Insight.About)
		for i, about := range f.Insight.About {
			f.Insight.About[i] = cmp.Or(copyOf[about], about)
		}
	}
}

// Notable reports whether a fact is an insight that belongs among a page's or a
// summary's findings. The rest is background: a minor interaction, a line that
// does not fit, an ample supply, a quiet care gap, a duplicate or a note.
func (f *Fact) Notable() bool {
	switch in := f.Insight; {
	case in == nil:
		return false
	case in.Clash != nil:
		return in.Clash.Severity != Low
	case in.Fit != nil:
		return in.Fit.Clear
	case in.Stock != nil:
		return in.Stock.Level != SupplyOK
	default:
		return in.Due != nil && !in.Due.Quiet
	}
}
