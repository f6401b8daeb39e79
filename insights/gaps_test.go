package insights_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
)

const noRecord = "no-record high 0"

func gapOf(rule string) func(fixture.TB, *chart.Chart) string {
	return func(t fixture.TB, c *chart.Chart) string {
		for _, gap := range decode(t, c).CareGaps {
			if gap.Rule == rule {
				return fmt.Sprint(gap.Status, " ", gap.Priority, " ", gap.DaysOverdue)
			}
		}
		return ""
	}
}

// aged is a woman whose birthday of that age was daysAgo.
func aged(years, daysAgo int) string {
	return person("female", fixture.Today.AddDate(-years, 0, -daysAgo).Format("2006-01-02"))
}

func TestAgeBoundaries(t *testing.T) {
	for rule, ages := range map[string][2]int{
		"colorectal": {45, 75}, "breast": {40, 74}, "cervical": {21, 65}, "lipids": {35, 75}, "hba1c": {18, 75},
		"bone-density": {65}, "pneumococcal": {50}, "zoster": {50}, "tetanus": {19},
	} {
		problem := has("Gout")
		if rule == "hba1c" {
			problem = has("Type 2 diabetes mellitus")
		}
		examples := map[string]example{
			rule + " a day early": {list(problem, aged(ages[0], -1)), ""},
			rule + " first day":   {list(problem, aged(ages[0], 0)), noRecord},
			rule + " at 100":      {list(problem, aged(100, 0)), noRecord},
		}
		if ages[1] > 0 {
			examples[rule+" last day"] = example{list(problem, aged(ages[1]+1, -1)), noRecord}
			examples[rule+" at 100"] = example{list(problem, aged(100, 0)), ""}
			examples[rule+" a day late"] = example{list(problem, aged(ages[1]+1, 0)), ""}
		}
		check(t, examples, gapOf(rule))
	}
	check(t, map[string]example{
		"six months": {list(person("male", "2025-12-15")), noRecord}, "a day short": {list(person("male", "2025-12-16")), ""},
	}, gapOf("influenza"))
}

func TestIntervalBoundaries(t *testing.T) {
	result := func(code, date string) string { return measured(code, date, 1, "%") }
	done := func(code, date string) string { return had(code, date) }
	report := func(code, date string) string {
		return resource("DiagnosticReport", `"status":"final"`, concept("code", code), dated("effectiveDateTime", date))
	}
	for _, c := range []struct {
		rule, code string
		entry      func(code, date string) string
		days       int
	}{
		{"colorectal", "sct:73761001", done, 3650}, {"colorectal", "Screening colonoscopy", done, 3650}, {"colorectal", "cpt:45330", done, 1825},
		{"colorectal", "Virtual colonoscopy", done, 1825}, {"colorectal", "loinc:77353-1", result, 1095}, {"colorectal", "loinc:57905-2", result, 365},
		{"breast", "sct:71651007", done, 730}, {"breast", "loinc:24606-6", report, 730}, {"cervical", "loinc:10524-7", result, 1095},
		{"cervical", "loinc:59420-0", result, 1825}, {"lipids", "loinc:24331-1", report, 1825}, {"lipids", "loinc:18262-6", result, 1825},
		{"hba1c", "loinc:4548-4", result, 183}, {"influenza", "cvx:140", vaccinated, 365}, {"influenza", "sct:86198006", done, 365},
		{"tetanus", "cvx:09", vaccinated, 3650}, {"tetanus", "cvx:115", vaccinated, 3650},
	} {
		at := func(days int) []string { return list(aged(60, 0), has("sct:44054006"), c.entry(c.code, ago(days))) }
		half := c.days / 2
		check(t, map[string]example{
			c.code + " last day":    {at(c.days), ""},
			c.code + " a day over":  {at(c.days + 1), "overdue medium 1"},
			c.code + " half over":   {at(c.days + half), fmt.Sprint("overdue medium ", half)},
			c.code + " beyond half": {at(c.days + half + 1), fmt.Sprint("overdue high ", half+1)},
		}, gapOf(c.rule))
	}
}

func TestAlternativesAndExclusions(t *testing.T) {
	status := func(entry, status string) string { return strings.Replace(entry, "completed", status, 1) }
	recent, woman := ago(10), aged(60, 0)
	for rule, examples := range map[string]map[string]example{
		"colorectal": {
			"the longest cover counts": {list(had("colonoscopy", ago(3660)), measured("loinc:2335-8", ago(400), 1, "%")), "overdue medium 10"},
			"not done":                 {list(status(had("colonoscopy", recent), "not-done")), noRecord},
			"stopped":                  {list(status(had("colonoscopy", recent), "stopped")), noRecord},
			"only spoken of":           {list(had("Referral for colonoscopy", recent), had("Colonoscopy declined", recent)), noRecord},
			"a test with no result":    {list(resource("Observation", `"status":"final"`, concept("code", "loinc:2335-8"), dated("effectiveDateTime", recent))), noRecord},
			"a year alone":             {list(had("colonoscopy", "2016")), ""},
			"no date":                  {list(had("colonoscopy", "")), ""},
			"cancer":                   {list(has("icd:C18.7")), ""},
			"past cancer":              {list(has("History of colon cancer")), ""},
			"in the family":            {list(has("Family history of colon cancer"), has("Colon cancer screening")), noRecord},
			"refuted":                  {list(has("Colon cancer", `"verificationStatus":{"text":"refuted"}`)), noRecord},
			"colitis":                  {list(has("Ulcerative colitis")), ""},
			"total colectomy":          {list(had("sct:26390003", "2001")), ""},
			"partial colectomy":        {list(had("Partial colectomy", "2001"), had("Subtotal colectomy", "2002")), noRecord},
			"hospice":                  {list(had("Hospice care", ago(365))), ""},
			"hospice long ago":         {list(had("Hospice care", ago(366))), noRecord},
		},
		"breast": {
			"only asked about": {list(measured("Date of last mammogram", recent, 2009, "1"), has("Fear of breast cancer")), noRecord},
			"a man":            {list(person("male", "1960-01-01")), ""},
			"sex unknown":      {list(person("unknown", "1960-01-01")), ""},
			"both sides":       {list(had("Mastectomy", "2001", `"bodySite":[{"text":"left"}]`), has("icd:Z90.11")), ""},
			"one side":         {list(has("icd:Z90.11")), noRecord},
		},
		"cervical": {
			"HPV alone under 30": {list(aged(30, -1), measured("loinc:59420-0", recent, 1, "%")), noRecord},
			"HPV at 30":          {list(aged(30, 0), measured("loinc:59420-0", recent, 1, "%")), ""},
			"no cervix":          {list(woman, had("Total abdominal hysterectomy", "2001")), ""},
			"cervix kept":        {list(woman, had("Supracervical hysterectomy", "2001")), noRecord},
			"HIV":                {list(woman, has("HIV infection")), ""},
		},
		"bone-density": {"any scan": {list(had("sct:312681000", "2001")), ""}, "known disease": {list(has("Osteoporosis")), ""}},
		"lipids":       {"known disease": {list(has("Coronary artery disease")), ""}},
		"hba1c": {
			"a test with no result": {list(has("sct:44054006"), resource("Observation", `"status":"final"`, concept("code", "loinc:4548-4"), dated("effectiveDateTime", recent))), noRecord},
			"prediabetes":           {list(has("Prediabetes"), has("Gestational diabetes mellitus"), has("Diabetes insipidus")), ""},
			"frailty":               {list(has("Type 1 diabetes"), has("Frailty")), ""},
		},
		"influenza": {
			"Hib":     {list(vaccinated("cvx:48 Haemophilus influenzae type b vaccine", recent)), noRecord},
			"allergy": {list(allergicTo("Influenza vaccine")), ""},
		},
		"pneumococcal": {
			"PCV20":               {list(vaccinated("cvx:216", "2022")), ""},
			"PCV15 and PPSV23":    {list(vaccinated("cvx:215", "2022"), vaccinated("cvx:33", "2023")), ""},
			"PCV15 a year ago":    {list(vaccinated("cvx:215", ago(365))), ""},
			"PPSV23 alone":        {list(vaccinated("cvx:33", ago(366))), "overdue medium 1"},
			"young, with asthma":  {list(aged(19, 0), has("Asthma")), noRecord},
			"a dose in childhood": {list(aged(19, 5), has("Asthma"), vaccinated("cvx:133", "2011")), "overdue medium 5"},
		},
		"zoster": {
			"two doses":           {list(vaccinated("cvx:187", ago(900)), vaccinated("cvx:187", ago(840))), ""},
			"one, recorded twice": {list(vaccinated("cvx:187", ago(184)), vaccinated("cvx:187", ago(185))), "overdue medium 1"},
			"one, not yet due":    {list(vaccinated("cvx:187", ago(183))), ""},
			"live":                {list(vaccinated("cvx:121", recent), has("Shingles")), noRecord},
			"young, with HIV":     {list(aged(19, 0), has("icd:B20")), noRecord},
		},
	} {
		t.Run(rule, func(t *testing.T) { check(t, examples, gapOf(rule)) })
	}
}

func TestGapsSayWhyAndWhatWasLastSeenInOrder(t *testing.T) {
	c := build(t, person("male", "1948-01-01"), vaccinated("cvx:140", ago(400)), vaccinated("cvx:115", ago(4000)), vaccinated("cvx:121", "2010"), vaccinated("cvx:133", ago(600)))
	var order []string
	for _, gap := range decode(t, c).CareGaps {
		order = append(order, gap.Rule)
	}
	equal(t, order, list("pneumococcal", "zoster", "tetanus", "influenza"))
	contains(t, lines(c, chart.CareGap),
		"No record found of recombinant zoster vaccination, which applies to people aged 50 or over; live zoster vaccine in 2010 does not count.",
		"Influenza vaccination, which applies to people aged 6 months or over, is 35 days overdue on this record: the last found is influenza vaccine on 11-May-2025.")
}

func TestAnEmptyHistoryIsOneQuietNote(t *testing.T) {
	empty, some := build(t), build(t, had("Appendectomy", "1990"))
	equal(t, list(decode(t, empty).CareGaps[0].Quiet, empty.Of(chart.CareGap)[0].Notable(), some.Of(chart.CareGap)[0].Notable()), list(true, false, true))
	equal(t, list(len(empty.Of(chart.CareGapNote)), len(some.Of(chart.CareGapNote))), list(1, 0))
}

func TestWhatCannotBeToldIsNoGap(t *testing.T) {
	for section, want := range map[fhir.Section]string{
		fhir.Procedures:    "lipids pneumococcal zoster tetanus",
		fhir.Immunizations: "colorectal breast bone-density lipids",
		fhir.Observations:  "influenza pneumococcal zoster tetanus",
		fhir.Conditions:    "influenza pneumococcal zoster tetanus",
	} {
		c := buildWithout(t, list(section))
		var rules []string
		for _, gap := range decode(t, c).CareGaps {
			rules = append(rules, gap.Rule)
		}
		equal(t, strings.Join(rules, " "), want)
		contains(t, lines(c, chart.Unchecked), "Some preventive care could not be checked, since the "+string(section))
		equal(t, len(c.Of(chart.CareGapNote)) > 0, section != fhir.Procedures && section != fhir.Immunizations)
	}
	equal(t, decode(t, buildWithout(t, fhir.Sections())).CareGaps == nil, true)
	equal(t, decode(t, build(t, person("female", ""))).CareGaps == nil, true)
	contains(t, lines(build(t, person("other", "1981"), vaccinated("cvx:115", "")), chart.Unchecked), "birth date is not exact", "does not give the sex", "Tdap vaccine has no date")
}
