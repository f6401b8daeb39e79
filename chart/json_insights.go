package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

// insightsJSON omits a list that was not computed, since an empty one would say
// that nothing was found.
type insightsJSON struct {
	Duplicates   []duplicateJSON `json:"duplicates"`
	Conflicts    []clashJSON     `json:"conflicts,omitzero"`
	Interactions []clashJSON     `json:"interactions,omitzero"`
	Trends       []trendJSON     `json:"trends,omitzero"`
	CareGaps     []careGapJSON   `json:"care_gaps,omitzero"`
	Supply       []supplyJSON    `json:"supply,omitzero"`
	Unchecked    []uncheckedJSON `json:"unchecked,omitzero"`
}

type duplicateJSON struct {
	Name   string  `json:"name"`
	Score  float64 `json:"score"`
	Merged bool    `json:"merged"`
	sourceJSON
}

type clashJSON struct {
	Kind      Kind      `json:"kind"`
	Medicines [2]string `json:"medicines"`
	Severity  Severity  `json:"severity"`
	Level     string    `json:"level,omitempty"`
	Mechanism string    `json:"mechanism"`
	Reference string    `json:"reference,omitempty"`
	// Unconfirmed marks a rule that was not checked against its reference.
	Unconfirmed bool    `json:"unconfirmed,omitempty"`
	Cap         float64 `json:"cap_mg,omitempty"`
	Daily       float64 `json:"daily_mg,omitempty"`
	sourceJSON
}

type trendJSON struct {
	Name       string     `json:"name"`
	Direction  string     `json:"direction"`
	Rate       float64    `json:"rate"`
	RateUnit   string     `json:"rate_unit"`
	R2         float64    `json:"r2"`
	P          float64    `json:"p"`
	Clear      bool       `json:"clear"`
	Concerning bool       `json:"concerning"`
	Days       int        `json:"window_days"`
	Unit       string     `json:"unit,omitempty"`
	Points     []Point    `json:"points"`
	Line       [2]float64 `json:"line"`
	sourceJSON
}

type careGapJSON struct {
	Rule        string    `json:"rule"`
	Name        string    `json:"name"`
	Status      string    `json:"status"`
	Priority    string    `json:"priority"`
	DaysOverdue int       `json:"days_overdue"`
	Why         string    `json:"why"`
	LastSeen    string    `json:"last_seen,omitempty"`
	LastDate    fhir.Date `json:"last_date,omitempty"`
	Reference   string    `json:"reference"`
	Quiet       bool      `json:"quiet,omitempty"`
	sourceJSON
}

type supplyJSON struct {
	Name     string    `json:"name"`
	RunsOut  fhir.Date `json:"runs_out"`
	DaysLeft int       `json:"days_left"`
	Level    Level     `json:"level"`
	Basis    string    `json:"basis"`
	Note     string    `json:"note,omitempty"`
	sourceJSON
}

type uncheckedJSON struct {
	Checks []Check `json:"checks"`
	Reason string  `json:"reason"`
	sourceJSON
}

func (c *Chart) insightsJSON() insightsJSON {
	out := insightsJSON{Duplicates: c.duplicatesJSON()}
	if !c.checked {
		return out
	}
	out.Unchecked = []uncheckedJSON{}
	if c.Checked(CheckInteractions) {
		out.Conflicts, out.Interactions = []clashJSON{}, []clashJSON{}
	}
	if c.Checked(CheckTrends) {
		out.Trends = []trendJSON{}
	}
	if c.Checked(CheckCareGaps) {
		out.CareGaps = []careGapJSON{}
	}
	if c.Checked(CheckSupply) {
		out.Supply = []supplyJSON{}
	}
	for _, f := range c.Facts {
		switch in := f.Insight; {
		case in == nil:
		case f.Kind == DoseConflict:
			out.Conflicts = append(out.Conflicts, clashOf(f))
		case in.Clash != nil:
			out.Interactions = append(out.Interactions, clashOf(f))
		case in.Fit != nil:
			t := in.Fit
			out.Trends = append(out.Trends, trendJSON{
				f.Name, prose.Either(t.Increasing, "increasing", "decreasing"), t.Rate, t.RateUnit, t.R2, t.P, t.Clear, t.Concerning,
				t.Days, t.Unit, t.Points, [2]float64{t.First, t.Last}, sourceOf(f),
			})
		case in.Due != nil:
			d := in.Due
			out.CareGaps = append(out.CareGaps, careGapJSON{
				d.Rule, f.Name, prose.Either(d.Overdue, "overdue", "no-record"), prose.Either(d.Urgent, "high", "medium"), d.DaysOverdue,
				d.Why, d.LastSeen, d.LastDate, d.Reference, d.Quiet, sourceOf(f),
			})
		case in.Stock != nil:
			s := in.Stock
			out.Supply = append(out.Supply, supplyJSON{
				f.Label, s.RunsOut, s.DaysLeft, s.Level, prose.Either(s.From.Dispensed, "dispense", "order"), prose.When(s.Level == SupplyOut, "no refill on record"), sourceOf(f),
			})
		case in.Skipped != nil:
			out.Unchecked = append(out.Unchecked, uncheckedJSON{in.Skipped.Checks, f.Text, sourceOf(f)})
		}
	}
	slices.SortStableFunc(out.Interactions, func(a, b clashJSON) int { return a.Severity.Rank() - b.Severity.Rank() })
	return out
}

// Checked reports whether any of a check was made. The facts of kind [Unchecked] say what was not.
func (c *Chart) Checked(check Check) bool {
	return c.checked && !slices.ContainsFunc(c.Of(Unchecked), func(f *Fact) bool {
		return f.Insight.Skipped.Wholly && slices.Contains(f.Insight.Skipped.Checks, check)
	})
}

func clashOf(f *Fact) clashJSON {
	about, c := f.Insight.About, f.Insight.Clash
	return clashJSON{
		f.Kind, [2]string{about[0].Label, about[1].Label}, c.Severity, c.Level, c.Mechanism,
		c.Reference, c.Reference != "" && !c.Confirmed, c.Cap, c.Daily, sourceOf(f),
	}
}

func (c *Chart) duplicatesJSON() []duplicateJSON {
	list := []duplicateJSON{}
	for _, f := range c.Of(Duplicate) {
		for _, p := range f.Insight.Pairs {
			list = append(list, duplicateJSON{f.Label, float64(p.Score) / fullScore, p.Merged, sourceJSON{Fact: f.ID, Sources: p.Sources[:]}})
		}
	}
	slices.SortStableFunc(list, func(a, b duplicateJSON) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), slices.Compare(a.Sources, b.Sources), strings.Compare(a.Name, b.Name))
	})
	return list
}
