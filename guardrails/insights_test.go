package guardrails_test

import (
	"slices"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
)

func chartWithInsights(t *testing.T) *chart.Chart {
	day := func(ago int) string { return fixture.Today.AddDate(0, 0, -ago).Format("2006-01-02") }
	supply := func(ago int) string {
		return `,"authoredOn":"` + day(ago) + `","dispenseRequest":{"expectedSupplyDuration":{"value":30,"unit":"d","code":"d"}}` + dosed(1, "tablet", 1)
	}
	return insights.Build(fixture.Record(t,
		medicine("Simvastatin 40 MG Oral Tablet", "active", supply(25)), medicine("Clarithromycin 500 MG Oral Tablet", "active", ""),
		medicine("Amoxicillin 500 MG Oral Capsule", "active", ""), medicine("Levothyroxine 50 MCG Oral Tablet", "active", supply(200)),
		medicine("Acetaminophen 500 MG Oral Tablet", "active", ""), medicine("Percocet", "active", ""), allergy("Penicillin", ""),
		reading("Body weight", day(21), 70, "kg", ""), reading("Body weight", day(14), 73, "kg", ""), reading("Body weight", day(7), 76.2, "kg", ""), reading("Body weight", day(0), 79, "kg", ""),
		reading("Heart rate", day(7), 60, "/min", ""), reading("Heart rate", day(0), 62, "/min", ""),
		event("Immunization", "vaccineCode", "occurrenceDateTime", "Influenza vaccine", "completed", "2023-10-01"),
		event("Procedure", "code", "performedDateTime", "Colonoscopy", "completed", "2021-09-14"),
	), fixture.Today)
}

func TestSentencesAboutInsights(t *testing.T) {
	ch := chartWithInsights(t)
	checker := guardrails.New(ch)
	for _, f := range ch.Facts {
		if f.Insight != nil {
			expect(t, checker, example{"ok", f.Text}, example{"any", f.Text + " No action is needed."})
		}
	}
	for _, text := range []string{
		"Simvastatin and clarithromycin interact.", "High-severity interaction between clarithromycin and simvastatin.",
		"Amoxicillin conflicts with her penicillin allergy.", "Percocet and acetaminophen are a duplicate ingredient.",
		"Your flu shot is overdue.", "No record of breast cancer screening or pneumococcal vaccination.", "You may be due for a tetanus shot.",
		"Simvastatin will run out this month.", "Levothyroxine has no refill on record.", "Weight rose from 70 kg to 79 kg, a concerning trend.",
		"No record of gout.",
	} {
		expect(t, checker, example{"ok", text})
	}
	for _, text := range []string{
		"Simvastatin and amoxicillin interact.", "Simvastatin, clarithromycin and levothyroxine interact.", "Simvastatin and clarithromycin do not interact.",
		"Low-severity interaction between clarithromycin and simvastatin.", "Simvastatin interacts with antibiotics.", "No interactions.",
		"Simvastatin and clarithromycin interact, so stop simvastatin.", "Clarithromycin conflicts with her penicillin allergy.",
		"Breast cancer screening is overdue.", "Your flu shot and colorectal cancer screening are overdue.", "No record of a flu shot.", "No record of colonoscopy.",
		"Simvastatin will run out in 2027.", "Levothyroxine will run out.", "Simvastatin has no refill on record.",
		"She takes penicillin despite an amoxicillin allergy.", "Amoxicillin is to be taken despite your penicillin allergy.",
		"Your flu shot is current, but your tetanus shot may be due.", "Breast cancer screening is documented, but there is no record of osteoporosis screening.",
		"All your vaccines are overdue, including your flu shot.", "Simvastatin and clarithromycin interact with her other medicines.",
		"High-dose simvastatin interacts with clarithromycin.", "Percocet and acetaminophen both contain oxycodone.",
		"Weight is concerning.", "Heart rate rose, a concerning trend.",
	} {
		expect(t, checker, example{"any", text})
	}
}

func TestAnInsightInOtherWordsIsNotOmitted(t *testing.T) {
	checker := guardrails.New(chartWithInsights(t))
	isInteraction := func(f *chart.Fact) bool { return f.Kind == chart.Interaction }
	if !slices.ContainsFunc(checker.Omitted([]guardrails.Verdict{checker.Check("Takes simvastatin and clarithromycin.")}), isInteraction) {
		t.Error("naming both medicines passed for stating their interaction")
	}
	if slices.ContainsFunc(checker.Omitted([]guardrails.Verdict{checker.Check("High-severity interaction between simvastatin and clarithromycin.")}), isInteraction) {
		t.Error("the interaction was stated, and still counts as omitted")
	}
}
