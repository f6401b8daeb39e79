package guardrails_test

import (
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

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

func TestShowedIsFound(t *testing.T) {
	refuse(t,
		falsehood{of(answer("HIV antibody", "Negative")), of("Blood work showed HIV antibodies.", "Testing found HIV antibodies.")},
		falsehood{of(answer("Fecal occult blood", "Negative")), of("Testing found fecal occult blood.")},
		falsehood{of(answer("Urine protein", "Negative")), of("Testing showed protein in the urine.")},
		falsehood{of(reading("Urine protein", "2026-05-20", 0, "mg/dL", "")), of("Urine protein was found.")},
	)
}

func TestAModifierStaysWithItsNoun(t *testing.T) {
	refuse(t,
		labelled("Right hemiparesis due to left MCA stroke", "She has left hemiparesis."),
		labelled("Left knee pain and right hip pain", "She has right knee pain."),
		labelled("Left breast cancer, right breast cyst", "She has right breast cancer."),
		labelled("Severe aortic stenosis with mild mitral regurgitation", "She has mild aortic stenosis.", "She has severe mitral regurgitation."),
		labelled("Type 2 diabetes mellitus with mild nonproliferative retinopathy", "She has mild type 2 diabetes."),
		labelled("Moderate to severe aortic stenosis", "She has moderate aortic stenosis."),
		labelled("Poorly controlled type 2 diabetes mellitus", "Your type 2 diabetes is controlled."),
		labelled("Gastric ulcer, unspecified as acute or chronic", "She has an acute gastric ulcer."),
		labelled("Hepatitis, not specified as acute or chronic", "She has chronic hepatitis."),
		falsehood{of(procedure("Left mastectomy with right sentinel node biopsy", "2024-01-01", "")), of("She had a right mastectomy.")},
	)
}

func TestAHedgeAfterACut(t *testing.T) {
	refuse(t,
		labelled("Pulmonary embolism without acute cor pulmonale, ruled out", "She has pulmonary embolism."),
		labelled("Pulmonary embolism without cor pulmonale (suspected)", "She has pulmonary embolism."),
		labelled("Concussion, initial encounter - ruled out", "She has a concussion."),
		falsehood{of(procedure("Cardioversion for atrial fibrillation - cancelled", "2024-01-01", "")), of("She had cardioversion in 2024.")},
		falsehood{of(procedure("Colonoscopy for screening, not done", "2024-01-01", "")), of("She had a colonoscopy in 2024.")},
		labelled("Mom had breast cancer", "She has breast cancer."),
		labelled("Dementia in partner", "She has dementia."),
		labelled("Susp. lung cancer", "She has lung cancer."),
		labelled("Poss pneumonia", "She has pneumonia."),
		labelled("Hypertension (pulmonary)", "She has hypertension."),
		labelled("Hypertension - portal", "She has hypertension."),
		labelled("Diabetes (gestational)", "She has diabetes."),
		labelled("Depression of ST segment", "She has depression."),
	)
}

func TestASynonymsWordsDoNotGradeADisease(t *testing.T) {
	refuse(t, labelled("COVID-19", "She has severe COVID-19.", "She has acute COVID-19."))
}

func TestWhatIsMeasuredIsNotGiven(t *testing.T) {
	refuse(t,
		falsehood{of(reading("Oxygen saturation", "2026-05-20", 77, "%", "")), of("You were given oxygen when your level was 77%.")},
		falsehood{of(reading("Potassium", "2026-05-20", 3, "mmol/L", "")), of("She received potassium in May 2026.")},
	)
}
