package guardrails_test

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
)

func TestWhatNeedsAWholeSection(t *testing.T) {
	record := fixture.Record(t, allergy("Peanut", `,"recordedDate":"2013-04-01"`), medicine("Warfarin", "active", ""),
		event("Immunization", "vaccineCode", "occurrenceDateTime", "Zoster vaccine", "not-done", "2025-10-01"))
	whole := guardrails.New(chart.Build(record, fixture.Today))
	record.Gaps = []fhir.Gap{{Sections: fhir.Sections(), Reason: "The EHR refused."}}
	partial := guardrails.New(chart.Build(record, fixture.Today))
	for _, e := range []example{
		{"number", "Her only allergy is peanut."}, {"number", "She takes one medicine."},
		{"number", "All the allergies were recorded in 2013."}, {"negation", "She has not had the zoster vaccine."},
	} {
		expect(t, whole, example{"ok", e.text})
		expect(t, partial, e)
	}
	if v := whole.CheckCited("All the allergies were recorded in 2013.", nil); v.Supported() {
		t.Error("a claim about all the allergies passes with none of them cited")
	}
	expect(t, whole, example{"number", "Warfarin is her only blood thinner medicine."})
}

func TestANameAloneIsReadAsAReaderWould(t *testing.T) {
	play(t,
		scene{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Zorvax", "completed", "2025-10-01")), "Zorvax in October 2025.", of("Zorvax in 2024.")},
		scene{of(answer("Drug of choice", "Oxycodone")), "Drug of choice result: oxycodone.", of("Oxycodone in 2026.")},
		scene{of(answer("Family member diagnosis", "Breast cancer")), "Family member diagnosis result: breast cancer.", of("She has breast cancer.")},
		scene{of(reading("Fatigue", "2026-05-20", 4, "{score}", "")), "Fatigue was 4.", of("She has fatigue.", "Fatigue in May 2026.")},
		scene{of(reading("Urine protein", "2026-05-20", 0, "mg/dL", "")), "Urine protein was 0 mg/dL.", of("You have protein in your urine.")},
	)
}

func TestAnOldReadingSaysNothingOfNow(t *testing.T) {
	play(t,
		scene{of(reading("Body weight", "2020-05-20", 80, "kg", "")), "Weight was 80 kg.", of("Current weight is 80 kg.")},
		scene{of(answer("Pregnancy status", "Pregnant")), "Pregnancy status in May 2026: pregnant.", of("She is pregnant.")},
	)
}

func TestAGeneralNameNeedsOneReading(t *testing.T) {
	high := `,"interpretation":[{"coding":[{"code":"H"}]}]`
	play(t, scene{of(reading("ALT", "2026-05-20", 90, "U/L", high), reading("AST", "2026-05-20", 20, "U/L", "")), "ALT was high.", of("Liver enzymes were high.")})
}

func TestTheTenseOfWhatIsOver(t *testing.T) {
	episode := func(year string) string {
		return condition("Cystitis", "resolved", `,"onsetDateTime":"`+year+`-03-01","abatementDateTime":"`+year+`-04-01"`)
	}
	dead := `{"resourceType":"Patient","id":"p","gender":"male","birthDate":"1950-01-01","deceasedDateTime":"2020-02-03"}`
	play(t,
		scene{of(episode("2017"), episode("2019")), "Two episodes of cystitis since 2017.", of("Cystitis since 2017.", "Three episodes of cystitis since 2017.")},
		scene{of(dead, medicine("Warfarin", "active", "")), "He took warfarin.", of("Warfarin was stopped.")},
	)
}

func TestAdmissionIsTheFirstDayOfAStay(t *testing.T) {
	stay := fixture.Resource("Encounter", "e", `"status":"finished","class":{"code":"IMP"},"type":[{"text":"Hospital admission"}],"period":{"start":"2024-06-10","end":"2024-06-17"}`)
	sodium := of(stay, reading("Sodium", "2024-06-10", 121, "mmol/L", ""), reading("Sodium", "2024-06-17", 137, "mmol/L", ""))
	again := strings.NewReplacer(`"e"`, `"f"`, "06-17", "06-27", "06-10", "06-17").Replace(stay)
	play(t,
		scene{sodium, "Sodium was 121 on admission.", of("Sodium was 137 on admission.")},
		scene{append(sodium, again), "Sodium was 137.", of("Sodium was 137 on admission.")},
		scene{of(stay, procedure("Colonoscopy", "2024-06-12", ""), procedure("Appendectomy", "2024-06-19", "")),
			"Admitted 6/10-6/17/2024 with a colonoscopy.", of("Admitted 6/10-6/17/2024 with an appendectomy.")},
	)
}

func TestAVisitIsOnlyForItsOwnReason(t *testing.T) {
	visit := fixture.Resource("Encounter", "e", `"status":"finished","class":{"code":"EMER"},"type":[{"text":"Emergency room visit"}],"period":{"start":"2026-03-02"},"reasonCode":[{"text":"Ankle sprain"}]`)
	play(t, scene{of(visit, condition("Hypertension", "active", `,"onsetDateTime":"2026-03-02"`)), "Seen 3/2/2026 for an ankle sprain.",
		of("Emergency room visit on 2 March 2026 for hypertension.", "Seen 3/3/2026 for an ankle sprain.")})
}

func TestAbbreviationsThatOnlyASentenceHas(t *testing.T) {
	play(t,
		scene{of(condition("Pulmonary embolism", "active", ""), reading("Calcium", "2026-05-20", 8.7, "mg/dL", "")), "PE; Ca 8.7.", of("MS.", "Mg 8.7.", "Ca 9.7.")},
		scene{of(condition("Pleural effusion", "active", "")), "Pleural effusion.", of("PE.")},
		scene{of(condition("Malignant melanoma in situ of skin of back", "active", "")), "Malignant melanoma in situ of skin of back.", of("She has cancer.")},
	)
}

func TestASentenceThatIsTooMuchWorkIsUnreadable(t *testing.T) {
	var orders []string
	for _, dose := range strings.Fields("1 2 3 4 5 6 7 8") {
		orders = append(orders, medicine("Warfarin "+dose+" mg tablet", "stopped", ""))
	}
	expect(t, guardrails.New(fixture.Chart(t, orders...)),
		example{"ok", "Warfarin was stopped."},
		example{"unreadable", strings.Repeat("warfarin, ", 50) + "warfarin was " + strings.Repeat("stopped ", 50)},
		example{"unreadable", strings.Repeat("(", 4000)})
}

func TestAPanelIsItsResults(t *testing.T) {
	count := of(reading("Hemoglobin", "2016-12-05", 14.6, "g/dL", ""), reading("Platelets", "2016-12-05", 274, "10*3/uL", ""), reading("Hemoglobin", "2020-01-05", 13, "g/dL", ""))
	play(t,
		scene{count, "CBC 12/2016: Hb 14.6 g/dL, platelets 274.", of("CBC 01/2020: Hb 13 g/dL.", "CBC was normal in 2016.", "Lipid panel 12/2016: Hb 14.6 g/dL.")},
		scene{count[:1], "Hb 14.6 g/dL in 12/2016.", of("CBC 12/2016: Hb 14.6 g/dL.")},
	)
}

func TestOneBrandIsNotAnother(t *testing.T) {
	play(t, scene{of(medicine("Camila 28 Day Pack", "stopped", ""), medicine("Errin 28 Day Pack", "active", "")),
		"Takes Errin; Camila was stopped.", of("Takes Camila.", "Errin was stopped.", "Takes Jolivette.")})
}

func TestAnEntryThatSumsUpIsNotCounted(t *testing.T) {
	loss := func(label, date string) string { return condition(label, "resolved", `,"onsetDateTime":"`+date+`"`) }
	play(t, scene{of(loss("Miscarriage", "2023-11-01"), loss("Miscarriage", "2024-07-01"), loss("Recurrent miscarriage", "2024-08-01")),
		"You have had two miscarriages.", of("You have had three miscarriages.")})
}

func TestTheReachOfARemark(t *testing.T) {
	asthma, sinusitis := condition("Asthma", "active", ""), condition("Sinusitis", "resolved", `,"onsetDateTime":"2018-10-01"`)
	play(t,
		scene{of(asthma, sinusitis), "Asthma; sinusitis in 2018, since resolved.", of("Sinusitis in 2018; asthma, since resolved.", "Asthma; sinusitis, both resolved.")},
		scene{of(condition("Chronic neck pain", "active", ""), condition("Chronic low back pain", "active", "")), "Chronic neck and low back pain.",
			of("Chronic knee and low back pain.", "Severe neck and low back pain.")},
	)
}

func TestAGenusDoesNotEndASentence(t *testing.T) {
	checker := guardrails.New(fixture.Chart(t, condition("H. pylori infection", "active", ""), condition("Hepatitis B", "active", "")))
	verdicts, err := checker.CheckText("She has H. pylori infection. She has hepatitis B. She has asthma.")
	if err != nil || len(verdicts) != 3 || !verdicts[0].Supported() || !verdicts[1].Supported() || verdicts[2].Supported() {
		t.Errorf("got %+v, %v", verdicts, err)
	}
}
