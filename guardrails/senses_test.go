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
		scene{directed("Ramipril 5 mg tablet", "1 tablet daily"), "Ramipril 5 mg OD.", of("Ramipril 10 mg OD.")},
		scene{directed("Ranibizumab", "0.5 mg OD"), "Takes ranibizumab.", of("Ranibizumab 0.5 mg daily.")},
		scene{of(hypertension, medicine("Lisinopril", "active", "")), "HTN (dx 2010) on lisinopril.", of("HTN (dx 2012) on lisinopril.", "HTN (dx 2010) on losartan.")},
		scene{a1c, "A1c 6.2% (previously 5.9%).", of("A1c 5.9% (previously 6.2%).", "A1c 6.2% (previously 5.7%).")},
		scene{of(allergy("Morphine", `,"reaction":[{"manifestation":[{"text":"Rash"}]}]`)), "Morphine has given you a rash in the past.",
			of("You were allergic to morphine in the past.", "Morphine has given you hives in the past.")},
		scene{of(reasoned("Sevelamer", "High phosphorus")), "Takes sevelamer for high phosphorus.", of("Takes sevelamer for low phosphorus.")},
	)
}

func TestAReasonMayBeTheSubject(t *testing.T) {
	pain := reasoned("Gabapentin", "Neuropathic pain")
	play(t,
		scene{of(pain), "Neuropathic pain is managed with gabapentin.",
			of("Epilepsy is managed with gabapentin.", "Severe neuropathic pain is managed with gabapentin.", "Neuropathic pain since 2020 is managed with gabapentin.")},
		scene{of(pain, medicine("Metformin", "active", "")), "Takes metformin.", of("Neuropathic pain is managed with metformin.")},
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
