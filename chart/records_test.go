package chart_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

// publicCharts gives, for a day near each record's last entry, the allergy state
// and a word or two of every current allergy, medicine and problem. Problems with
// status unknown end in "?".
var publicCharts = map[string]struct{ day, state, allergies, medicines, problems string }{
	"au-summary-gp-visit.json":   {"2025-05-22", "none-known", "", "aspirin, metformin, rosuvastatin, spiriva, telmisartan, ventolin, zyloprim", "copd, type 2, gout, cholesterol, hypertension"},
	"au-summary-none-known.json": {"2025-05-14", "none-known", "", "", ""},
	"bulk-one-patient.ndjson":    {"2021-05-23", "present", "aspirin, dander, bee, egg, mite, latex, mold, tree", "fexofenadine, epinephrine", ""},
	"care-plan-ckd-diabetes.json": {"2019-01-11", "present", "dairy", "aspirin, insulin",
		"heart failure, vascular, kidney, type 2, anxiety, dyslipidemia, depressed, retinopathy, hypertension"},
	"ccda-converted-ccd.json": {"2013-08-01", "present", "penicillin, codeine", "atenolol, proventil", "angina?, pneumonia?, chest pain?"},
	"epic-ips-sandbox.json":   {"2024-09-21", "present", "penicillin, shellfish, milk", "metformin, prednisone", "type 1, nephritis, cellulitis"},
	"handwritten-spine-patient.json": {"2026-01-20", "present", "penicillin", "atorvastatin, baclofen, celecoxib, gabapentin, lisinopril, tramadol",
		"hypertension, hyperlipidemia, segment, radiculopathy"},
	"hl7-r4-clinical-examples.json": {"2018-06-18", "present", "penicillin, cashew, fish", "", "stroke, asthma, ear"},
	"hl7-r4-hospital-patient.json":  {"2013-04-04", "not-recorded", "", "", "sepsis, infectious"},
	"hl7-r4-medication-examples.json": {"2015-03-01", "not-recorded", "", "amoxicillin, amoxicillin, azithromycin, capecitabine, ceftriaxone, chlorthalidone, chlorthalidone, " +
		"fentanyl, lorazepam, mometasone, mometasone, myleran, novolog, oxycodone, phenytoin, pink pill, timoptic, tylenol, tylenol, vancomycin, warfarin", ""},
	"hl7-r4-nested-batch-response.json": {"2012-05-24", "not-recorded", "", "", "stroke, asthma, ear"},
	"ips-austria-german.json":           {"2017-09-17", "present", "penicillin", "aspirin, aspirin, aspirin, ciproxin", "röteln, mobilität"},
	"ips-cyprus-two-patients.json": {"2022-05-07", "present", "chocolate, polynoxylin, banana, neomycin, apple", "amikacin, long-acting, rabeprazole, clopidogrel, aspart",
		"lung, arthritis, enteritis"},
	"ips-hl7-no-information.json": {"2020-07-03", "unavailable", "", "", ""},
	"ips-netherlands-zib.json": {"2022-01-02", "present", "penicilline", "methotrexaat, metoclopramide, pantoprazol",
		"hartfalen, colostoma, gewicht, laterale, artrose, zwanger, interacties, multiple, boezem, presby, dementie, voogdij"},
	"ips-uk-nhs.json":              {"2019-03-28", "present", "sesame", "metformin, sertraline", "anxiety, legs, cough, infection"},
	"meditech-ips-sandbox.json":    {"2024-04-29", "present", "ampicillin, penicillin", "darbepoetin, 55513003201", "sickness, year old, rejection, hypertension, hypothyroidism, fever"},
	"nictiz-zib-medication.json":   {"2016-09-08", "not-recorded", "", "methotrexaat, pantoprazol", "artritis?"},
	"phr-john-doe.phr":             {"2018-09-16", "not-recorded", "", "lisinopril", ""},
	"phr-synthea-broken-lines.phr": {"2022-04-07", "not-recorded", "", "", ""},
	"phr-william-sim.sphr":         {"2021-03-02", "not-recorded", "", "", "bruising, appetite, pallor, fever"},
	"synthea-adult-many-renewals.json": {"2022-08-06", "not-recorded", "", "simvastatin 10, simvastatin 20, amlodipine, clopidogrel, nitroglycerin, naproxen",
		"neuropathy, prediabetes, diabetes, coronary, hyperlipidemia, metabolic, triglycerid, hip, anemia"},
	"synthea-child-allergies.json": {"2022-10-03", "present", "dander, milk, grass, mite, mold, peanut, tree",
		"amlodipine, budesonide, clopidogrel, albuterol, nitroglycerin, simvastatin, fexofenadine, epinephrine", "coronary, asthma, rhinitis"},
	"synthea-deceased-polypharmacy.json": {"2021-02-21", "not-recorded", "",
		"furosemide, metoprolol, lasix, digoxin, verapamil, warfarin, amlodipine, clopidogrel, nitroglycerin, simvastatin, metformin, hydrochlorothiazide",
		"failure, fibrillation, coronary, neuropathy, retinopathy, prediabetes, diabetes, hyperglycemia, triglycerid, metabolic, anemia, hypertension"},
	"synthea-elderly-eight-active-meds.json": {"2021-05-25", "present", "penicillin, dander, peanut",
		"digoxin, galantamine, lisinopril, verapamil, warfarin, leuprolide, docetaxel, doxycycline",
		"alzheimer, carcinoma, fibrillation, opioid, migraine, neoplasm, anemia, prediabetes, obesity, hypertension, sinusitis"},
	"synthea-elderly-polypharmacy.json": {"2022-01-03", "not-recorded", "", "alendronic, digoxin, verapamil, warfarin",
		"fibrillation, osteoporosis, anemia, prediabetes, obesity, miscarriage, appendicitis, appendectomy"},
	"uk-core-examples.json": {"2023-08-10", "present", "amoxicillin", "", "bleeding, hip"},
	"us-core-examples.json": {"2025-09-27", "present", "peanut, latex, sulfonamide", "tylenol, axid, nizatidine", "ulcer, fear, birth?, ear?"},
	"us-core-inferno-355.json": {"2021-11-12", "present", "shellfish, fish, grass, mould, peanut, tree, dander, mite", "",
		"alzheimer, arrest, fear, rectal, colon, knee, anemia, prediabetes"},
	"va-lighthouse-sandbox.json": {"2023-01-16", "not-recorded", "", "albuterol, mirtazapine, sertraline, omeprazole, amlodipine, mometasone, escitalopram", "lung, hypertension"},
	"xml-r4-uk-ips.xml":          {"2020-01-01", "present", "salicylate", "", ""},
}

// rawCode finds what only a machine should read: a SNOMED CT tag, a UCUM spelling or a system's address.
var rawCode = regexp.MustCompile(`\((disorder|finding|substance|product|procedure)\)|\[(Hg|lb_av|in_i|degF|IU)\]|[{}]|10\*\d|\bCel\b|ACTUAT|https?:|urn:`)

func TestPublicRecords(t *testing.T) {
	records := fixture.SharedRecords(t)
	equal(t, len(records), len(publicCharts))
	for name, want := range publicCharts {
		t.Run(name, func(t *testing.T) {
			day, err := time.Parse(time.DateOnly, want.day)
			if err != nil || records[name] == nil {
				t.Fatalf("no record, or no day: %v", err)
			}
			c := chart.Build(records[name], day)
			equal(t, c.AllergyState(), want.state)
			checkCurrent(t, c.Of(chart.Allergy), want.allergies)
			checkCurrent(t, c.Of(chart.Medicine), want.medicines)
			checkCurrent(t, c.Of(chart.Condition), want.problems)
			for _, f := range c.Facts {
				if rawCode.MatchString(f.Text) {
					t.Errorf("raw code in %q", f.Text)
				}
			}
		})
	}
}

// checkCurrent wants one word for each current fact, and one fact for each word.
func checkCurrent(t *testing.T, facts []*chart.Fact, words string) {
	t.Helper()
	facts = slices.DeleteFunc(facts, func(f *chart.Fact) bool { return !f.Current() })
	for word := range strings.FieldsFuncSeq(words, func(r rune) bool { return r == ',' }) {
		word, unknown := strings.CutSuffix(strings.TrimSpace(word), "?")
		i := slices.IndexFunc(facts, func(f *chart.Fact) bool {
			return strings.Contains(strings.ToLower(f.Label), word) && (f.Kind != chart.Condition || unknown == (f.State == chart.Unknown))
		})
		if i < 0 {
			t.Errorf("missing: %s", word)
			continue
		}
		facts = slices.Delete(facts, i, i+1)
	}
	for _, f := range facts {
		t.Errorf("not expected: %s", f.Text)
	}
}
