package guardrails_test

import (
	"fmt"
	"testing"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
)

// scene is a few resources, with a true sentence about them and false ones close to it.
type scene struct {
	resources []string
	right     string
	wrong     []string
}

func play(t *testing.T, scenes ...scene) {
	t.Helper()
	for _, s := range scenes {
		checker := guardrails.New(fixture.Chart(t, s.resources...))
		expect(t, checker, example{"ok", s.right})
		for _, text := range s.wrong {
			expect(t, checker, example{"any", text})
		}
	}
}

func of(resources ...string) []string { return resources }

func directed(name, text string) []string {
	return of(medicine(name, "active", fmt.Sprintf(`,"dosageInstruction":[{"text":%q}]`, text)))
}

func answer(name, text string) string {
	return fixture.Resource("Observation", id(), fmt.Sprintf(`"status":"final","code":{"text":%q},"effectiveDateTime":"2026-05-20","valueCodeableConcept":{"text":%q}`, name, text))
}

func procedure(name, date, more string) string {
	return fixture.Resource("Procedure", id(), fmt.Sprintf(`"status":"completed","code":{"text":%q},"performedDateTime":%q%s`, name, date, more))
}

func TestDirectionsInFreeText(t *testing.T) {
	play(t,
		scene{directed("Sertraline 100 mg tablet", "TAKE ONE TABLET BY MOUTH DAILY FOR ANXIETY, MOOD, AND SLEEP"), "Sertraline 100 mg PO daily for anxiety, mood and sleep.",
			of("Sertraline 100 mg BID.", "Sertraline for depression.", "She has anxiety.")},
		scene{directed("Metformin 850 mg tablet", "Take 1 tablet in the morning and 1 tablet in the evening. Take with meals."), "Metformin 850 mg twice daily with meals.",
			of("Metformin 850 mg daily.", "Metformin 850 mg in the morning.")},
		scene{directed("Ventolin", "2 puffs, 4 times per day, and as needed"), "Ventolin 2 puffs QID and PRN.", of("Ventolin 2 puffs QID PRN.")},
		scene{directed("Apixaban 5 mg tablet", "1 tablet twice daily for stroke prevention"), "Takes apixaban 5 mg BID for stroke prevention.",
			of("Takes apixaban because of a stroke.", "Takes apixaban for stroke.")},
		scene{directed("Methotrexate 2.5 mg tablet", "4 tablets in the morning for arthritis fortnightly"), "Takes methotrexate.", of("Takes methotrexate 10 mg daily.")},
		scene{directed("Ondansetron 4 mg tablet", "1 tablet every 8 hours for nausea as necessary"), "Ondansetron 4 mg q8h PRN nausea.", of("Takes ondansetron 4 mg every 8 hours.")},
		scene{directed("Oxycodone 5 mg tablet", "1 tablet every 4 hours for breakthrough pain"), "Takes oxycodone.", of("Takes oxycodone 5 mg every 4 hours.")},
		scene{directed("Warfarin 5 mg tablet", "1 tablet daily for atrial fibrillation, skip weekends"), "Takes warfarin.", of("Takes warfarin 5 mg daily.")},
		scene{directed("Lorazepam 1 mg tablet", "1 tablet in the morning for MRI scan"), "Takes lorazepam.", of("Takes lorazepam 1 mg daily.")},
		scene{directed("Torsemide 20 mg tablet", "Take 2 tablets (40 mg total) by mouth 2 (two) times a day."), "Torsemide 40 mg BID.", of("Torsemide 20 mg BID.", "Torsemide 40 mg daily.")},
		scene{directed("Torsemide 20 mg tablet", "Take 1 tablet twice daily (40 mg total)"), "Takes torsemide.", of("Torsemide 40 mg BID.")},
		scene{directed("Timolol 0.5% eye drops", "One drop into left eye twice a day"), "Timolol, one drop in the left eye twice daily.", of("Timolol, one drop in the right eye twice daily.", "Timolol in both eyes.")},
		scene{directed("Aspirin 81 mg tablet", "1 tablet daily"), "You take a low-dose aspirin.", nil},
		scene{directed("Aspirin 81 mg tablet", "4 tablets daily"), "You take aspirin 324 mg daily.", of("You take a low-dose aspirin.")},
	)
}

func TestAShortenedLabelKeepsItsMeaning(t *testing.T) {
	play(t,
		scene{of(procedure("Kidney transplant evaluation", "2024-03-01", "")), "You had a kidney transplant evaluation in 2024.", of("You had a kidney transplant in 2024.")},
		scene{of(procedure("Assessment for bariatric surgery", "2024-03-01", "")), "Assessment for bariatric surgery in 2024.", of("You had bariatric surgery in 2024.")},
		scene{of(condition("Idiopathic proliferative zonular dystrophy", "active", "")), "She has zonular dystrophy.", of("She has zonular proliferation.")},
		scene{of(condition("Chlamydia negative", "active", "")), "Chlamydia negative is listed.", of("She has chlamydia.")},
		scene{of(procedure("Zika virus antigen panel", "2024-03-01", "")), "You had a Zika antigen panel in 2024.", of("You had Zika virus in 2024.")},
		scene{of(event("DiagnosticReport", "code", "effectiveDateTime", "Influenza virus A and B Ag panel", "final", "2024-03-01")), "You were tested for influenza A and B in 2024.", of("You had influenza A in 2024.")},
		scene{of(reading("Urine zinc excretion", "2026-05-20", 3, "mg", "")), "UZE was 3 mg.", of("UZX was 3 mg.")},
		scene{of(condition("Seasonal allergic dermatitis", "active", "")), "She has seasonal allergic dermatitis.", of("She has SAD.")},
		scene{of(allergy("Grass pollen", ""), allergy("Tree pollen", "")), "Allergic to grass and tree pollen.", of("Allergic to weed and tree pollen.")},
		scene{of(condition("Subarachnoid hemorrhage", "active", "")), "No gout is recorded.", of("No stroke is recorded.")},
	)
}

func TestAResultIsNotItsNeighbour(t *testing.T) {
	noValue := func() string {
		return fixture.Resource("Observation", id(), `"status":"final","code":{"text":"Potassium"},"effectiveDateTime":"2026-05-20"`)
	}
	play(t,
		scene{of(answer("Hepatitis B surface antibody", "Positive")), "Hepatitis B surface antibody was positive.", of("You tested positive for hepatitis B.")},
		scene{of(answer("HIV 1 RNA", "Not detected")), "HIV 1 RNA was not detected.", of("HIV negative.", "You tested negative for HIV.")},
		scene{of(answer("Influenza A RNA", "Negative"), answer("Influenza B RNA", "Positive")), "You tested positive for influenza.", of("You tested negative for influenza.")},
		scene{of(answer("Tuberculosis skin test", "Positive")), "Tuberculosis skin test was positive.", of("Tuberculosis is present.")},
		scene{of(answer("Urine drug screen", "False positive")), "Urine drug screen was checked in May 2026.", of("Urine drug screen was positive.")},
		scene{of(answer("Blood culture", "Staphylococcus aureus")), "Blood culture was positive for Staphylococcus aureus.", of("Blood culture was negative.")},
		scene{of(answer("Urine culture", "Normal flora")), "Urine culture showed normal flora.", of("Urine culture was positive for normal flora.")},
		scene{of(answer("ABO blood group", "Type A"), answer("Rh type", "Positive")), "Your blood type is A positive.", of("Your blood type is A negative.", "Blood type B positive.")},
		scene{of(reading("HDL cholesterol", "2026-05-20", 38, "mg/dL", "")), `Your "good" (HDL) cholesterol is 38.`, of("Cholesterol is 38 mg/dL.")},
		scene{of(reading("Ideal body weight", "2026-05-20", 60, "kg", "")), "Ideal weight is 60 kg.", of("Weight is 60 kg.")},
		scene{of(reading("Body height", "2026-05-20", 170, "cm", "")), "You are 5 feet 7 inches tall.", of("You are 5 feet 9 inches tall.", "You are 6 feet tall.")},
		scene{of(noValue(), noValue()), "Potassium was measured in 2026.", of("Potassium was normal.")},
	)
}

func TestParticularsKeepTheirRole(t *testing.T) {
	site := func(side string) string { return `,"bodySite":[{"text":"` + side + ` knee"}]` }
	play(t,
		scene{of(medicine("Warfarin", "stopped", `,"statusReason":{"text":"Gastrointestinal bleeding"},"reasonCode":[{"text":"Deep vein thrombosis"}]`)),
			"Warfarin was stopped because of gastrointestinal bleeding.", of("You used to take warfarin for gastrointestinal bleeding.", "Warfarin was stopped because of deep vein thrombosis.")},
		scene{of(procedure("Colonoscopy", "2021-09-14", `,"reasonCode":[{"text":"Rectal bleeding"}],"complication":[{"text":"Perforation"}],"outcome":{"text":"Partially successful"}`)),
			"Colonoscopy was done for rectal bleeding.", of("Colonoscopy was done for perforation.", "Colonoscopy was successful.", "Colonoscopy showed rectal bleeding.")},
		scene{of(procedure("Arthroscopy", "2015-01-05", site("Left")), procedure("Arthroscopy", "2017-01-05", site("Right"))), "Left knee arthroscopy in 2015.", of("Left knee arthroscopy in 2017.")},
		scene{of(reading("Body temperature", "2026-05-20", 38.6, "Cel", `,"method":{"text":"Tympanic"}`)), "Tympanic temperature was 38.6 °C.", of("Rectal temperature was 38.6 °C.")},
		scene{of(allergy("Peanut", `,"criticality":"low","reaction":[{"manifestation":[{"text":"Rash"},{"text":"Wheezing"}],"severity":"mild"},{"manifestation":[{"text":"Anaphylaxis"}],"severity":"severe","onset":"2012-06-12"}]`)),
			"Low-criticality peanut allergy, with anaphylaxis in June 2012.", of("High-criticality peanut allergy.", "Peanut allergy, with anaphylaxis in June 2013.", "Peanuts cause mild rash, wheezing and anaphylaxis.")},
	)
}

func TestPartOfAScheduleIsNotTheWhole(t *testing.T) {
	timed := func(name, repeat, more string) []string {
		return of(medicine(name, "active", `,"dosageInstruction":[{"timing":{"repeat":{"frequency":1,`+repeat+`}}`+more+`}]`))
	}
	play(t,
		scene{timed("Digoxin", `"period":2,"periodUnit":"d","when":["MORN"]`, ""), "She takes digoxin every other day in the morning.", of("She takes digoxin in the morning.")},
		scene{timed("Warfarin", `"period":1,"periodUnit":"d","dayOfWeek":["mon","wed","fri"]`, ""), "She takes warfarin on Mondays, Wednesdays and Fridays.", of("She takes warfarin on Mondays and Fridays.")},
		scene{timed("Torsemide", `"period":1,"periodUnit":"d"`, `,"text":"only if weight is up 3 lb"`), "She takes torsemide.", of("She takes torsemide daily.")},
		scene{directed("Lorazepam 1 mg tablet", "1 tablet at bedtime as needed"), "Lorazepam 1 mg at bedtime as needed.", of("She takes lorazepam 1 mg at bedtime.")},
		scene{directed("Clonazepam 0.5 mg tablet", "1 tablet in the morning, and 1 tablet at bedtime as needed"), "Takes clonazepam.", of("Takes clonazepam 0.5 mg twice daily as needed.")},
	)
}

func TestAStatusWordSaysNoMoreThanTheRecord(t *testing.T) {
	play(t,
		scene{of(medicine("Digoxin", "on-hold", `,"authoredOn":"2026-01-01"`)), "Digoxin, ordered in January 2026, is on hold.", of("Digoxin has been on hold since January 2026.")},
		scene{of(medicine("Aspirin", "active", `,"authoredOn":"2026-01-01","reportedBoolean":true`)), "Aspirin was recorded in January 2026.", of("Aspirin was ordered in January 2026.")},
		scene{of(medicine("Amiodarone", "draft", "")), "Amiodarone is planned.", of("She received amiodarone as planned.")},
		scene{of(condition("Breast cancer", "remission", "")), "History of breast cancer.", of("You have recovered from breast cancer.")},
		scene{of(condition("Breast cancer", "resolved", "")), "Breast cancer has resolved.", of("Breast cancer is in remission.")},
		scene{of(reading("Body temperature", "2025-03-01", 38.6, "Cel", "")), "Your last temperature was 38.6 °C.", of("Your temperature is 38.6 °C.")},
	)
}

func TestALabelIsItsHead(t *testing.T) {
	has := func(label string) []string { return of(condition(label, "active", "")) }
	play(t,
		scene{has("Focal epilepsy"), "She has epilepsy.", of("She has generalized epilepsy.")},
		scene{has("Seropositive rheumatoid arthritis"), "She has RA.", of("She has seronegative RA.")},
		scene{has("Lymphedema of left arm"), "You have lymphedema in your left arm.", of("You have lymphedema in your right arm.")},
		scene{has("Chronic systolic heart failure (CMS/HCC)"), "She has heart failure.", of("She has diastolic heart failure.")},
		scene{has("Renovascular postpartum hypertension"), "She has renovascular postpartum hypertension.", of("She has hypertension.")},
		scene{has("Suspected focal epilepsy"), "She has suspected focal epilepsy.", of("She has epilepsy.")},
		scene{has("Secondary malignant neoplasm of liver"), "She has cancer.", of("She has liver cancer.")},
		scene{has("Type 2 diabetes mellitus with mild nonproliferative diabetic retinopathy without macular edema"), "She has diabetic retinopathy without macular edema.",
			of("Type 2 diabetes without retinopathy.", "She has macular edema.", "She has proliferative diabetic retinopathy.")},
		scene{has("Migraine without aura, not intractable, without status migrainosus"), "She has migraine without aura.", of("She has intractable migraine.", "She has migraine with aura.")},
		scene{has("Dysphonia following cerebral infarction"), "She has dysphonia following cerebral infarction.", of("She has a stroke.")},
		scene{has("Epilepsy in mother"), "Epilepsy in mother is listed.", of("She has epilepsy.")},
		scene{has("Genetic susceptibility to breast cancer"), "She has genetic susceptibility to breast cancer.", of("She has breast cancer.")},
		scene{of(medicine("Zorblat 5 mg tablet", "active", "")), "Takes Zorblat.", of("Takes Zorblat 10 mg.")},
		scene{of(reading("FEV1 measured/predicted", "2026-05-20", 58, "%", "")), "FEV1 measured/predicted was 58%.", of("FVC was 58%.")},
	)
}
