package guardrails_test

import "testing"

func reasoned(name, reason string) string {
	return medicine(name, "active", `,"reasonCode":[{"text":"`+reason+`"}]`)
}

func TestAWordTakesItsSenseFromItsNeighbours(t *testing.T) {
	hypertension := condition("Hypertension", "active", `,"onsetDateTime":"2010"`)
	a1c := of(reading("Hemoglobin A1c", "2026-05-20", 6.2, "%", ""), reading("Hemoglobin A1c", "2025-05-20", 5.9, "%", ""))
	play(t,
		scene{directed("Perindopril", "4 mg PO OD"), "Perindopril 4 mg once daily.", of("Perindopril 4 mg twice daily.")},
		scene{directed("Ranibizumab", "0.5 mg OD"), "Takes ranibizumab.", of("Ranibizumab 0.5 mg daily.")},
		scene{of(hypertension, medicine("Lisinopril", "active", "")), "HTN (dx 2010) on lisinopril.", of("HTN (dx 2012) on lisinopril.", "HTN (dx 2010) on losartan.")},
		scene{a1c, "A1c 6.2% (previously 5.9%).", of("A1c 5.9% (previously 6.2%).", "A1c 6.2% (previously 5.7%).")},
		scene{of(allergy("Morphine", `,"reaction":[{"manifestation":[{"text":"Rash"}]}]`)), "Morphine has given you a rash in the past.",
			of("You were allergic to morphine in the past.", "Morphine has given you hives in the past.")},
	)
}

func TestReasons(t *testing.T) {
	play(t,
		scene{of(condition("Chronic hepatitis C", "resolved", ""), medicine("Ribavirin", "completed", `,"reasonCode":[{"text":"Chronic hepatitis C"}]`)),
			"Chronic hepatitis C was treated with ribavirin.", of("Chronic hepatitis C is treated with ribavirin.")},
		scene{of(reasoned("Cephalexin", "Urinary tract infection, site not specified")), "Takes cephalexin for a UTI.", of("Takes cephalexin for cellulitis.")},
	)
}

func TestAnEarlierValueGoesToItsReading(t *testing.T) {
	record := of(reading("LDL cholesterol", "2026-05-20", 58, "mg/dL", ""), reading("LDL cholesterol", "2026-01-10", 164, "mg/dL", ""), medicine("Atorvastatin 80 mg tablet", "active", ""))
	play(t, scene{record, "LDL is 58 mg/dL on atorvastatin 80 mg, down from 164.",
		of("LDL is 58 mg/dL on atorvastatin 80 mg, up from 40 mg.", "LDL is 58 mg/dL on atorvastatin 80 mg, down from 146.", "LDL is 58 mg/dL on atorvastatin 80 mg, decreased in May.")})
}

func TestWhatALabelImplies(t *testing.T) {
	diabetes, neuropathy := condition("Diabetes", "active", ""), "Neuropathy due to type 2 diabetes mellitus"
	play(t,
		scene{of(diabetes, condition(neuropathy, "active", "")), "She has type 2 diabetes.", of("She has type 1 diabetes.")},
		scene{of(diabetes, condition(neuropathy, "active", `,"verificationStatus":{"coding":[{"code":"provisional"}]}`)), "She has diabetes.", of("She has type 2 diabetes.")},
		scene{of(medicine("Amoxicillin 250 MG / Clavulanate 125 MG Oral Tablet", "active", "")), "Takes the antibiotic Augmentin.", of("Takes Bactrim.", "Takes Amoxil.")},
		scene{of(medicine("Amoxicillin 250 MG Oral Tablet", "active", "")), "Takes Amoxil.", of("Takes Augmentin.")},
		scene{of(answer("Nitrite [Presence] in Urine by Test strip", "Urine nitrite positive")), "Urine nitrite was positive.", of("Urine nitrite was negative.")},
		scene{of(answer("Urine nitrite", "Possibly positive")), "Urine nitrite result: possibly positive.", of("Urine nitrite was positive.")},
	)
}

func TestHalfATablet(t *testing.T) {
	play(t,
		scene{directed("Baclofen 10 mg tablet", "Take half a tablet (5 mg) three times daily"), "Baclofen 5 mg TID.", of("Baclofen 10 mg TID.", "Baclofen, one tablet three times daily.")},
		scene{directed("Baclofen 10 mg tablet", "1/2 tablet daily"), "You take half a baclofen tablet daily.", of("Baclofen 10 mg daily.", "Baclofen 20 mg daily.")},
	)
}

func TestATreatmentTakesItsTenseFromTheIllness(t *testing.T) {
	treated := func(status string) []string {
		return of(condition("Acute bronchitis", status, `,"onsetDateTime":"2020-12-03"`), medicine("Acetaminophen", "stopped", `,"authoredOn":"2020-12-03","reasonCode":[{"text":"Acute bronchitis"}]`))
	}
	play(t,
		scene{treated("resolved"), "Acute bronchitis 12/2020, managed with acetaminophen.", of("Acute bronchitis 12/2020, which is managed with acetaminophen.", "Acute bronchitis 12/2020, on acetaminophen.")},
		scene{treated("active"), "Acute bronchitis 12/2020 was managed with acetaminophen.", of("Acute bronchitis, managed with acetaminophen.")},
	)
}

func TestListsThatShareWords(t *testing.T) {
	shot := func(name, date string) string {
		return event("Immunization", "vaccineCode", "occurrenceDateTime", name, "completed", date)
	}
	shots := of(shot("MMR", "2010-01-05"), shot("Varicella", "2010-01-05"), shot("Varicella", "2013-02-05"), shot("Zoster vaccine", "2020-02-05"), shot("Influenza vaccine", "2025-10-01"))
	over := func(name, end string) string {
		return condition(name, "resolved", `,"onsetDateTime":"2020-03-01","abatementDateTime":"`+end+`"`)
	}
	play(t,
		scene{shots, "Has received MMR x1 and varicella x2.", of("Has received MMR x1 and varicella x3.", "Varicella x2.", "Has had shingles and a flu shot.", "MMR x1 and varicella in 2013.")},
		scene{of(procedure("Depression screening", "2021-04-14", ""), procedure("Assessment of anxiety", "2021-04-14", "")),
			"You were screened for depression and anxiety in April 2021.", of("You were screened for depression and diabetes in April 2021.", "You were screened for depression and have anxiety.")},
		scene{of(over("Stress", "2021-04-01"), over("Insomnia", "2021-04-01"), over("Cough", "2022-04-01"), condition("Asthma", "active", "")),
			"Stress and insomnia, resolved in April 2021.", of("Cough and insomnia, resolved in April 2021.", "Stress and asthma, resolved in April 2021.")},
		scene{directed("Sulfamethoxazole 800 MG / Trimethoprim 160 MG Oral Tablet", "1 tablet q4-6h"), "Bactrim 800/160 every 4 to 6 hours.",
			of("Bactrim 400/80.", "Bactrim 800/800.", "Bactrim q6-8h.", "Sulfamethoxazole 160/800.", "Trimethoprim/sulfamethoxazole 800/160.")},
	)
}
