package read

import (
	"slices"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
)

// applyBounds joins a date or an amount with the word before it that narrows or
// opens it. That word becomes a connector, or an unknown one if it has nothing to bound.
func applyBounds(items lex.Items) lex.Items {
	for i := len(items) - 1; i >= 0; i-- {
		it := &items[i]
		if it.Inner = applyBounds(it.Inner); !it.Is(lex.Bound) {
			continue
		}
		kind, at := it.Keys[0], items.Next(i+1)
		next, slack := items.At(at), lex.SlackNamed(kind)
		isDate := next.Is(lex.Date) && next.When.First != ""
		switch it.Class = lex.Connector; {
		case next.Is(lex.Amount, lex.Length) && slack != lex.Exact:
			items[at].Slack = slack
		case slack == lex.About:
		case !isDate && kind == "by":
			it.Class, it.Cues = lex.Cue, cue.By
		case !isDate, slack != lex.Exact:
			it.Class = lex.Word
		case kind == "by":
			items[at].When.First, items[at].When.Among = "", nil
		case kind == "between":
			items = joinDates(items, i, at)
		default:
			items[at].When = narrow(next.When, kind)
		}
	}
	return items
}

// joinDates makes one stretch of the dates after the "between" at i.
func joinDates(items lex.Items, i, at int) lex.Items {
	first, and := &items[at], items.Next(at+1)
	second := items.Next(and + 1)
	switch first.When.Among = nil; {
	case first.When.IsPeriod:
		first.Cues, first.When.IsPeriod = cue.Between, false
	case items.At(and).Text == lex.And && items.At(second).Is(lex.Date):
		first.Cues, first.When.Last = cue.Between, items[second].When.Last
		return slices.Delete(items, at+1, second+1)
	default:
		items[i].Class = lex.Word
	}
	return items
}

// parts are the first and last month of a year, and day of a month, that a word narrows it to.
var parts = map[string]struct{ months, days [2]fhir.Date }{
	"early": {[2]fhir.Date{"-01", "-05"}, [2]fhir.Date{"-01", "-14"}},
	"mid":   {[2]fhir.Date{"-04", "-09"}, [2]fhir.Date{"-09", "-22"}},
	"late":  {[2]fhir.Date{"-08", "-12"}, [2]fhir.Date{"-17", ""}},
}

// narrow leaves a date empty, so that nothing lies in it, unless it is one year or one month.
func narrow(w lex.When, part string) lex.When {
	ends, ok := parts[part].months, len(w.First) == lex.InYears
	if len(w.First) == lex.InMonths {
		ends, ok = parts[part].days, true
	}
	if !ok || w.First != w.Last {
		return lex.When{}
	}
	return lex.When{First: w.First + ends[0], Last: w.Last + ends[1]}
}
