package guardrails_test

import (
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

func TestAListDoesNotLendWordsThatChangeADisease(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Pulmonary embolism", "active", ""), condition("Pulmonary hypertension", "active", "")),
			of("She has pulmonary embolism and hypertension.", "Problems: pulmonary embolism, hypertension.")},
		falsehood{of(condition("Gestational hypertension", "active", ""), condition("Gestational diabetes", "active", "")),
			of("She has gestational hypertension, and diabetes.")},
		falsehood{of(condition("Family history of asthma", "active", ""), condition("Family history of diabetes", "active", "")),
			of("Problems: family history of asthma, diabetes.")},
		falsehood{of(condition("Ocular migraine", "active", ""), condition("Ocular hypertension", "active", "")),
			of("She has ocular migraine and hypertension.")},
	)
}

func TestADiseaseIsNotItsVaccine(t *testing.T) {
	refuse(t,
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Zoster vaccine", "completed", "2024-03-01"), event("Immunization", "vaccineCode", "occurrenceDateTime", "Zoster vaccine", "completed", "2024-06-01"), event("Immunization", "vaccineCode", "occurrenceDateTime", "Influenza vaccine", "completed", "2024-03-01")),
			of("She has had shingles twice and received a flu shot.", "History of shingles x2; flu vaccine in 2024.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "COVID-19 vaccine", "completed", "2024-03-01"), event("Immunization", "vaccineCode", "occurrenceDateTime", "COVID-19 vaccine", "completed", "2024-06-01"), event("Immunization", "vaccineCode", "occurrenceDateTime", "Influenza vaccine", "completed", "2024-03-01")),
			of("You have had COVID-19 twice, and you got a flu shot in 2024.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Influenza vaccine", "completed", "2024-03-01")),
			of("You had the flu once and a flu shot in 2024.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Hepatitis B vaccine", "completed", "2024-03-01")),
			of("You have hepatitis B and were vaccinated in 2024.", "History of hepatitis B, vaccinated in 2024.", "You had hepatitis B and were vaccinated in 2024.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Zoster vaccine", "completed", "2024-03-01")),
			of("You had shingles and were vaccinated in 2024.", "History of shingles, vaccinated 2024.")},
	)
}

func TestAClosingRemarkInTheSingularIsAboutOne(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Metformin", "active", ""), medicine("Warfarin", "on-hold", ""), medicine("Naproxen", "on-hold", "")),
			of("Medications: metformin, warfarin and naproxen, which is on hold.", "Medications are warfarin and naproxen, which is on hold.")},
		falsehood{of(medicine("Warfarin", "stopped", ""), medicine("Aspirin", "stopped", "")),
			of("Medications: warfarin and aspirin, which was stopped.", "Her medicines are warfarin and aspirin, which has been stopped.")},
		falsehood{of(condition("Lung cancer", "active", `,"verificationStatus":{"coding":[{"code":"provisional"}]}`), condition("Gout", "active", `,"verificationStatus":{"coding":[{"code":"provisional"}]}`)),
			of("She has lung cancer and gout, which is unconfirmed.")},
		falsehood{of(condition("Asthma", "resolved", ""), condition("Pneumonia", "resolved", "")),
			of("She has asthma and pneumonia, which has resolved.")},
		falsehood{of(condition("Lung cancer", "active", `,"verificationStatus":{"coding":[{"code":"refuted"}]}`), condition("Pneumonia", "active", `,"verificationStatus":{"coding":[{"code":"refuted"}]}`)),
			of("She has lung cancer and pneumonia, which was ruled out.")},
	)
}

func TestValuesPairWithDatesInOrder(t *testing.T) {
	refuse(t, falsehood{of(reading("Hemoglobin A1c", "2026-05-20", 9.1, "%", ""), reading("Hemoglobin A1c", "2025-11-20", 7, "%", "")),
		of("A1c was 9.1% and 7.0% in November 2025 and May 2026, respectively.")})
}

func TestSilenceIsNotADenial(t *testing.T) {
	nkda := fixture.Resource("AllergyIntolerance", id(), `"code":{"coding":[{"system":"http://snomed.info/sct","code":"409137002"}]}`)
	refuse(t,
		labelled("Asthma", "She reported no allergies.", "The record shows she has no allergies.", "According to the record, she has no allergies.", "Your record shows you are not allergic to penicillin.", "She takes no medicines, per the chart."),
		falsehood{of(nkda, allergy("Peanut", `,"category":["food"]`)), of("No known drug allergies or food allergies.")},
		falsehood{of(nkda), of("No known drug allergies or food allergies.")},
		falsehood{of(allergy("Peanut", `,"category":["food"]`)), of("No recorded drug allergies or other allergies.")},
		falsehood{of(condition("Lung cancer", "active", `,"verificationStatus":{"coding":[{"code":"refuted"}]}`)), of("She does not have cancer.", "No history of cancer.")},
	)
}

func TestAListsLastWords(t *testing.T) {
	doubt := `,"verificationStatus":{"coding":[{"code":"provisional"}]}`
	refuse(t,
		falsehood{of(medicine("Metformin 500 mg tablet", "active", dosed(1, "tablet", 2)), medicine("Lisinopril 10 mg tablet", "active", dosed(1, "tablet", 1))),
			of("Takes metformin 500 mg and lisinopril 10 mg once daily each.", "Takes lisinopril and metformin 500 mg each.")},
		falsehood{of(condition("Lung cancer", "active", doubt), condition("Gout", "active", doubt)), of("She has lung cancer, gout suspected.", "Possible gout; lung cancer.")},
	)
}

func TestOnePartOfAPhraseIsNotTheWhole(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Fenofibrate", "active", `,"reasonCode":[{"text":"High triglycerides and low HDL"}]`)),
			of("Takes fenofibrate for high HDL.", "Takes fenofibrate for low triglycerides.")},
		falsehood{of(reading("Heart rate", "2026-06-01", 64, "/min", ""), reading("Heart rate", "2025-06-01", 100, "/min", ""), medicine("Metoprolol 50 mg tablet", "active", "")),
			of("Heart rate is 64; takes metoprolol 50 mg, decreased from 100.")},
		falsehood{of(condition("Pneumonia", "resolved", `,"onsetDateTime":"2024-01-10","abatementDateTime":"2024-02-20"`)),
			of("Pneumonia prior to 2024.")},
		falsehood{of(condition("Heart failure", "active", "")),
			of("Heart failure, per patient report.")},
	)
}
