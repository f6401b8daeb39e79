package insights

import (
	"fmt"
	"math"
	"slices"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/prose"
)

const (
	soonDays, lowDays = 14, 7
	// longestSupply is more than any real order covers, in days.
	longestSupply = 10 * 365
)

// supplies forecasts each current, regular medicine, the first to end first.
func supplies(c *chart.Chart) []*chart.Fact {
	// That a supply has ended rests on there being no later order or dispense.
	allRead := c.Complete(fhir.Medicines) && !c.DispensesUnread()
	var found []*chart.Fact
	var regular bool
	for _, f := range lists.Where(c.Of(chart.Medicine), (*chart.Fact).Current) {
		regular = regular || !f.Use.Dosing.AsNeeded
		if stock := forecast(c, f); stock != nil && (allRead || stock.Level != chart.SupplyOut) {
			found = append(found, supplyFact(f, stock))
		}
	}
	slices.SortStableFunc(found, func(a, b *chart.Fact) int { return a.Insight.Stock.DaysLeft - b.Insight.Stock.DaysLeft })
	if regular && c.DispensesUnread() {
		found = append(found, unchecked(chart.Skipped{Checks: []chart.Check{chart.CheckSupply}},
			"Dispensing records could not be read in full, so supply is forecast from orders alone.",
			"Pharmacy records could not be read in full, so supplies are worked out from prescriptions alone."))
	}
	return append(found, sectionUnread(c, chart.CheckSupply, "Supplies", fhir.Medicines)...)
}

func forecast(c *chart.Chart, f *chart.Fact) *chart.Stock {
	dosing, from := f.Use.Dosing, basis(c, f.Use)
	if dosing.AsNeeded || from == nil || !isDay(from.Date) {
		return nil
	}
	days := daysCovered(from, dosing)
	if days == 0 {
		return nil
	}
	runsOut := dayNumber(from.Date) + days
	// A course that ends with its supply needs no refill.
	courseDays := dosing.CourseDays
	if dosing.CourseDoses > 0 && dosing.PerDay > 0 {
		courseDays = float64(dosing.CourseDoses) / dosing.PerDay
	}
	if end := f.Latest().End; end != "" && dayNumber(end) <= runsOut || courseDays > 0 && math.Floor(courseDays) <= float64(days) {
		return nil
	}
	stock := &chart.Stock{From: *from, RunsOut: dateOf(runsOut), DaysLeft: runsOut - dayNumber(c.AsOf), Level: chart.SupplyOK}
	switch {
	case stock.DaysLeft < 0:
		stock.Level = chart.SupplyOut
	case stock.DaysLeft <= lowDays:
		stock.Level = chart.SupplyLow
	case stock.DaysLeft <= soonDays:
		stock.Level = chart.SupplySoon
	}
	return stock
}

// basis is the latest dispense, unless that was used up before the latest order was written.
func basis(c *chart.Chart, u *chart.Use) *chart.Supplied {
	fill, order := u.Fill, u.Order
	if fill == nil || c.DispensesUnread() {
		return order
	}
	if order != nil && order.Date != "" && fill.Date != "" && !fill.ForLatestOrder && dayNumber(fill.Date)+daysCovered(fill, u.Dosing) < dayNumber(order.Date) {
		return order
	}
	return fill
}

// daysCovered is zero where units do not match or data is missing.
func daysCovered(s *chart.Supplied, dosing chart.Dosing) int {
	days := s.Days
	if days == 0 && s.Unit != nil && dosing.Unit != nil && dosing.PerDay > 0 && dosing.Least == dosing.Most && dosing.PerDay == dosing.MostPerDay {
		quantity, _ := s.Unit.Convert(s.Quantity, dosing.Unit, nil)
		days = quantity / (dosing.Most * dosing.PerDay)
	}
	if days = significant(days*(1+float64(s.Repeats)), 9); days > 0 && days <= longestSupply {
		return int(days)
	}
	return 0
}

func supplyFact(medicine *chart.Fact, s *chart.Stock) *chart.Fact {
	f := &chart.Fact{Kind: chart.Supply, Term: nameOf(medicine), Insight: &chart.Insight{About: []*chart.Fact{medicine}, Stock: s}}
	f.Sources = append(slices.Clone(medicine.Sources), s.From.Source)
	from, layFrom := "the order of ", "the prescription of "
	repeats := prose.When(s.From.Repeats > 0, " with "+counted(s.From.Repeats, "refill"))
	if s.From.Dispensed {
		from, layFrom = "the dispense of ", "the pharmacy fill of "
	}
	from, layFrom = from+chart.DateText(s.From.Date)+repeats, layFrom+chart.LayDateText(s.From.Date)+repeats
	left := prose.Either(s.DaysLeft == 0, "today", "in "+counted(s.DaysLeft, "day"))
	until, layUntil := chart.DateText(s.RunsOut), chart.LayDateText(s.RunsOut)
	switch s.Level {
	case chart.SupplyOut:
		f.Text = fmt.Sprintf("%s has no refill on record: %s covered it until %s.", medicine.Heading(), from, until)
		f.LayText = fmt.Sprintf("There is no refill on record for %s, and %s covered it until %s.", medicine.Lay, layFrom, layUntil)
	case chart.SupplyOK:
		f.Text = fmt.Sprintf("%s is covered until %s by %s.", medicine.Heading(), until, from)
		f.LayText = fmt.Sprintf("%s is covered until %s by %s.", medicine.LayHeading(), layUntil, layFrom)
	default:
		f.Text = fmt.Sprintf("Supply of %s is due to end %s, on %s, going by %s.", medicine.Name, left, until, from)
		f.LayText = fmt.Sprintf("The supply of %s is due to end %s, on %s, going by %s.", medicine.Lay, left, layUntil, layFrom)
	}
	return f
}
