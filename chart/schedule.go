package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
)

// wording chooses between "2 times every day" and "twice daily".
type wording bool

const (
	inLists wording = false
	inProse wording = true
)

var (
	periodUnits = map[string]string{"s": "second", "min": "minute", "h": "hour", "d": "day", "wk": "week", "mo": "month", "a": "year"}
	numberWords = strings.Fields("zero one two three four five six seven eight nine ten eleven twelve")
	weekdays    = map[string]string{"mon": "Mondays", "tue": "Tuesdays", "wed": "Wednesdays", "thu": "Thursdays", "fri": "Fridays", "sat": "Saturdays", "sun": "Sundays"}
	timingCodes = map[string]string{
		"QD": "once daily", "BID": "twice daily", "TID": "3 times daily", "QID": "4 times daily", "QOD": "every other day",
		"AM": "every morning", "PM": "every afternoon", "BED": "at bedtime", "WK": "once weekly", "MO": "once monthly",
		"Q1H": "every hour", "Q2H": "every 2 hours", "Q3H": "every 3 hours", "Q4H": "every 4 hours", "Q6H": "every 6 hours",
		"Q8H": "every 8 hours", "Q12H": "every 12 hours",
	}
	eventTimes = map[string]string{
		"MORN": "in the morning", "MORN.early": "early in the morning", "MORN.late": "late in the morning", "NOON": "at noon",
		"AFT": "in the afternoon", "AFT.early": "early in the afternoon", "AFT.late": "late in the afternoon",
		"EVE": "in the evening", "EVE.early": "early in the evening", "EVE.late": "late in the evening",
		"NIGHT": "at night", "HS": "at bedtime", "PHS": "after falling asleep", "WAKE": "on waking",
		"C": "with meals", "CM": "with breakfast", "CD": "with lunch", "CV": "with dinner",
		"AC": "before meals", "ACM": "before breakfast", "ACD": "before lunch", "ACV": "before dinner",
		"PC": "after meals", "PCM": "after breakfast", "PCD": "after lunch", "PCV": "after dinner",
	}
)

func asNeeded(d fhir.Dosage) bool { return d.AsNeededBoolean || d.AsNeededCodeableConcept != nil }

// frequencies gives the short form and the full text of the primary dosage.
// The short form names an interval only when nothing qualifies it.
func frequencies(dosages []fhir.Dosage) (short, text string) {
	d, r := dosages[0], dosages[0].Timing.Repeat
	plain := len(dosages) == 1 && r.Frequency == 1 && r.Period > 0 && r.Period == math.Trunc(r.Period) && (r.PeriodUnit == "h" || r.PeriodUnit == "d") &&
		r.FrequencyMax == 0 && r.PeriodMax == 0 && r.Count == 0 && len(r.When)+len(r.DayOfWeek)+len(r.TimeOfDay) == 0
	text = clean(d.Text)
	plain = plain && !lacks(rarer, text+" "+instructions(d), interval(r, inProse))
	switch {
	case asNeeded(d):
		short = "Take as needed"
	case d.Timing.Code != nil:
		short = "Take as directed"
	case plain && r.Period == 1:
		return "Every " + periodUnits[r.PeriodUnit], text
	case plain && r.Period < float64(len(numberWords)):
		return "Every " + numberWords[int(r.Period)] + " " + periodUnits[r.PeriodUnit] + "s", text
	case plain:
		return "Every " + fullNumber(r.Period) + " " + periodUnits[r.PeriodUnit] + "s", text
	}
	if made := schedule(d, inLists); text == "" && made != "as needed" && made != "as directed" {
		text = prose.Capitalise(made)
	}
	return short, text
}

// schedule spells out when a dose is taken, with every qualifier.
func schedule(d fhir.Dosage, style wording) string {
	r := d.Timing.Repeat
	often, named := interval(r, style), timingCode(d.Timing.Code)
	parts := union(nil, cmp.Or(often, named))
	switch {
	case often != "" && !asDirected.MatchString(named) && saysMore(named, often, ""):
		parts = append(parts, "(also coded as "+named+")")
	case often+named == "" && len(r.DayOfWeek) == 0 && unclear(r):
		parts = append(parts, "(schedule unclear)")
	}
	if len(r.DayOfWeek) > 0 {
		parts = append(parts, "on "+prose.JoinAnd(translate(r.DayOfWeek, weekdays)))
	}
	if len(r.When) > 0 {
		parts = append(parts, eventText(r))
	}
	if len(r.TimeOfDay) > 0 {
		var times []string
		for _, t := range r.TimeOfDay {
			times = append(times, clean(t[:min(len(t), len("08:00"))]))
		}
		parts = append(parts, "at "+prose.JoinAnd(times))
	}
	if asNeeded(d) {
		parts = append(parts, "as needed")
		if d.AsNeededCodeableConcept != nil && label(*d.AsNeededCodeableConcept) != "" {
			parts = append(parts, "for "+strings.ToLower(label(*d.AsNeededCodeableConcept)))
		}
	}
	return strings.Join(append(parts, limits(d)...), " ")
}

// unclear reports whether a schedule has a part of an interval, but not enough to read.
func unclear(r fhir.Repeat) bool {
	listed := len(r.When) + len(r.TimeOfDay)
	return r.Period != 0 || r.PeriodUnit != "" || r.Frequency > max(listed, 1)
}

func eventText(r fhir.Repeat) string {
	times := prose.JoinAnd(translate(r.When, eventTimes))
	switch {
	case r.Offset == 0:
		return times
	case len(r.When) == 1 && (strings.HasPrefix(times, "before") || strings.HasPrefix(times, "after")):
		return counted(float64(r.Offset), 0, "minute") + " " + times
	}
	return fmt.Sprintf("%s (offset %d minutes)", times, r.Offset)
}

// countsDoses is false for a count with a period's unit and no period, which may be meant as "1 a day".
func countsDoses(r fhir.Repeat) bool {
	return r.Count > 0 && (r.PeriodUnit == "" || r.Period > 0 || r.Frequency > 0)
}

func limits(d fhir.Dosage) []string {
	var parts []string
	r := d.Timing.Repeat
	if countsDoses(r) {
		parts = append(parts, "for "+counted(float64(r.Count), float64(r.CountMax), "dose"))
	}
	if length := duration(r.BoundsDuration); length != "" {
		parts = append(parts, "for "+length)
	}
	if most := d.MaxDosePerPeriod; most.Numerator.Value != nil && duration(most.Denominator) != "" {
		parts = append(parts, "(at most "+amountText(most.Numerator)+" in "+duration(most.Denominator)+")")
	}
	return parts
}

func interval(r fhir.Repeat, style wording) string {
	times, period, unit := max(r.Frequency, 1), r.Period, periodUnits[r.PeriodUnit]
	switch {
	case period == 0 && unit != "" && r.Frequency > 0:
		period = 1
	case period == 0 && len(r.TimeOfDay) > 0 && len(r.DayOfWeek) == 0 && r.Count != 1 && r.Frequency <= len(r.TimeOfDay):
		// In FHIR, a time of day with no day of the week means every day.
		times, period, unit = len(r.TimeOfDay), 1, "day"
	case period <= 0 || unit == "":
		return ""
	}
	often := counted(float64(times), float64(r.FrequencyMax), "time")
	if style == inProse {
		often = cmp.Or(map[string]string{"1 time": "once", "2 times": "twice"}[often], often)
	}
	once := times == 1 && r.FrequencyMax <= 1
	every := "every " + counted(period, r.PeriodMax, unit)
	if period == 1 && r.PeriodMax <= 1 {
		every = "every " + unit
		adverb := map[string]string{"day": "daily", "week": "weekly", "month": "monthly"}[unit]
		switch {
		case unit == "day" && len(r.DayOfWeek) > 0 && once:
			// "Every day on Mondays" could be read as daily.
			return prose.When(len(r.TimeOfDay) < 2 && len(r.When) < 2, "once")
		case unit == "day" && len(r.DayOfWeek) > 0:
			return often
		case once && (len(r.DayOfWeek) > 1 || len(r.TimeOfDay) > 1 || len(r.When) > 1):
			// "Once" would contradict the days or times that follow.
		case style == inProse && adverb != "":
			return often + " " + adverb
		}
	}
	if once {
		return every
	}
	return often + " " + every
}

// timingCode spells out a known code. Other text is kept unless it is only clock times.
func timingCode(c *fhir.CodeableConcept) string {
	if c == nil {
		return ""
	}
	for _, coding := range append(slices.Clone(c.Coding), fhir.Coding{Code: c.Text}) {
		if text, ok := timingCodes[strings.ToUpper(coding.Code)]; ok {
			return text
		}
	}
	if text := strings.TrimSuffix(strings.ToLower(label(*c)), "."); wordPattern.MatchString(text) {
		return text
	}
	return ""
}

func counted(low, high float64, noun string) string {
	switch {
	case high > low:
		return fullNumber(low) + " to " + fullNumber(high) + " " + noun + "s"
	case low == 1:
		return "1 " + noun
	}
	return fullNumber(low) + " " + noun + "s"
}

func duration(q fhir.Quantity) string {
	unit := cmp.Or(periodUnits[q.Code], periodUnits[q.Unit], strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(clean(q.Unit)), "(s)"), "s"))
	if q.Value == nil || unit == "" {
		return ""
	}
	return counted(*q.Value, 0, unit)
}

// translate keeps a code that it does not know, since dropping it would change the schedule.
func translate(codes []string, words map[string]string) []string {
	var out []string
	for _, c := range codes {
		out = append(out, cmp.Or(words[c], clean(c)))
	}
	return out
}
