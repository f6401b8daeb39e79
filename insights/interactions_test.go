package insights_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/fixture"
)

// severities gives each finding's severity, after its kind unless that is a plain interaction.
func severities(t fixture.TB, c *chart.Chart) string {
	var found []string
	out := decode(t, c)
	for _, i := range append(out.Interactions, out.Conflicts...) {
		found = append(found, strings.TrimPrefix(i.Kind+" "+i.Severity, "interaction "))
	}
	return strings.Join(found, ", ")
}

func TestAPairFromEachRule(t *testing.T) {
	for want, pairs := range map[string]string{
		"high": `phentermine+phenelzine, diethylpropion+selegiline, atazanavir+pantoprazole, febuxostat+azathioprine, sertraline+tranylcypromine,
			irinotecan+aprepitant, tramadol+isocarboxazid, amitriptyline+procarbazine, sotalol+haloperidol, azithromycin+citalopram, ramelteon+fluvoxamine,
			darunavir+St John's wort, lovastatin+telithromycin, simvastatin+fluconazole, ergotamine+itraconazole, tizanidine+ciprofloxacin,
			tranylcypromine+procarbazine, sumatriptan+methylene blue, rasagiline+meperidine, Viagra+isosorbide mononitrate, Entresto+ramipril,
			simvastatin+gemfibrozil, simvastatin+posaconazole, Vytorin+Paxlovid, Percocet+alprazolam, nitroglycerin ointment+tadalafil,
			fentanyl patch+lorazepam, sumatriptan nasal spray+phenelzine, rx:136411+rx:4917, simvastatine+claritromycine Biaxin,
			Tylenol #3+Xanax, loratadine-D+Nardil, Advil Cold & Sinus+Nardil, ergotamine+fosamprenavir, E.E.S. 400+Zocor, Nitro-Bid ointment+Cialis`,
		"moderate": `warfarin+ibuprofen, warfarin+aspirin, warfarin+Advil Liqui-Gels, warfarin+clopidogrel, digoxin+cyclosporine, clopidogrel+esomeprazole,
			Coumadin+Bactrim, apixaban+duloxetine, rivaroxaban+naproxen, dabigatran+sertraline, lisinopril+losartan, digoxin+quinidine,
			allopurinol+mercaptopurine, methotrexate+trimethoprim, metoprolol+verapamil, linezolid+fluoxetine`,
		"low": `lisinopril+spironolactone, valsartan+potassium chloride, ramipril+trimethoprim, lithium+hydrochlorothiazide, lithium+naproxen,
			warfarin+diclofenac 1% topical gel`,
		"": `lisinopril+metformin, clopidogrel+pantoprazole, lithium+aspirin, amlodipine+losartan potassium, atorvastatin+diltiazem, aliskiren+losartan,
			simvastatin+ketoconazole 2% cream, tizanidine+ciprofloxacin ophthalmic solution, verapamil+timolol eye drops, warfarin+metronidazole vaginal gel,
			sildenafil+silver nitrate, Tylenol 3 times a day+Xanax, Entresto+metformin`,
	} {
		for pair := range strings.SplitSeq(pairs, ",") {
			a, b, _ := strings.Cut(strings.TrimSpace(pair), "+")
			if got := severities(t, build(t, takes(a), takes(b))); got != want {
				t.Errorf("%s with %s: got %q, want %q", a, b, got, want)
			}
		}
	}
}

func TestDoseCaps(t *testing.T) {
	with := func(other, name string, parts ...string) []string { return list(takes(other), takes(name, parts...)) }
	check(t, map[string]example{
		"at 10":                 {with("diltiazem", "simvastatin 10 mg tablet", dosed(1, "tablet", 1)), "low"},
		"over 10":               {with("diltiazem", "simvastatin", dosed(10.5, "mg", 1)), "high"},
		"at 20":                 {with("amlodipine", "simvastatin 10 mg tablet", dosed(1, "tablet", 2)), "low"},
		"at 20 in grams":        {with("amiodarone", "simvastatin", dosed(0.02, "g", 1)), "low"},
		"half of 40":            {with("amiodarone", "Zocor 40 mg tablet", dosed(0.5, "tablet", 1)), "low"},
		"twice 20":              {with("ranolazine", "simvastatin 20 mg tablet", dosed(1, "tablet", 2)), "high"},
		"in words":              {with("amlodipine", "simvastatin", `"dosageInstruction":[{"text":"40 mg at bedtime"}]`), "high"},
		"no dosage":             {with("amlodipine", "simvastatin 40 mg tablet"), "moderate"},
		"one dose is over":      {with("amlodipine", "simvastatin", `"dosageInstruction":[{"doseAndRate":[{"doseQuantity":{"value":40,"unit":"mg"}}]}]`), "high"},
		"one dose is within":    {with("amlodipine", "simvastatin", `"dosageInstruction":[{"doseAndRate":[{"doseQuantity":{"value":20,"unit":"mg"}}]}]`), "moderate"},
		"every other day":       {with("amlodipine", "simvastatin", strings.Replace(dosed(40, "mg", 1), `"period":1`, `"period":2`, 1)), "high"},
		"two entries over it":   {append(with("amlodipine", "simvastatin", dosed(20, "mg", 1)), takes("Zocor", dosed(10, "mg", 1))), "moderate, moderate, repeated-ingredient moderate"},
		"two entries within it": {append(with("amlodipine", "simvastatin", dosed(5, "mg", 1)), takes("Zocor", dosed(15, "mg", 1))), "repeated-ingredient moderate, low, low"},
		"no strength":           {with("amlodipine", "simvastatin", dosed(1, "tablet", 1)), "moderate"},
		"combination":           {with("amlodipine", "ezetimibe 10 mg / simvastatin 40 mg tablet", dosed(1, "tablet", 1)), "high"},
		"unclear strengths":     {with("amlodipine", "ezetimibe/simvastatin 10 mg/40 mg tablet", dosed(1, "tablet", 1)), "moderate"},
		"top of a range": {with("amlodipine", "simvastatin", `"dosageInstruction":[{"timing":{"code":{"text":"QD"}},
			"doseAndRate":[{"doseRange":{"low":{"value":20,"unit":"mg"},"high":{"value":40,"unit":"mg"}}}]}]`), "high"},
	}, severities)
}

func TestACapDoesNotTellOfAHiddenEntry(t *testing.T) {
	c := build(t, takes("amlodipine"), takes("simvastatin", dosed(20, "mg", 1)), takes("Zocor", dosed(10, "mg", 1), restricted))
	contains(t, lines(c, chart.Interaction), "lists it more than once")
	equal(t, lines(c.For(chart.ForProxy), chart.Interaction), "")
}

func TestWhichMedicinesCount(t *testing.T) {
	used := func(name, status, period string) string {
		return resource("MedicationStatement", concept("medicationCodeableConcept", name), dated("status", status), `"effectivePeriod":{`+period+`}`)
	}
	check(t, map[string]example{
		"stopped":            {list(takes("sildenafil"), used("nitroglycerin", "stopped", dated("end", ago(1)))), ""},
		"on hold":            {list(takes("sildenafil"), used("nitroglycerin", "on-hold", "")), ""},
		"status unknown":     {list(takes("sildenafil"), used("nitroglycerin", "unknown", "")), "high"},
		"within the washout": {list(takes("Entresto"), used("lisinopril", "stopped", dated("end", ago(2)))), "high"},
		"after the washout":  {list(takes("Entresto"), used("lisinopril", "stopped", dated("end", ago(3)))), ""},
		"one after another":  {list(used("warfarin", "active", dated("end", ago(-2))), used("ibuprofen", "active", dated("start", ago(-3)))), ""},
		"about to overlap":   {list(used("warfarin", "active", dated("end", ago(-3))), used("ibuprofen", "active", dated("start", ago(-3)))), "moderate"},
		"with its condition": {list(takes("aliskiren"), takes("losartan"), has("icd:E11.9")), "high"},
		"prediabetes":        {list(takes("aliskiren"), takes("losartan"), has("Prediabetes")), ""},
		"topical by route":   {list(takes("simvastatin"), takes("erythromycin", `"dosageInstruction":[{"route":{"text":"Ophthalmic"}}]`)), ""},
		"by severity":        {list(takes("lisinopril"), takes("spironolactone"), takes("warfarin"), takes("naproxen"), takes("tadalafil"), takes("nitroglycerin")), "high, moderate, low"},
		"after death":        {list(`{"resourceType":"Patient","id":"p","deceasedBoolean":true}`, takes("sildenafil"), takes("nitroglycerin")), ""},
	}, severities)
}

func TestOnlyPlainEvidenceMakesAMedicineLocal(t *testing.T) {
	for want, entries := range map[string][][2]string{
		"high": {
			{"Clarithromycin 500mg (ear infection)"}, {"Fluconazole 150 mg tablet for vaginal thrush"}, {"itraconazole for cutaneous sporotrichosis"}, {"cyclosporine soft gel"},
			{"clarithromycin", "Twice daily; stop the cream while on this"}, {"fluconazole", "1 tablet once for vaginal yeast infection"},
			{"itraconazole", "Take 10 mL daily, then rinse the cup"}, {"erythromycin", "10 drops four times daily for ear infection"},
		},
		"": {
			{"Restasis"}, {"Nizoral A-D"}, {"erythromycin eye oint"}, {"ketoconazole vaginal tablet"},
			{"ketoconazole", "Apply to affected area twice daily"}, {"cyclosporine", "1 drop in each eye twice daily"}, {"erythromycin", "Apply topically"},
		},
	} {
		for _, e := range entries {
			if got := severities(t, build(t, takes("simvastatin"), takes(e[0], fmt.Sprintf(`"dosageInstruction":[{"text":%q}]`, e[1])))); got != want {
				t.Errorf("%q: got %q, want %q", e, got, want)
			}
		}
	}
	equal(t, severities(t, build(t, takes("buprenorphine nasal spray"), takes("lorazepam gel"))), "high")
}

func TestAllergiesAndRepeats(t *testing.T) {
	at := func(source string) string { return `"meta":{"source":"` + source + `"}` }
	const high, moderate = "allergy-conflict high", "allergy-conflict moderate"
	check(t, map[string]example{
		"the drug itself":    {list(allergicTo("codeine"), takes("Tylenol with Codeine")), high},
		"its class":          {list(allergicTo("Penicillins"), takes("Augmentin")), high},
		"a sibling":          {list(allergicTo("aspirin"), takes("naproxen")), high},
		"a cousin":           {list(allergicTo("penicillin"), takes("cephalexin")), moderate},
		"heparins":           {list(allergicTo("heparin"), takes("enoxaparin")), moderate},
		"a substance":        {list(allergicTo("iodine"), takes("Betadine"), takes("amiodarone")), moderate},
		"aztreonam":          {list(allergicTo("penicillin"), takes("aztreonam")), ""},
		"sulfa":              {list(allergicTo("Sulfa drugs"), takes("Bactrim"), takes("furosemide")), high},
		"a cream":            {list(allergicTo("neomycin"), takes("neomycin cream")), high},
		"by code":            {list(allergicTo("rx:11289"), takes("Coumadin")), high},
		"an unknown name":    {list(allergicTo("Polynoxylin"), takes("polynoxylin cream")), high},
		"in a reaction":      {list(allergicTo("Antibiotic X", `"reaction":[{"substance":{"text":"amoxicillin"}}]`), takes("ampicillin")), high},
		"an intolerance":     {list(allergicTo("codeine", `"type":"intolerance"`), takes("codeine")), moderate},
		"unconfirmed":        {list(allergicTo("codeine", `"verificationStatus":{"text":"unconfirmed"}`), takes("codeine")), high},
		"refuted":            {list(allergicTo("codeine", `"verificationStatus":{"text":"refuted"}`), takes("codeine")), ""},
		"another antibiotic": {list(allergicTo("amoxicillin"), takes("azithromycin")), ""},
		"none known":         {list(allergicTo("No known drug allergies"), takes("amoxicillin")), ""},

		"in a combination":      {list(takes("Norco"), takes("acetaminophen 500 mg")), "repeated-ingredient moderate"},
		"a renewal":             {list(takes("metformin", dated("authoredOn", ago(90))), takes("metformin", dated("authoredOn", ago(1)))), ""},
		"tablet and gel":        {list(takes("diclofenac tablet"), takes("diclofenac gel")), ""},
		"three dosages":         {list(takes("aspirin", dosed(1, "g", 1)), takes("aspirin", dosed(1, "g", 2)), takes("aspirin", dosed(1, "g", 3))), "repeated-ingredient moderate"},
		"doses of two sources":  {list(takes("metformin", at("n"), dosed(500, "mg", 2)), takes("metformin", at("s"), dosed(1000, "mg", 2))), "dose-conflict moderate"},
		"strengths of two":      {list(takes("warfarin 2 mg tablet", at("n")), takes("Coumadin 5 mg tablet", at("s"))), "dose-conflict moderate"},
		"an unknown drug's":     {list(takes("zorblax", at("n"), dosed(5, "mg", 1)), takes("zorblax", at("s"), dosed(10, "mg", 1))), "dose-conflict moderate"},
		"one dose, two tablets": {list(takes("warfarin 2 mg tablet", at("n"), dosed(2, "tablet", 1)), takes("warfarin 4 mg tablet", at("s"), dosed(1, "tablet", 1))), "repeated-ingredient moderate"},
	}, severities)
}

func TestRiskFactorsAreStated(t *testing.T) {
	pair := list(takes("warfarin"), takes("ibuprofen"))
	contains(t, lines(build(t, append(pair, takes("prednisone"), has("Upper gastrointestinal bleeding"))...), chart.Interaction),
		"added risk from age over 65, gastrointestinal bleeding on record, prednisone and no proton pump inhibitor or misoprostol on record.")
	if got := lines(build(t, append(pair, takes("omeprazole"), person("male", "1961-06-15"))...), chart.Interaction); strings.Contains(got, "added risk") {
		t.Error(got)
	}
	for level, want := range map[float64]string{0.9: "added risk from a digoxin level of 0.9 ng/mL.", 0.89: "risking toxicity."} {
		contains(t, lines(build(t, takes("digoxin"), takes("cyclosporine"), measured("loinc:10535-3 Digoxin", ago(30), level, "ng/mL")), chart.Interaction), want)
	}
	contains(t, lines(build(t, takes("digoxin"), takes("cyclosporine")), chart.Interaction), "no digoxin level on record")
}

func TestWhatWasNotCheckedIsSaid(t *testing.T) {
	contains(t, lines(build(t, takes("zorblax"), takes("zorbium 5 mg / simvastatin 10 mg"), takes("metformin")), chart.Unchecked), "missed: zorbium 5 mg / simvastatin 10 mg; zorblax.")

	for name, noted := range map[string]bool{
		"Tylenol Cold and Flu": true, "losartan plus": true, "Tylenol 3": true, "Tylenol #2": false, "zorbium/simvastatin": true, "metformin and zorbagliptin": true,
		"ezetimibe/simvastatin": false, "salbutamol 100 micrograms/actuation": false, "Mucinex DM": false, "ibuprofen with food": false, "amoxicillin/clavulanic acid": false,
	} {
		if got := lines(build(t, takes(name)), chart.Unchecked); strings.Contains(got, "Not fully identified") != noted {
			t.Errorf("%s: got %q", name, got)
		}
	}
	contains(t, lines(build(t, allergicTo("sct:91936005"), takes("amoxicillin")), chart.Unchecked), "91936005) was not identified")

	miscoded := build(t, takes("rx:11289 baclofen"), takes("ibuprofen"))
	equal(t, severities(t, miscoded), "")
	contains(t, lines(miscoded, chart.Unchecked), "baclofen has the RxNorm code of warfarin")

	none := decode(t, buildWithout(t, list(fhir.Medicines)))
	equal(t, list(none.Interactions == nil, none.Supply == nil, none.Trends == nil), list(true, true, false))

	partly := buildWithout(t, list(fhir.Medicines, fhir.Allergies, fhir.Conditions), takes("sildenafil"), takes("nitroglycerin"), takes("aliskiren"), takes("losartan"))
	equal(t, severities(t, partly), "high")
	contains(t, lines(partly, chart.Unchecked), "Interactions were checked only in part", "against every allergy", "depends on diabetes")

	var many []string
	for i := range 201 {
		many = append(many, takes(fmt.Sprint("metformin ", i+1, " mg cream")))
	}
	contains(t, lines(build(t, many...), chart.Unchecked), "Only the 200 newest")
}

func TestADecimalCommaIsNotAThousandsSeparator(t *testing.T) {
	for name, want := range map[string]float64{"simvastatin 2,5 mg tablet": 2.5, "simvastatin 0,125 mg tablet": 0.125, "simvastatin 1,000 mcg tablet": 1} {
		found := build(t, takes(name, dosed(1, "tablet", 1)), takes("amlodipine 5 mg tablet")).Of(chart.Interaction)
		if len(found) != 1 || found[0].Insight.Clash.Daily != want {
			t.Errorf("%s is not %v mg a day: %s", name, want, found[0].Text)
		}
	}
}
