package chart

import (
	"cmp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/terms"
)

// Dosing is a dosage of one step, as numbers. What the record leaves open or
// contradicts is zero.
type Dosing struct {
	// Least and Most are one dose, in Unit. They differ for "1 to 2 tablets".
	Least, Most float64
	Unit        *terms.Unit
	// PerDay and MostPerDay count doses, and differ for "every 4 to 6 hours".
	PerDay, MostPerDay float64
	AsNeeded           bool
	// CourseDays and CourseDoses are the stated length of a course.
	CourseDays  float64
	CourseDoses int
	// Daily is the schedule, where the whole regimen is one dose, by mouth or by no
	// stated route, on a plain daily schedule: "twice daily with meals".
	Daily string
}

var unitHours = map[string]float64{"s": 1.0 / 3600, "min": 1.0 / 60, "h": 1, "d": 24, "wk": 7 * 24, "mo": 30 * 24, "a": 365 * 24}

// daysIn gives a duration in days, or zero.
func daysIn(q fhir.Quantity) float64 {
	if q.Value == nil || *q.Value <= 0 || q.Comparator != "" {
		return 0
	}
	_, written, _ := strings.Cut(duration(q), " ")
	for unit, name := range periodUnits {
		if strings.TrimSuffix(written, "s") == name {
			return *q.Value * unitHours[unit] / 24
		}
	}
	return 0
}

// readDosing takes from the coded fields only what the regimen kept of them.
func readDosing(dosages []fhir.Dosage, u *Use, product string) Dosing {
	dosing := Dosing{AsNeeded: slices.ContainsFunc(dosages, asNeeded) || strings.Contains(plainDosage(u.Directions), "needed")}
	if u.Stepped {
		return dosing
	}
	d, r := dosages[0], dosages[0].Timing.Repeat
	dose, often := countedDose(d, product), schedule(d, inProse)
	if u.Regimen != "" {
		dosing.readDose(d, dose)
	}
	if often != "" && strings.Contains(u.Regimen, often) {
		dosing.PerDay, dosing.MostPerDay = dosesPerDay(d)
		dosing.CourseDays = daysIn(r.BoundsDuration)
		if countsDoses(r) {
			dosing.CourseDoses = max(r.Count, r.CountMax)
		}
		if isPlainDaily(d) && u.Directions == "" && strings.Replace(u.Regimen, " by mouth", "", 1) == dose+" "+often {
			dosing.Daily = often
		}
	}
	if written, ok := plainDirections(u.Directions, product); ok {
		if dosing.Unit == nil {
			dosing.Least, dosing.Most, dosing.Unit = written.Least, written.Most, written.Unit
		}
		if dosing.PerDay == 0 {
			dosing.PerDay, dosing.MostPerDay = written.PerDay, written.PerDay
		}
	}
	return dosing
}

// readDose takes the unit from the dose as it is shown, which has settled between its sources.
func (dosing *Dosing) readDose(d fhir.Dosage, dose string) {
	if dose == "" {
		return
	}
	least, most := d.DoseAndRate[0].DoseRange.Low, d.DoseAndRate[0].DoseRange.High
	if q := doseQuantity(d); q.Value != nil {
		least, most = q, q
	}
	if least.Value == nil || most.Value == nil || *least.Value <= 0 || least.Unit != most.Unit || most.Comparator != "" {
		return
	}
	_, written, _ := strings.Cut(dose, fullNumber(*most.Value)+" ")
	if unit := terms.UnitOf(written); isDoseUnit(unit) {
		dosing.Least, dosing.Most, dosing.Unit = *least.Value, *most.Value, unit
	}
}

// oncePerDay are the events that come once a day. "With meals" does not say how many.
func oncePerDay(event string) bool {
	return eventTimes[event] != "" && !slices.Contains([]string{"C", "AC", "PC"}, event)
}

func dosesPerDay(d fhir.Dosage) (fewest, most float64) {
	r := d.Timing.Repeat
	listed := len(r.TimeOfDay)
	if lists.All(r.When, oncePerDay) {
		listed = max(listed, len(r.When))
	}
	period := cmp.Or(r.Period, 1) * unitHours[r.PeriodUnit] / 24
	named := timingCode(d.Timing.Code)
	switch often := interval(r, inProse); {
	case often != "" && !asDirected.MatchString(named) && saysMore(named, often, ""), often == "" && len(r.DayOfWeek) == 0 && unclear(r):
		return 0, 0
	case len(r.DayOfWeek) > 0 && (period == 0 || period == 1):
		fewest = float64(len(r.DayOfWeek)*max(r.Frequency, listed, 1)) / 7
	case len(r.DayOfWeek) > 0:
		fewest = float64(max(r.Frequency, len(r.DayOfWeek)*max(listed, 1))) / period
	case often != "" && period >= 1:
		fewest = float64(max(r.Frequency, listed, 1)) / period
	case often != "" && period > 0:
		fewest = float64(max(r.Frequency, 1)) / period
	case len(intervalsIn(named)) == 1:
		fewest = 24 / intervalsIn(named)[0]
	case named == timingCodes["BED"], named == timingCodes["PM"]:
		fewest = 1
	default:
		fewest = float64(listed)
	}
	most = fewest
	if times := max(r.Frequency, 1); r.FrequencyMax > times {
		most *= float64(r.FrequencyMax) / float64(times)
	}
	if r.Period > 0 && r.PeriodMax > r.Period {
		fewest *= r.Period / r.PeriodMax
	}
	return fewest, most
}

func isPlainDaily(d fhir.Dosage) bool {
	r := d.Timing.Repeat
	perDay, most := dosesPerDay(d)
	coded := r.PeriodUnit == "d" && cmp.Or(r.Period, 1) == 1 || r.PeriodUnit == "" && strings.HasSuffix(timingCode(d.Timing.Code), " daily")
	return coded && perDay >= 1 && perDay == most && !asNeeded(d) && len(limits(d))+len(r.DayOfWeek)+len(r.TimeOfDay)+r.Offset == 0 &&
		(len(r.When) == 0 || len(r.When) == 1 && slices.Contains([]string{"MORN", "EVE", "HS", "C"}, r.When[0]))
}

var (
	timesOfDay = strings.Fields("morning evening night bedtime")
	// harmless words change neither the dose nor how often it is taken.
	harmless = strings.Fields("with without food meal water after before")
)

// plainDirections reads free text that is one dose on one schedule and nothing else.
func plainDirections(text, product string) (Dosing, bool) {
	doses, intervals := amountsIn(text), intervalsIn(text)
	if len(doses) != 1 || len(intervals) > 1 || doses[0].value <= 0 || strings.Contains(plainDosage(text), " to ") {
		return Dosing{}, false
	}
	rest := qualifiersIn(text)
	rest = slices.DeleteFunc(rest, func(word string) bool {
		return slices.Contains(harmless, word) || wordPattern.MatchString(word) && slices.Contains(tellingWords(product), word)
	})
	if len(rest) > 1 || len(rest) == 1 && !slices.Contains(timesOfDay, rest[0]) || len(rest)+len(intervals) == 0 {
		return Dosing{}, false
	}
	dosing := Dosing{Least: doses[0].value, Most: doses[0].value, Unit: doses[0].unit, PerDay: 1}
	if len(intervals) == 1 {
		dosing.PerDay = 24 / intervals[0]
	}
	return dosing, dosing.PerDay > 0 && dosing.PerDay <= 24
}
