package chart

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/terms"
)

// dosagesOf lists a medicine's steps with the primary one first: the only one
// with sequence 1, else the first.
func dosagesOf(m *fhir.MedicationUse) []fhir.Dosage {
	dosages := slices.Concat(m.DosageInstruction, m.Dosage)
	rendered := renderedDirections(m)
	if rendered != "" && len(dosages) == 0 {
		return []fhir.Dosage{{Text: rendered}}
	}
	if len(dosages) == 1 {
		dosages[0].Text = cmp.Or(dosages[0].Text, rendered)
	}
	isFirst := func(d fhir.Dosage) bool { return d.Sequence == 1 }
	i := slices.IndexFunc(dosages, isFirst)
	if i < 0 || slices.ContainsFunc(dosages[i+1:], isFirst) {
		return dosages
	}
	// A primary dosage with no unit takes the first one's.
	if q := doseQuantity(dosages[i]); doseUnit(dosages[i]) == nil && q.Value != nil && q.Unit == "" && q.Code == "" {
		dosages[i].Extension = dosages[0].Extension
	}
	slices.SortStableFunc(dosages, func(a, b fhir.Dosage) int { return cmp.Compare(stepNumber(a), stepNumber(b)) })
	return dosages
}

func stepNumber(d fhir.Dosage) int {
	if d.Sequence < 1 {
		return math.MaxInt
	}
	return d.Sequence
}

func instructions(d fhir.Dosage) string {
	texts := []string{clean(d.PatientInstruction)}
	for _, extra := range d.AdditionalInstruction {
		texts = append(texts, tidy(extra.Text))
	}
	return joinSentences(union(nil, texts...))
}

func readDosages(dosages []fhir.Dosage, product string) *Use {
	u := &Use{Stepped: len(dosages) > 1}
	if len(dosages) == 0 {
		return u
	}
	primary := dosages[0]
	u.Dose = doseText(primary)
	u.Frequency, u.FrequencyText = frequencies(dosages)
	u.Instructions = instructions(primary)
	if unit := doseUnit(primary); unit != nil {
		u.Codes = codeNames(unit.Coding...)
	} else if q := doseQuantity(primary); q.System != "" {
		u.Codes = codeNames(fhir.Coding{System: q.System, Code: q.Code})
	}
	u.Regimen, u.Directions = regimen(dosages, product)
	u.LayRegimen, u.Route, u.Dosing = layWording(u.Regimen), route(primary.Route), readDosing(dosages, u, product)
	return u
}

var (
	// dispensing is the note to the pharmacy with which Epic ends its directions.
	dispensing = regexp.MustCompile(`, Disp-[^,]*, R-\d+, \w+$`)
	// starting repeats the coded start there.
	starting   = regexp.MustCompile(`,? Starting \w{3} \d+/\d+/\d{4}$`)
	asDirected = regexp.MustCompile(`^as directed( by \w+)?$`)
)

// regimen words the coded steps, and quotes the free text unless that only
// repeats them. Where the two disagree, the prescriber's words stand alone.
func regimen(dosages []fhir.Dosage, product string) (coded, directions string) {
	var steps, texts []string
	var adds, disagrees bool
	for _, d := range dosages {
		dose, often := countedDose(d, product), schedule(d, inProse)
		text := dispensing.ReplaceAllString(clean(d.Text), "")
		if d.Timing.Repeat.BoundsPeriod.Start != "" {
			text = starting.ReplaceAllString(text, "")
		}
		extra := instructions(d)
		if text == "" && (dose == "" || often == "") {
			text, extra = extra, ""
		}
		// An instruction such as "on Mondays only" overrules the coded schedule.
		if text+extra != "" && asDirected.MatchString(often) || lacks(rarer, extra, often) && len(intervalsIn(often)) > 0 {
			often = ""
		}
		step := strings.Join(union(nil, dose, route(d.Route), sidedSite(d.Site), rate(d), often, prose.When(len(dosages) > 1, stepDates(d))), " ")
		if text != "" {
			adds = adds || saysMore(text, step, product)
			disagrees = disagrees || otherSchedule(text, often) || otherDose(text, dose, product)
		}
		if saysMore(extra, step+" "+text, product) {
			adds, text = true, joinSentences(union(nil, prose.When(disagrees || saysMore(text, step+" "+extra, product), text), extra))
		}
		steps, texts = append(steps, step), append(texts, cmp.Or(text, step))
	}
	// Some records give every step the text of the whole course.
	if len(union(nil, texts...)) == 1 && len(union(nil, steps...)) > 1 {
		texts = texts[:1]
	}
	return prose.When(!disagrees, joinSteps(dosages, steps)), prose.When(adds || disagrees, joinSteps(dosages, texts))
}

// joinSteps says "then" only where the record orders the steps.
func joinSteps(dosages []fhir.Dosage, steps []string) string {
	var text string
	for i, step := range steps {
		if step == "" {
			continue
		}
		link := "also"
		switch {
		case text == "":
			text = step
			continue
		case dosages[i].Sequence > dosages[i-1].Sequence,
			dosages[i-1].Timing.Repeat.BoundsPeriod.Start.Before(dosages[i].Timing.Repeat.BoundsPeriod.Start):
			link = "then"
		}
		mark := ", "
		if strings.ContainsAny(text[len(text)-1:], ".!?") {
			mark = "; "
		}
		// The last stop of "b.i.d." is part of the word.
		if word := text[strings.LastIndexByte(text, ' ')+1:]; strings.Count(word, ".") == 1 {
			text = strings.TrimSuffix(text, ".")
		}
		text = strings.TrimRight(text, ",; ") + mark + link + " " + step
	}
	return text
}

// stepDates tells the steps of a taper apart in time.
func stepDates(d fhir.Dosage) string {
	end := d.Timing.Repeat.BoundsPeriod.End
	return prose.When(end.Day() != "", "until "+DateText(end))
}

func rate(d fhir.Dosage) string {
	for _, r := range d.DoseAndRate {
		if r.RateQuantity.Value != nil {
			return "at " + amountText(r.RateQuantity)
		}
		if length := duration(r.RateRatio.Denominator); length != "" && r.RateRatio.Numerator.Value != nil {
			return "at " + amountText(r.RateRatio.Numerator) + " in " + length
		}
	}
	return ""
}

func doseQuantity(d fhir.Dosage) fhir.Quantity {
	if len(d.DoseAndRate) == 0 {
		return fhir.Quantity{}
	}
	return d.DoseAndRate[0].DoseQuantity
}

func doseUnit(d fhir.Dosage) *fhir.CodeableConcept {
	for _, e := range d.Extension {
		if pkb(e.URL, "structuredefinition/dose-units") {
			return &e.ValueCodeableConcept
		}
	}
	return nil
}

func doseText(d fhir.Dosage) string {
	if len(d.DoseAndRate) == 0 {
		return ""
	}
	text := func(q fhir.Quantity) string {
		switch unit := doseUnit(d); {
		case q.Code != "" && q.Unit == "" && q.System == "":
			q.Unit, q.Code = strings.ToLower(strings.ReplaceAll(q.Code, "_", " ")), ""
		case unit != nil && label(*unit) != "":
			q.Unit, q.Code = label(*unit), ""
		case q.Unit != "" && terms.UnitOf(q.Unit) == nil:
			q.Code = "" // "mg/kg/dose" is not the "mg" that it is coded as
		}
		return amountText(q)
	}
	if q := doseQuantity(d); q.Value != nil {
		return text(q)
	}
	return rangeText(d.DoseAndRate[0].DoseRange, text)
}

var solidForm = regexp.MustCompile(`\b(tablet|capsule)s?\b`)

// countedDose gives a bare number its noun where the product leaves no doubt.
func countedDose(d fhir.Dosage, product string) string {
	dose := doseText(d)
	if dose == "" || strings.Trim(dose, "0123456789.,") != "" {
		return dose
	}
	form := solidForm.FindStringSubmatch(product)
	if q := doseQuantity(d); form != nil && q.Value != nil && *q.Value <= 4 && !mayBeStrength(*q.Value, product) {
		return amountText(fhir.Quantity{Value: q.Value, Unit: form[1]})
	}
	return "dose " + dose + " (no unit given)"
}

// mayBeStrength is true for a dose of 2 of "warfarin 1 mg tablet", which may be in mg.
func mayBeStrength(n float64, product string) bool {
	return n != 1 && slices.ContainsFunc(amountsIn(product), func(a amount) bool { return a.value <= n && a.value >= 0.5 })
}
