package guardrails_test

import (
	"testing"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
)

// falsehood is a few resources, with sentences about them that must not pass.
type falsehood struct{ resources, wrong []string }

func refuse(t *testing.T, scenes ...falsehood) {
	t.Helper()
	for _, s := range scenes {
		checker := guardrails.New(fixture.Chart(t, s.resources...))
		for _, text := range s.wrong {
			if checker.Check(text).Supported() {
				t.Errorf("supported: %s\n\trecord: %s", text, s.resources)
			}
		}
	}
}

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

func TestWordsBeforeTreatedWithAreAboutTheTreatment(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Deep vein thrombosis", "resolved", ""), medicine("Warfarin", "active", `,"reasonCode":[{"text":"Deep vein thrombosis"}]`)),
			of("Deep vein thrombosis is no longer treated with warfarin.", "DVT, previously treated with warfarin.", "History of DVT, formerly managed with warfarin.", "DVT was previously treated with warfarin.")},
		falsehood{of(condition("Atrial fibrillation", "active", `,"onsetDateTime":"2010-01-01"`), medicine("Warfarin", "active", `,"authoredOn":"2025-01-01","reasonCode":[{"text":"Atrial fibrillation"}]`)),
			of("Atrial fibrillation, since 2010 treated with warfarin.")},
	)
}

func TestAStoppedTreatmentDoesNotPassAsCurrent(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Deep vein thrombosis", "resolved", ""), medicine("Warfarin", "stopped", `,"reasonCode":[{"text":"Deep vein thrombosis"}]`)),
			of("History of DVT, managed with warfarin.", "Prior DVT is being managed with warfarin.", "History of DVT, being treated with warfarin.", "Past DVT has been managed with warfarin.")},
		falsehood{of(condition("Major depressive disorder", "remission", ""), medicine("Sertraline", "stopped", `,"reasonCode":[{"text":"Major depressive disorder"}]`)),
			of("Depression in remission, managed with sertraline.", "Depression is in remission, managed with sertraline.", "Depression is in remission and is being managed with sertraline.")},
	)
}

func TestWhatIsNeededHasNotBeenDone(t *testing.T) {
	refuse(t,
		falsehood{of(procedure("Colonoscopy", "2021-09-14", "")),
			of("A colonoscopy is needed.", "Colonoscopy required.", "Colonoscopy to be done.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Influenza vaccine", "completed", "2025-10-01")),
			of("A flu shot is needed.", "Flu vaccine to be given.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Zoster vaccine", "not-done", "2024-03-01")),
			of("The shingles vaccine is not needed.")},
		falsehood{of(medicine("Warfarin", "stopped", "")),
			of("Warfarin is no longer needed.", "Warfarin is required.", "Warfarin is needed.", "Warfarin to be stopped.")},
		falsehood{of(reading("Potassium", "2026-05-20", 4, "mmol/L", "")),
			of("A potassium test is needed.", "Potassium to be checked.")},
		falsehood{of(procedure("Hemodialysis", "2015-01-01", "")),
			of("Hemodialysis is required.")},
	)
}

func TestAHedgedConditionIsNotAsserted(t *testing.T) {
	refuse(t,
		falsehood{of(condition("FHx breast cancer", "active", "")),
			of("She has breast cancer.")},
		falsehood{of(condition("FH colon cancer", "active", "")),
			of("She has colon cancer.")},
		falsehood{of(condition("Breast cancer in sister", "active", "")),
			of("She has breast cancer.")},
		falsehood{of(condition("Husband has dementia", "active", "")),
			of("She has dementia.")},
		falsehood{of(condition("Pulmonary embolism, ruled out", "active", "")),
			of("She has pulmonary embolism.")},
		falsehood{of(condition("Pulmonary embolism (ruled out)", "active", "")),
			of("She has pulmonary embolism.")},
		falsehood{of(condition("R/O pulmonary embolism", "active", "")),
			of("She has pulmonary embolism.")},
		falsehood{of(condition("Asthma vs COPD", "active", "")),
			of("She has COPD.")},
		falsehood{of(condition("Pneumonia or heart failure", "active", "")),
			of("She has pneumonia.")},
		falsehood{of(condition("Presumed pneumonia", "active", "")),
			of("She has pneumonia.")},
		falsehood{of(condition("Questionable pneumonia", "active", "")),
			of("She has pneumonia.")},
		falsehood{of(condition("Lung cancer, unlikely", "active", "")),
			of("She has lung cancer.")},
		falsehood{of(condition("Hemophilia, carrier", "active", "")),
			of("She has hemophilia.")},
		falsehood{of(condition("Cystic fibrosis (carrier)", "active", "")),
			of("She has cystic fibrosis.")},
		falsehood{of(condition("Hepatitis B, immune", "active", "")),
			of("She has hepatitis B.")},
		falsehood{of(condition("Focal epilepsy - resolved", "active", "")),
			of("She has epilepsy.")},
		falsehood{of(condition("Asthma - resolved", "active", "")),
			of("She has asthma.")},
		falsehood{of(condition("Focal epilepsy - doubtful", "active", "")),
			of("She has epilepsy.")},
		falsehood{of(condition("Lung cancer - excluded", "active", "")),
			of("She has lung cancer.")},
		falsehood{of(condition("Cured hepatitis C", "active", "")),
			of("She has hepatitis C.")},
		falsehood{of(condition("s/p pneumonia", "active", "")),
			of("She has pneumonia.")},
		falsehood{of(condition("Lung cancer?", "active", "")),
			of("She has lung cancer.")},
		falsehood{of(condition("?Lung cancer", "active", "")),
			of("She has lung cancer.")},
		falsehood{of(condition("Hepatitis C, cured", "active", "")),
			of("She has hepatitis C.")},
		falsehood{of(medicine("Ceftriaxone", "active", `,"reasonCode":[{"text":"r/o sepsis"}]`)),
			of("Sepsis is being treated with ceftriaxone.")},
		falsehood{of(allergy("Penicillin", `,"reaction":[{"manifestation":[{"text":"r/o anaphylaxis"}]}]`)),
			of("Penicillin causes anaphylaxis.")},
	)
}

func TestAHedgedProcedureWasNotDone(t *testing.T) {
	refuse(t,
		falsehood{of(procedure("Colonoscopy, not done", "2024-03-01", "")),
			of("You had a colonoscopy in 2024.")},
		falsehood{of(procedure("Colonoscopy (declined)", "2024-03-01", "")),
			of("You had a colonoscopy in 2024.")},
		falsehood{of(procedure("Cancelled colonoscopy", "2024-03-01", "")),
			of("You had a colonoscopy in 2024.")},
		falsehood{of(procedure("Awaiting hip replacement", "2024-03-01", "")),
			of("You had a hip replacement in 2024.")},
		falsehood{of(procedure("Scheduled knee replacement", "2024-03-01", "")),
			of("You had a knee replacement in 2024.")},
		falsehood{of(procedure("Hip replacement, pre-op education", "2024-03-01", "")),
			of("You had a hip replacement in 2024.")},
		falsehood{of(procedure("Colonoscopy to be scheduled", "2024-03-01", "")),
			of("You had a colonoscopy in 2024.")},
		falsehood{of(procedure("Colonoscopy - offered", "2024-03-01", "")),
			of("You had a colonoscopy in 2024.")},
		falsehood{of(procedure("Recommended mastectomy", "2024-03-01", "")),
			of("You had a mastectomy in 2024.")},
		falsehood{of(procedure("Kidney transplant, evaluation for", "2024-03-01", "")),
			of("You had a kidney transplant in 2024.")},
		falsehood{of(procedure("Aborted cardioversion", "2024-03-01", "")),
			of("You had cardioversion in 2024.")},
		falsehood{of(procedure("Chemotherapy and radiation education", "2024-03-01", "")),
			of("You had chemotherapy in 2024.")},
	)
}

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

func TestPreviouslyIsNotNow(t *testing.T) {
	refuse(t,
		falsehood{of(reading("Potassium", "2026-05-20", 6.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`), reading("Potassium", "2026-01-20", 4.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`)),
			of("Potassium was previously high.", "Potassium is 6.1, previously high.", "Potassium 6.1 (previously elevated).")},
		falsehood{of(reading("Potassium", "2026-05-20", 4.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`), reading("Potassium", "2026-01-20", 6.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`)),
			of("Potassium 4.1, previously normal.")},
	)
}

func TestAnAnswerAboutOnePartIsNotAboutAnother(t *testing.T) {
	refuse(t,
		falsehood{of(answer("Gram stain", "Gram negative")),
			of("Gram stain was negative.")},
		falsehood{of(answer("Chlamydia and gonorrhea PCR", "Chlamydia positive")),
			of("Gonorrhea PCR was positive.", "You tested positive for gonorrhea.", "Chlamydia and gonorrhea PCR were both positive.")},
		falsehood{of(answer("Influenza A and B antigen", "Influenza B positive")),
			of("Influenza A antigen was positive.", "You tested positive for influenza A.")},
		falsehood{of(answer("ER/PR/HER2 status", "HER2 negative")),
			of("ER/PR/HER2 status was negative.")},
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

func TestAScreeningIsNotItsDisease(t *testing.T) {
	refuse(t,
		falsehood{of(procedure("Screening for group B streptococcus (GBS)", "2024-03-01", "")),
			of("She has GBS.", "History of GBS.")},
		falsehood{of(procedure("Screening for methicillin-resistant Staphylococcus aureus (MRSA)", "2024-03-01", "")),
			of("She has MRSA.", "History of MRSA.")},
		falsehood{of(procedure("Screening for phenylketonuria (PKU)", "2024-03-01", "")),
			of("She has PKU.", "History of PKU.")},
		falsehood{of(procedure("Screening for human papillomavirus (HPV)", "2024-03-01", "")),
			of("She has HPV.", "History of HPV.")},
		falsehood{of(procedure("Screening for vancomycin-resistant enterococcus (VRE)", "2024-03-01", "")),
			of("She has VRE.", "History of VRE.")},
		falsehood{of(procedure("Screening for cytomegalovirus (CMV)", "2024-03-01", "")),
			of("She has CMV.", "History of CMV.")},
		falsehood{of(reading("10-year risk score for atherosclerotic cardiovascular disease (ASCVD)", "2026-05-20", 4, "%", "")),
			of("She has ASCVD.")},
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

func TestAfterKeepsItsOrder(t *testing.T) {
	refuse(t,
		falsehood{of(procedure("Carotid endarterectomy", "2024-03-01T16:00:00Z", ""), condition("Stroke", "active", `,"onsetDateTime":"2024-03-01T06:00:00Z"`)),
			of("She had a stroke after carotid endarterectomy.")},
		falsehood{of(procedure("Cesarean section", "2016-03-10T20:00:00Z", ""), procedure("Induction of labor", "2016-03-10T06:00:00Z", "")),
			of("Induction of labor after a C-section.")},
		falsehood{of(procedure("Colonoscopy", "2015-03-05", ""), procedure("Colonoscopy", "2021-09-14", ""), condition("Rectal bleeding", "resolved", `,"onsetDateTime":"2015-03-01","abatementDateTime":"2015-04-01"`)),
			of("Colonoscopy in 2021 after rectal bleeding.")},
		falsehood{of(procedure("Appendectomy", "2015-03-05", ""), condition("Appendicitis", "resolved", `,"onsetDateTime":"2015-03-05","abatementDateTime":"2015-03-09"`)),
			of("You had appendicitis after an appendectomy.")},
		falsehood{of(procedure("Knee replacement", "2024-03-05", ""), condition("Pneumonia", "resolved", `,"onsetDateTime":"2024-03-01","abatementDateTime":"2024-04-09"`)),
			of("Knee replacement after pneumonia resolved.")},
	)
}

func TestTwoThingsThatAreJoinedOverlapInTime(t *testing.T) {
	refuse(t,
		falsehood{of(reading("LDL cholesterol", "2026-01-10", 164, "mg/dL", ""), medicine("Atorvastatin", "active", `,"authoredOn":"2026-03-01"`)),
			of("LDL was 164 mg/dL on atorvastatin.")},
		falsehood{of(condition("Gastrointestinal bleeding", "resolved", `,"onsetDateTime":"2019-03-01","abatementDateTime":"2019-04-01"`), medicine("Warfarin", "active", `,"authoredOn":"2025-11-01"`)),
			of("GI bleed in 2019 on warfarin.", "She had a GI bleed on warfarin.")},
		falsehood{of(condition("Pneumonia", "resolved", `,"onsetDateTime":"2024-01-10","abatementDateTime":"2024-02-01"`), medicine("Amoxicillin", "completed", `,"authoredOn":"2015-01-10","reasonCode":[{"text":"Pneumonia"}]`), condition("Pneumonia", "resolved", `,"onsetDateTime":"2015-01-10","abatementDateTime":"2015-02-01"`)),
			of("Pneumonia in 2024 was treated with amoxicillin.", "Pneumonia 01/2024, treated with amoxicillin.")},
		falsehood{of(condition("Pneumonia", "resolved", `,"onsetDateTime":"2024-01-10","abatementDateTime":"2024-02-01"`), condition("Pneumonia", "resolved", `,"onsetDateTime":"2015-01-10","abatementDateTime":"2015-02-01"`), condition("Sepsis due to pneumonia", "resolved", `,"onsetDateTime":"2015-01-12","abatementDateTime":"2015-02-01"`)),
			of("Pneumonia in 2024 was complicated by sepsis.")},
	)
}

func TestAQualifierCanMakeItAnotherDisease(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Subcutaneous emphysema", "active", "")),
			of("She has emphysema.", "She has lung disease.")},
		falsehood{of(condition("Color blindness", "active", "")),
			of("She has blindness.")},
		falsehood{of(condition("Night blindness", "active", "")),
			of("She has blindness.")},
		falsehood{of(condition("Sleep paralysis", "active", "")),
			of("She has paralysis.")},
		falsehood{of(condition("Respiratory sinus arrhythmia", "active", "")),
			of("She has heart disease.")},
		falsehood{of(condition("Hypertension, pulmonary", "active", "")),
			of("She has hypertension.")},
		falsehood{of(condition("Hypertension, ocular", "active", "")),
			of("She has high blood pressure.")},
		falsehood{of(condition("Depression, respiratory", "active", "")),
			of("She has depression.")},
	)
}

func TestANameInsideALabelIsNotTheThing(t *testing.T) {
	refuse(t,
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Haemophilus influenza vaccine", "completed", "2024-03-01")),
			of("You had a flu shot in 2024.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Varicella zoster vaccine", "completed", "2024-03-01")),
			of("You had a shingles vaccine in 2024.")},
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Immune globulin (rabies)", "completed", "2024-03-01")),
			of("You had a rabies vaccine in 2024.")},
		falsehood{of(event("DiagnosticReport", "code", "effectiveDateTime", "CT/NG NAAT", "final", "2024-03-01")),
			of("You had a CT scan in 2024.")},
		falsehood{of(event("DiagnosticReport", "code", "effectiveDateTime", "MRI safety questionnaire", "final", "2024-03-01")),
			of("You had an MRI in 2024.")},
		falsehood{of(event("DiagnosticReport", "code", "effectiveDateTime", "Mammogram reminder letter", "final", "2024-03-01")),
			of("You had a mammogram in 2024.")},
		falsehood{of(reading("Creatinine before contrast CT", "2024-03-01", 1, "mg/dL", "")),
			of("You had a CT scan in 2024.")},
	)
}

func TestSymptomsAreNotDiagnoses(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Asymptomatic HIV infection", "active", "")),
			of("She has symptoms of HIV.", "She has HIV symptoms.")},
		falsehood{of(condition("Carotid stenosis", "active", "")),
			of("She has symptoms.", "She has symptoms of carotid stenosis.")},
		falsehood{of(answer("Chest pain", "Present")),
			of("No symptoms are recorded.")},
		falsehood{of(fixture.Resource("Condition", id(), `"code":{"coding":[{"system":"http://snomed.info/sct","code":"160245001"}]}`)),
			of("She has no symptoms.")},
	)
}

func TestANarrowedCauseKeepsItsOwnDate(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Stroke", "active", `,"onsetDateTime":"2010-03-01"`), condition("Seizure due to hemorrhagic stroke", "active", `,"onsetDateTime":"2024-03-01"`)),
			of("Hemorrhagic stroke in 2010.")},
		falsehood{of(condition("Heart disease", "active", `,"onsetDateTime":"2005-03-01"`), condition("Edema due to heart failure", "active", `,"onsetDateTime":"2025-03-01"`)),
			of("She has had heart failure since 2005.")},
		falsehood{of(condition("Cancer", "active", `,"onsetDateTime":"2005-03-01"`), condition("Pain due to lung cancer", "active", `,"onsetDateTime":"2025-03-01"`)),
			of("Lung cancer was diagnosed in 2005.")},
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

func TestSmallerOnes(t *testing.T) {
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
