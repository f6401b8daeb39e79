package lex

import (
	"slices"
	"time"

	"github.com/smartapp/smartapp/fhir"
)

// When is a stated date, or a stretch of them.
type When struct {
	// First and Last bound it, at the precision that the record must have too.
	// Either is empty where it is open.
	First, Last fhir.Date
	// Among holds several times, any of which will do: those of an occasion, or a month in either of two years.
	Among      []When
	IsOccasion bool
	// IsPeriod is set for "22-23 May", which gives both a start and an end.
	IsPeriod bool

	// The rest say how to place it on the calendar, until that is done.
	Year   YearRule
	Offset Offset
	AtAge  bool
}

// Exactly is one year, month or day.
func Exactly(d fhir.Date) When { return When{First: d, Last: d} }

// Holds reports whether a recorded date lies in the stated one. A sentence may
// be less precise than the record, never more.
func (w When) Holds(recorded fhir.Date) bool {
	if w.Among != nil {
		return slices.ContainsFunc(w.Among, func(one When) bool { return one.Holds(recorded) })
	}
	day := recorded.Day()
	isPreciseEnough := day != "" && len(day) >= max(len(w.First), len(w.Last))
	return isPreciseEnough && w.First+w.Last != "" && !day.Before(w.First) && !w.Last.Before(day)
}

// IsVague marks "recently" and "longstanding", which date only the thing that they stand beside.
func (w When) IsVague() bool {
	return w.First != "" && w.Last.Time().Sub(w.First.Time()).Hours() >= HoursInYear
}

// After places a date that is still waiting for the day of a matched entry.
func (w When) After(day fhir.Date) When {
	if w.Offset.Anchor != FromPrevious {
		return w
	}
	return w.Offset.Place(day)
}

// HoursInYear is a year as a length of time.
const HoursInYear = 365 * 24

// YearRule says which year a date without one lies in.
type YearRule string

// The rules, as lists.txt names them.
const (
	NearestYear YearRule = ""
	SameYear    YearRule = "same"   // "that April"
	LatestYear  YearRule = "latest" // "this past April"
	ThisYear    YearRule = "this"
	YearBefore  YearRule = "before"
)

// Anchor is the day that a relative date is counted from.
type Anchor string

// The anchors, as grammar.txt names them.
const (
	FromToday Anchor = "today"
	FromBirth Anchor = "birth"
	// FromPrevious is the date before it in the sentence, or else the day of the entry last matched.
	FromPrevious Anchor = "previous"
)

// The precisions of a date, as its length.
const (
	InYears  = len("2006")
	InMonths = len("2006-01")
	InDays   = len(time.DateOnly)
)

// Offset is a relative date.
type Offset struct {
	Anchor Anchor
	// Precision is that of the result, and gives the unit of From and To.
	Precision int
	From, To  int
}

// Place leaves a date empty, so that nothing lies in it, where the anchor is too rough.
func (o Offset) Place(anchor fhir.Date) When {
	if len(anchor.Day()) < o.Precision {
		return When{Offset: o}
	}
	return When{First: Shift(anchor, o.Precision, o.From), Last: Shift(anchor, o.Precision, o.To)}
}

// Shift gives the year, month or day that lies n of them after a date's.
func Shift(d fhir.Date, precision, n int) fhir.Date {
	t := d[:precision].Time()
	switch precision {
	case InYears:
		t = t.AddDate(n, 0, 0)
	case InMonths:
		t = t.AddDate(0, n, 0)
	default:
		t = t.AddDate(0, 0, n)
	}
	return DayOf(t)[:precision]
}

// DayOf is the date of a time.
func DayOf(t time.Time) fhir.Date { return fhir.Date(t.Format(time.DateOnly)) }
