package insights

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// period is the time in a rate's unit.
type period struct {
	name string
	days float64
}

var week, month, year = period{"week", 7}, period{"month", 30}, period{"year", 365}

// measure says how readings are fitted and judged.
type measure struct {
	unit string
	per  period
	// rise and fall are the rates beyond which a trend is concerning. Zero is never.
	rise, fall float64
}

// slow measures are also fitted over two years.
func (m measure) slow() bool { return m.per == year }

const (
	slowDays = 2 * 365
	// slowSpan keeps a few days of illness from being read as a yearly rate.
	slowSpan = 90
	systolic = "systolic blood pressure"
	eGFR     = "eGFR"
)

var measures = map[string]measure{
	"weight":             {"kg", week, 2, 2},
	systolic:             {"mmHg", month, 10, 10},
	"heart rate":         {"bpm", month, 10, 10},
	"resting heart rate": {"bpm", month, 10, 10},
	"fasting glucose":    {"mg/dL", month, 20, 20},
	"glucose":            {"mg/dL", month, 0, 0},
	"HbA1c":              {"%", year, 0, 0},
	"creatinine":         {"mg/dL", year, 0, 0},
	"LDL cholesterol":    {"mg/dL", year, 0, 0},
	eGFR:                 {"mL/min/1.73 m²", year, 0, 5}, // rapid progression, by KDIGO 2012
}

// series is one measure's readings, in one unit.
type series struct {
	chart.Term
	measure
	// known is false for a measure with no rule of its own.
	known bool
	facts []*chart.Fact
	// shown is the unit of the latest reading, in which the chart words the series.
	shown  *terms.Unit
	points []chart.Point
}

func (r *Rules) trends(c *chart.Chart) []*chart.Fact {
	var found []*chart.Fact
	for _, s := range allSeries(c) {
		recent := s.measure
		if s.slow() {
			recent = measure{unit: s.unit, per: month}
		}
		if f := s.trend(c, r.trendDays, recent, 0); f != nil && (s.known && !s.slow() || f.Insight.Fit.Clear) {
			found = append(found, f)
		}
		if !s.slow() {
			continue
		}
		if f := s.trend(c, slowDays, s.measure, slowSpan); f != nil {
			found = append(found, f)
		}
	}
	slices.SortStableFunc(found, func(a, b *chart.Fact) int {
		return cmp.Or(trendRank(a.Insight.Fit)-trendRank(b.Insight.Fit), strings.Compare(a.Name, b.Name))
	})
	return append(found, sectionUnread(c, chart.CheckTrends, "Trends", fhir.Observations)...)
}

func trendRank(fit *chart.Fit) int {
	switch {
	case fit.Concerning:
		return 0
	case fit.Clear:
		return 1
	}
	return 2
}

func allSeries(c *chart.Chart) []*series {
	var all []*series
	byName := map[string]*series{}
	for _, f := range c.Of(chart.Vital, chart.Result) {
		latest := f.Latest().Value
		if latest == nil || len(f.Entries) < minDays && !strings.HasSuffix(f.Name, "blood pressure") {
			continue
		}
		name := nameOf(f)
		if f.Name == "blood pressure" {
			name = chart.Term{Label: "Systolic blood pressure", Name: systolic, Lay: systolic}
		}
		if name.Name == systolic {
			name.Lay = "the top number of blood pressure"
		}
		s := byName[name.Name]
		if s == nil {
			s = &series{Term: name, shown: latest.Unit}
			if s.measure, s.known = measures[ruleName(f, name.Name)]; !s.known {
				s.measure = measure{unit: symbol(latest.Unit), per: month}
			}
			byName[name.Name], all = s, append(all, s)
		}
		s.add(f)
	}
	return all
}

// ruleName gives each equation for eGFR the one rule, though they stay separate series.
func ruleName(f *chart.Fact, name string) string {
	if len(f.Concepts) == 1 && f.Concepts[0].Is(concept(eGFR, terms.Test)) {
		return eGFR
	}
	return name
}

func symbol(u *terms.Unit) string {
	if u == nil {
		return ""
	}
	return u.Symbol
}

func (s *series) add(f *chart.Fact) {
	s.facts = append(s.facts, f)
	for _, e := range f.Entries {
		if n, ok := s.number(f, e.Value); ok && isDay(e.Start) {
			p := chart.Point{Date: e.Start, Value: significant(n, 12)}
			for _, same := range e.WithCopies() {
				p.Sources = append(p.Sources, same.Source)
			}
			s.points = append(s.points, p)
		}
	}
	slices.SortStableFunc(s.points, func(a, b chart.Point) int { return a.Date.Time().Compare(b.Date.Time()) })
}

// number gives a reading in the series' unit. A bound such as "<5" has none.
func (s *series) number(f *chart.Fact, v *chart.Value) (float64, bool) {
	switch {
	case v == nil || len(v.Numbers) == 0 || v.Unit == nil:
		return 0, false
	case v.Unit.Symbol == s.unit, s.unit == measures[eGFR].unit && v.Unit.Symbol == "mL/min": // as laboratories shorten it
		return v.Numbers[0], true
	case s.Name == "HbA1c" && v.Unit.Symbol == "mmol/mol":
		return v.Numbers[0]*0.09148 + 2.152, true // the NGSP's master equation
	case len(f.Concepts) == 1:
		return convert(v, terms.UnitOf(s.unit), f.Concepts[0])
	}
	return convert(v, terms.UnitOf(s.unit), nil)
}

func convert(v *chart.Value, to *terms.Unit, analyte *terms.Concept) (float64, bool) {
	if len(v.Numbers) == 0 || v.Unit == nil || to == nil {
		return 0, false
	}
	return v.Unit.Convert(v.Numbers[0], to, analyte)
}

// trend fits the last days, if its readings span at least minSpan of them.
func (s *series) trend(c *chart.Chart, days int, m measure, minSpan float64) *chart.Fact {
	points := lists.Where(s.points, func(p chart.Point) bool { return dayNumber(c.AsOf)-dayNumber(p.Date) <= days })
	if len(points) < minDays {
		return nil
	}
	l, ok := fitLine(points)
	if !ok || math.Round(l.span) < minSpan {
		return nil
	}
	rate := significant(l.slope*m.per.days, 9)
	fit := &chart.Fit{
		Increasing: rate > 0, Rate: significant(rate, 6), RateUnit: cmp.Or(m.unit, "1") + "/" + m.per.name, R2: significant(l.r2, 6), P: significant(l.p, 6),
		Clear: l.clear(), Concerning: l.clear() && (m.rise > 0 && rate > m.rise || m.fall > 0 && -rate > m.fall),
		Days: days, Points: points, Unit: m.unit, First: significant(l.first, 6), Last: significant(l.last, 6),
	}
	f := &chart.Fact{Kind: chart.Trend, Term: s.Term, Insight: &chart.Insight{About: s.facts, Fit: fit}}
	for _, p := range points {
		f.Sources = append(f.Sources, p.Sources...)
	}
	f.Text, f.LayText = s.words(fit, m)
	return f
}
