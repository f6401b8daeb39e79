package chart

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/smartapp/smartapp/fhir"
)

// orderDosages puts the primary dosage first: the only one with sequence 1,
// else the first. A primary dosage with no unit takes the first one's.
func orderDosages(dosages []fhir.Dosage) []fhir.Dosage {
	isFirst := func(d fhir.Dosage) bool { return d.Sequence == 1 }
	i := slices.IndexFunc(dosages, isFirst)
	if i <= 0 || slices.ContainsFunc(dosages[i+1:], isFirst) {
		return dosages
	}
	if q := doseQuantity(dosages[i]); doseUnit(dosages[i]) == nil && q.Unit == "" && q.Code == "" {
		dosages[i].Extension = slices.Concat(dosages[i].Extension, dosages[0].Extension)
	}
	slices.SortStableFunc(dosages, func(a, b fhir.Dosage) int {
		return cmp.Compare(cmp.Or(a.Sequence, math.MaxInt), cmp.Or(b.Sequence, math.MaxInt))
	})
	return dosages
}

func readDosages(dosages []fhir.Dosage, product string) *Use {
	u := &Use{Stepped: len(dosages) > 1}
	if len(dosages) == 0 {
		return u
	}
	primary := dosages[0]
	u.Dose = doseText(primary)
	u.Frequency, u.FrequencyText = frequencies(dosages)
	instructions := union(nil, clean(primary.PatientInstruction))
	for _, extra := range primary.AdditionalInstruction {
		instructions = union(instructions, tidy(extra.Text))
	}
	u.Instructions = joinSentences(instructions)
	if unit := doseUnit(primary); unit != nil {
		u.Codes = codeNames(unit.Coding...)
	} else if q := doseQuantity(primary); q.System != "" {
		u.Codes = codeNames(fhir.Coding{System: q.System, Code: q.Code})
	}

	var steps, texts []string
	scheduled, trusted := true, true
	for _, d := range dosages {
		when := schedule(d, inProse)
		step := strings.Join(union(nil, countedDose(d, product), route(d.Route), when), " ")
		text := clean(cmp.Or(d.Text, d.PatientInstruction))
		scheduled = scheduled && when != ""
		trusted = trusted && (when == "" || !saysMore(text, step))
		steps, texts = append(steps, step), append(texts, text)
	}
	if trusted {
		u.Regimen = joinSteps(dosages, steps)
		u.LayRegimen = layUnits(u.Regimen)
	}
	if !trusted || !scheduled {
		for i := range texts {
			texts[i] = cmp.Or(texts[i], steps[i])
		}
		if directions := joinSteps(dosages, texts); directions != u.Regimen {
			u.Directions = directions
		}
	}
	return u
}

// joinSteps says "then" only where the record orders the steps.
func joinSteps(dosages []fhir.Dosage, steps []string) string {
	var text string
	for i, step := range steps {
		switch {
		case step == "":
		case text == "":
			text = step
		case dosages[i].Sequence > dosages[i-1].Sequence,
			dosages[i-1].Timing.Repeat.BoundsPeriod.Start.Before(dosages[i].Timing.Repeat.BoundsPeriod.Start):
			text += ", then " + step
		default:
			text += ", also " + step
		}
	}
	return text
}

// scheduleChangers pair words in free text with what coded fields must then say too.
var scheduleChangers = []struct{ text, coded *regexp.Regexp }{
	{regexp.MustCompile(`(?i)\b(as|when|if) (needed|required|necessary)\b|\bprn\b`), regexp.MustCompile(`as needed`)},
	{regexp.MustCompile(`(?i)\bweekly\b|\b(a|per|every|each) week\b|\b(on|every) (mon|tues|wednes|thurs|fri|satur|sun)day`), regexp.MustCompile(`week|days\b`)},
	{regexp.MustCompile(`(?i)\bmonthly\b|\b(a|per|every|each) month\b`), regexp.MustCompile(`month`)},
	{regexp.MustCompile(`(?i)\bevery other\b|\balternat`), regexp.MustCompile(`every (2|other|48)`)},
	{regexp.MustCompile(`(?i)\b(twice|two times|2 times|bid|bd)\b`), regexp.MustCompile(`twice|every 12`)},
	{regexp.MustCompile(`(?i)\b(three times|3 times|tid|tds)\b`), regexp.MustCompile(`3 times|every 8`)},
	{regexp.MustCompile(`(?i)\b(four times|4 times|qid|qds)\b`), regexp.MustCompile(`4 times|every 6`)},
	{regexp.MustCompile(`(?i)\bonce (daily|a day)\b`), regexp.MustCompile(`once daily|every 24`)},
	{regexp.MustCompile(`(?i)\b(then|taper\w*|except|hold|unless|sliding)\b`), regexp.MustCompile(`then`)},
}

// saysMore reports whether free text changes the schedule that was coded.
func saysMore(text, coded string) bool {
	for _, c := range scheduleChangers {
		if text != "" && c.text.MatchString(text) && !c.coded.MatchString(coded) {
			return true
		}
	}
	return false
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

func primaryDose(dosages []fhir.Dosage) string {
	if len(dosages) == 0 {
		return ""
	}
	return doseText(dosages[0])
}

func doseText(d fhir.Dosage) string {
	if len(d.DoseAndRate) == 0 {
		return ""
	}
	amount := func(q fhir.Quantity) string {
		switch unit := doseUnit(d); {
		case q.Code != "" && q.Unit == "" && q.System == "":
			q.Unit, q.Code = strings.ToLower(strings.ReplaceAll(q.Code, "_", " ")), ""
		case unit != nil && label(*unit) != "":
			q.Unit, q.Code = label(*unit), ""
		}
		return amountText(q)
	}
	if q := doseQuantity(d); q.Value != nil {
		return amount(q)
	}
	return rangeText(d.DoseAndRate[0].DoseRange, amount)
}

var solidForm = regexp.MustCompile(`\b(tablet|capsule)s?\b`)

// countedDose gives a bare number its noun where the product leaves no doubt.
func countedDose(d fhir.Dosage, product string) string {
	dose := doseText(d)
	if dose == "" || strings.Trim(dose, "0123456789.,") != "" {
		return dose
	}
	form := solidForm.FindStringSubmatch(product)
	if q := doseQuantity(d); form != nil && q.Value != nil && *q.Value <= 4 {
		return amountText(fhir.Quantity{Value: q.Value, Unit: form[1]})
	}
	return "dose " + dose + " (no unit given)"
}

var routes = []struct {
	phrase, code string
	names        []string
}{
	{"by mouth", "26643006", []string{"oral", "po", "orally", "by mouth"}},
	{"intravenously", "47625008", []string{"intravenous", "iv"}},
	{"intramuscularly", "78421000", []string{"intramuscular", "im"}},
	{"subcutaneously", "34206005", []string{"subcutaneous", "sc", "subcut", "sq"}},
	{"by inhalation", "447694001", []string{"respiratory tract", "inhalation", "inhaled"}},
	{"topically", "6064005", []string{"topical"}},
	{"under the tongue", "37839007", []string{"sublingual", "sl"}},
}

func route(c fhir.CodeableConcept) string {
	name := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(label(c)), " route"), " use")
	for _, r := range routes {
		if slices.Contains(r.names, name) || hasCode(c, r.code) || r.phrase == "by mouth" && hasCode(c, "20053000") {
			return r.phrase
		}
	}
	if name == "" {
		return ""
	}
	return "(route: " + name + ")"
}
