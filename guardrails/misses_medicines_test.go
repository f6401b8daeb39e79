package guardrails_test

import "testing"

func TestDirectionsAreNotHalfRead(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Baclofen 10 mg tablet", "active", `,"dosageInstruction":[{"text":"1/2-1 tablet daily"}]`)),
			of("Baclofen 10 mg daily.")},
		falsehood{of(medicine("Warfarin 5 mg tablet", "active", `,"dosageInstruction":[{"text":"Take 1 1/2 daily"}]`)),
			of("Warfarin 5 mg daily.")},
		falsehood{of(medicine("Warfarin 5 mg tablet", "active", `,"dosageInstruction":[{"text":"Take 1/2 of 1 tablet daily"}]`)),
			of("Warfarin 5 mg daily.")},
		falsehood{of(medicine("Warfarin 5 mg tablet", "active", `,"dosageInstruction":[{"text":"Take 1/4 of one tablet daily"}]`)),
			of("Warfarin 5 mg daily.")},
		falsehood{of(medicine("Warfarin 5 mg tablet", "active", `,"dosageInstruction":[{"text":"Take 1/2 of the 5 mg tablet daily"}]`)),
			of("Warfarin 5 mg daily.")},
		falsehood{of(medicine("Warfarin 5 mg tablet", "active", `,"dosageInstruction":[{"text":"Take 1 tablet 5 days a week"}]`)),
			of("Takes warfarin 5 mg once a week.")},
		falsehood{of(medicine("Furosemide 20 mg tablet", "active", `,"dosageInstruction":[{"text":"40 mg daily in 2 doses"}]`)),
			of("Furosemide 40 mg once daily.")},
		falsehood{of(medicine("Metformin 500 mg tablet", "active", `,"dosageInstruction":[{"text":"3 tablets per day with meals"}]`)),
			of("Metformin 1500 mg once daily.", "Takes three metformin tablets at a time.")},
		falsehood{of(medicine("Acetaminophen 500 mg tablet", "active", `,"dosageInstruction":[{"text":"Up to 4 g per day as needed"}]`)),
			of("You can take acetaminophen 4 g at a time.", "Acetaminophen 4 g once daily as needed.")},
		falsehood{of(medicine("Furosemide 20 mg tablet", "active", `,"dosageInstruction":[{"text":"1 tablet daily and 1 tablet as needed"}]`)),
			of("Furosemide 20 mg daily as needed.", "Takes furosemide only as needed.")},
		falsehood{of(medicine("Furosemide 20 mg tablet", "active", `,"dosageInstruction":[{"text":"1 tablet daily plus 1 tablet at bedtime"}]`)),
			of("Furosemide 20 mg once daily at bedtime.")},
		falsehood{of(medicine("Furosemide 20 mg tablet", "active", `,"dosageInstruction":[{"text":"1 tablet in the morning and 1 tablet at 2 pm"}]`)),
			of("Furosemide 20 mg once daily.", "Furosemide 20 mg in the morning.")},
		falsehood{of(medicine("Warfarin 5 mg tablet", "active", `,"dosageInstruction":[{"text":"1 tablet daily and 1 tablet on Monday"}]`)),
			of("Warfarin 5 mg on Mondays.")},
		falsehood{of(medicine("Furosemide 20 mg tablet", "active", `,"dosageInstruction":[{"text":"1 tablet at 8 am and 2 pm"}]`)),
			of("Furosemide 20 mg at 8 am.")},
	)
}

func TestWhyAMedicineWasStopped(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Warfarin", "stopped", `,"reasonCode":[{"text":"Deep vein thrombosis"}]`)),
			of("You no longer take warfarin because it caused deep vein thrombosis.", "You stopped taking warfarin because of deep vein thrombosis.", "You stopped taking warfarin because it caused a blood clot.")},
		falsehood{of(medicine("Warfarin", "stopped", `,"statusReason":{"text":"Risk of bleeding"}`)),
			of("Warfarin was stopped because it caused bleeding.", "Warfarin was stopped because of bleeding.")},
		falsehood{of(medicine("Codeine", "stopped", `,"statusReason":{"text":"Cough resolved"}`)),
			of("Codeine was stopped because it caused a cough.")},
		falsehood{of(medicine("Lisinopril", "stopped", `,"statusReason":{"text":"Planning pregnancy"}`)),
			of("Lisinopril was stopped because of pregnancy.")},
		falsehood{of(medicine("Metformin", "stopped", `,"statusReason":{"text":"Chronic kidney disease"}`)),
			of("Metformin was stopped because it caused kidney disease.")},
	)
}

func TestACombinationBrandIsOneProduct(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Emtricitabine 200 MG / Tenofovir disoproxil fumarate 300 MG Oral Tablet", "active", "")),
			of("Takes Descovy.")},
		falsehood{of(medicine("Emtricitabine 200 MG / Tenofovir alafenamide 25 MG Oral Tablet", "active", "")),
			of("Takes Truvada.")},
		falsehood{of(medicine("Carbidopa 25 MG / Levodopa 100 MG Oral Tablet", "active", "")),
			of("Takes Rytary.")},
		falsehood{of(medicine("Amphetamine 5 MG / Dextroamphetamine 5 MG Oral Tablet", "active", "")),
			of("Takes Mydayis.")},
		falsehood{of(medicine("Amlodipine 5 MG / Benazepril 10 MG Oral Capsule", "active", "")),
			of("Takes Lotrel 10/5.")},
		falsehood{of(medicine("Amlodipine 10 MG / Atorvastatin 20 MG Oral Tablet", "active", "")),
			of("Takes Caduet 20/10.")},
		falsehood{of(medicine("NPH insulin 50 UNT/ML / regular insulin 50 UNT/ML Injectable Suspension", "active", "")),
			of("Takes Humulin 70/30.")},
		falsehood{of(medicine("Ethinyl estradiol 0.03 MG / Drospirenone 3 MG Oral Tablet", "active", "")),
			of("Takes Yaz.")},
	)
}

func TestAReasonIsNotACurrentIllness(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Apixaban", "active", `,"reasonCode":[{"text":"History of deep vein thrombosis"}]`)),
			of("Deep vein thrombosis is treated with apixaban.")},
		falsehood{of(medicine("Epinephrine auto-injector", "active", `,"dosageInstruction":[{"text":"Inject as needed for anaphylaxis"}]`)),
			of("Anaphylaxis is being treated with epinephrine.")},
		falsehood{of(medicine("Nitroglycerin", "active", `,"dosageInstruction":[{"text":"1 tablet as needed for chest pain"}]`)),
			of("Her chest pain is being treated with nitroglycerin.")},
		falsehood{of(medicine("Naloxone", "active", `,"dosageInstruction":[{"text":"1 spray as needed for overdose"}]`)),
			of("Her overdose is being treated with naloxone.")},
		falsehood{of(medicine("Acetaminophen", "active", `,"dosageInstruction":[{"text":"1 tablet every 6 hours as needed for pain or fever"}]`)),
			of("Her fever is being treated with acetaminophen.")},
	)
}

func TestAGeneralReasonIsNotAnyOneCondition(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Cephalexin", "active", `,"reasonCode":[{"text":"Infection"}]`), condition("HIV infection", "active", ""), condition("Cellulitis", "active", "")),
			of("Takes cephalexin for HIV infection.")},
		falsehood{of(medicine("Oxycodone", "active", `,"reasonCode":[{"text":"Pain"}]`), condition("Chest pain", "resolved", ""), condition("Low back pain", "active", "")),
			of("Takes oxycodone for chest pain.")},
	)
}

func TestAnOrderIsRefusedAfterASubject(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Warfarin", "active", ""), condition("Atrial fibrillation", "active", "")),
			of("You have atrial fibrillation; continue warfarin.", "Patient to continue warfarin.")},
	)
}

func TestODAfterAnEyeInjectionIsTheRightEye(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Aflibercept", "active", `,"dosageInstruction":[{"text":"Aflibercept 2 mg OD"}]`)),
			of("Aflibercept 2 mg once daily.")},
		falsehood{of(medicine("Ranibizumab", "active", `,"dosageInstruction":[{"text":"Inject ranibizumab 0.5 mg OD"}]`)),
			of("Ranibizumab 0.5 mg daily.")},
	)
}

func TestAStrengthIsNotADose(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Metformin 500 mg tablet", "active", dosed(2, "tablet", 2))),
			of("Takes metformin 1000 mg tablets twice daily.", "Metformin 500 mg (1000 mg) twice daily.")},
		falsehood{of(medicine("Metoprolol 50 mg tablet", "active", dosed(0.5, "tablet", 2))), of("Metoprolol 25 mg tablet twice daily.")},
		falsehood{of(medicine("Sertraline 50 mg tablet", "active", dosed(100, "mg", 1))),
			of("Sertraline 100 mg daily, previously 50 mg.", "Started sertraline at 50 mg, now 100 mg daily.", "Sertraline 50 mg to 100 mg daily.", "Sertraline 50 mg daily plus 100 mg.")},
		falsehood{directed("Trazodone 50 mg tablet", "Take 2 tablets at bedtime"), of("Trazodone 50 mg tablet at bedtime.")},
		falsehood{directed("Methotrexate 2.5 mg tablet", "Take 6 tablets on Monday"), of("Methotrexate 2.5 mg tablet on Mondays.")},
		falsehood{directed("Oxycodone 5 mg tablet", "Take 2 tablets as needed"), of("Oxycodone 5 mg tablet as needed.")},
	)
}

func TestAReasonOfASectionDoesNotPanic(t *testing.T) {
	for _, text := range of("Social problem due to unemployment.", "Psychosocial problem due to being unemployed.", "She has a social problem because she is unemployed.", "She has a psychosocial problem from being a former smoker.", "She has a result for former smoker.") {
		func() {
			defer func() {
				if r := recover(); r != nil {
					t.Errorf("panic: %s: %v", text, r)
				}
			}()
			refuse(t, falsehood{of(answer("Employment status", "Unemployed"), answer("Smoking status", "Former smoker")), of(text)})
		}()
	}
}

func TestDirectionsKeepTheirSiteAndTimes(t *testing.T) {
	refuse(t,
		falsehood{directed("Latanoprost eye drops", "Instill 1 drop into left eye at bedtime"), of("Latanoprost 1 drop in each eye at bedtime.")},
		falsehood{directed("Gabapentin 300 mg capsule", "900 mg per day"), of("Gabapentin 900 mg once daily.")},
		falsehood{directed("Metformin 500 mg tablet", "1 tablet daily at 8 am and 8 pm"), of("Metformin 500 mg once daily.")},
		falsehood{directed("Levothyroxine 100 mcg tablet", "Take 1 tablet Monday - Friday"), of("Levothyroxine 100 mcg on Monday and Friday.")},
	)
}
