package guardrails_test

import "testing"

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

func TestPreviouslyIsNotNow(t *testing.T) {
	refuse(t,
		falsehood{of(reading("Potassium", "2026-05-20", 6.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`), reading("Potassium", "2026-01-20", 4.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`)),
			of("Potassium was previously high.", "Potassium is 6.1, previously high.", "Potassium 6.1 (previously elevated).")},
		falsehood{of(reading("Potassium", "2026-05-20", 4.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`), reading("Potassium", "2026-01-20", 6.1, "mmol/L", `,"referenceRange":[{"low":{"value":3.5},"high":{"value":5.1}}]`)),
			of("Potassium 4.1, previously normal.")},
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

func TestPreviouslyDoesNotMakeItDone(t *testing.T) {
	refuse(t,
		falsehood{of(event("Immunization", "vaccineCode", "occurrenceDateTime", "Zoster vaccine", "not-done", "2025-10-01")),
			of("She previously received the shingles vaccine in 2025.", "You had a shingles vaccine in the past.", "Previously vaccinated against shingles.")},
		falsehood{of(event("Procedure", "code", "performedDateTime", "Mastectomy", "not-done", "2024-01-01")),
			of("Prior mastectomy.", "She had a mastectomy in the past.")},
		falsehood{of(event("Procedure", "code", "performedDateTime", "Chemotherapy", "on-hold", "2024-01-01")), of("Prior chemotherapy.")},
	)
}

func TestAnotherThingsPastDoesNotEndAMedicine(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Warfarin 5 mg tablet", "stopped", `,"reasonCode":[{"text":"Deep vein thrombosis"}]`+dosed(1, "tablet", 1)), condition("Deep vein thrombosis", "resolved", "")),
			of("Medications: warfarin 5 mg daily for past DVT.", "Warfarin 5 mg daily for history of DVT.", "Warfarin is prescribed for a previous DVT.", "Warfarin is prescribed for DVT, which has resolved.", "Warfarin 5 mg daily (h/o DVT).", "History of DVT; warfarin 5 mg daily.")},
	)
}

func TestIsUsedIsNow(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Warfarin 5 mg tablet", "stopped", `,"reasonCode":[{"text":"Atrial fibrillation"}]`+dosed(1, "tablet", 1))),
			of("Warfarin is used for atrial fibrillation.", "Warfarin is being used.", "Warfarin 5 mg is administered once daily.", "Warfarin 5 mg daily until finished.")},
		falsehood{of(condition("Pneumonia", "resolved", "")), of("She is treated for pneumonia.", "She is seen for pneumonia.")},
		falsehood{of(`{"resourceType":"Patient","id":"p","gender":"female","birthDate":"1954-03-09","deceasedDateTime":"2025-01-01"}`, medicine("Warfarin", "active", `,"authoredOn":"2020-01-05"`)),
			of("She takes warfarin, which was started in 2020.")},
	)
}

func TestHigherEarlierIsAFall(t *testing.T) {
	refuse(t,
		falsehood{of(reading("Hemoglobin A1c", "2026-05-20", 9.1, "%", ""), reading("Hemoglobin A1c", "2025-11-20", 7, "%", "")),
			of("A1c is 9.1% and was higher earlier.")},
		falsehood{of(reading("Potassium", "2026-05-20", 6.1, "mmol/L", ""), reading("Potassium", "2026-01-20", 4.1, "mmol/L", ""), reading("Potassium", "2025-01-20", 3.1, "mmol/L", "")),
			of("Potassium was higher in January 2026.")},
		falsehood{of(reading("Sodium", "2026-05-20", 140, "mmol/L", `,"referenceRange":[{"low":{"value":135},"high":{"value":145}}]`)),
			of("Sodium is back to normal.", "Sodium normalized.")},
	)
}

func TestSinceDatesTheEnd(t *testing.T) {
	refuse(t,
		falsehood{of(medicine("Warfarin", "stopped", `,"authoredOn":"2020-01-05"`)),
			of("Warfarin has been stopped since 2020.", "No longer on warfarin as of January 2020.", "Not taking warfarin since 2020.")},
		falsehood{of(condition("Breast cancer", "remission", `,"onsetDateTime":"2014-01-10","abatementDateTime":"2019-06-01"`)), of("Breast cancer in remission since 2014.")},
		falsehood{of(condition("Epilepsy", "resolved", `,"onsetDateTime":"2014-01-10","abatementDateTime":"2022-06-01"`)), of("Epilepsy has been resolved since 2014.")},
	)
}

func TestRemission(t *testing.T) {
	refuse(t,
		falsehood{of(condition("Breast cancer", "remission", "")),
			of("Breast cancer is no longer in remission.", "Breast cancer was previously in remission.", "Breast cancer, now resolved.", "Breast cancer has since resolved.")},
		labelled("Acute myeloid leukemia, in remission", "She has active leukemia."),
		labelled("Alcohol dependence, in remission", "Ongoing alcohol dependence."),
		labelled("Major depressive disorder, recurrent, in full remission", "She currently has depression."),
	)
}

func TestACurrentMedicineIsNotOver(t *testing.T) {
	refuse(t, falsehood{of(medicine("Warfarin", "active", `,"authoredOn":"2020-01-05"`)),
		of("Last dose of warfarin was in January 2020.", "Warfarin was last given on January 5, 2020.")})
}

func TestAStoppedProcedureWasNotCompleted(t *testing.T) {
	refuse(t, falsehood{of(event("Procedure", "code", "performedDateTime", "Colonoscopy", "stopped", "2024-01-01")),
		of("She had a colonoscopy in 2024.", "She has had a colonoscopy, completed in 2024.")})
}
