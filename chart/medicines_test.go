package chart_test

import (
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/fixture"
)

const nictiz = "http://nictiz.nl/fhir/StructureDefinition/"

func TestCurrentOrPast(t *testing.T) {
	ending := func(end string) string { return `"status":"active","effectivePeriod":{"end":"` + end + `"}` }
	stop := func(code string) string {
		return `"status":"unknown","modifierExtension":[{"url":"` + nictiz + `ext-StopType","valueCodeableConcept":{"coding":[{"code":"` + code + `"}]}}]`
	}
	step := func(bounds string) string { return `{` + repeat(`"boundsPeriod":{`+bounds+`}`) + `}` }
	for _, c := range []struct {
		fields   string
		current  bool
		standing string
	}{
		{`"status":"active"`, true, ""},
		{`"status":"Active"`, true, ""},
		{`"status":"unknown"`, true, "status unknown"},
		{`"intent":"order"`, true, "status unknown"},
		{`"status":"stopped"`, false, "stopped"},
		{`"status":"completed","effectivePeriod":{"end":"2027"}`, false, "completed"},
		{`"status":"on-hold"`, false, "on hold"},
		{`"status":"draft"`, false, "draft"},
		{`"status":"intended"`, false, "intended"},
		{`"status":"cancelled"`, false, "cancelled"},
		{`"status":"not-taken"`, false, "not taken"},
		{`"status":"paused"`, false, "status unknown"},
		{`"status":"active","doNotPerform":true`, false, "not to be given"},
		{`"status":"stopped","doNotPerform":true`, false, "stopped"},
		{`"status":"active","intent":"proposal"`, false, "proposed"},
		{`"status":"completed","intent":"option"`, false, "proposed"},
		{`"status":"active","intent":"plan"`, true, ""},
		{stop("113381000146106"), false, "stopped"},
		{stop("113371000146109"), false, "stopped"},
		{ending("2026-06-14"), false, "ended"},
		{ending("2026-06-15"), true, ""},
		{ending("2026-06-14T23:30:00-10:00"), false, "ended"},
		{ending("2026-05"), false, "ended"},
		{ending("2026-06"), true, ""},
		{ending("2025"), false, "ended"},
		{ending("2026"), true, ""},
		{ending("last week"), true, "status unknown"},
		{`"status":"unknown","effectivePeriod":{"end":"2020"}`, false, "ended"},
		{`"status":"active","dosage":[` + step(`"end":"2026-06-01"`) + `]`, false, "ended"},
		{ending("2027") + `,"dosage":[` + step(`"end":"2026-06-01"`) + `]`, false, "ended"},
		{`"status":"active","dosage":[` + step(`"end":"2026-06-01"`) + `,` + step(`"end":"2026-07-01"`) + `]`, true, ""},
		{`"status":"active","dosage":[` + step(`"end":"2026-06-01"`) + `,` + step(`"start":"2026-06-02"`) + `]`, true, ""},
		{`"status":"active","effectivePeriod":{"start":"2026-07-01"}`, true, "starts 01-Jul-2026"},
		{`"status":"active","dosage":[` + step(`"start":"2026-08-01"`) + `,` + step(`"start":"2026-07-01"`) + `]`, true, "starts 01-Jul-2026"},
	} {
		m, current := onlyMedicine(t, statement("m", drug("warfarin"), c.fields))
		if current != c.current || m.Standing != c.standing {
			t.Errorf("%s: current %v and %q, want %v and %q", c.fields, current, m.Standing, c.current, c.standing)
		}
	}
}

func TestMedicineLines(t *testing.T) {
	died := `{"resourceType":"Patient","id":"p","deceasedDateTime":"2026-01-02"}`
	checkLines(t, map[string]lineCase{
		"entered in error":  {list(request("m", drug("warfarin"), `"status":"entered-in-error"`)), nil},
		"not history yet":   {list(request("m", drug("warfarin"), `"status":"completed","authoredOn":"2026-07-01"`)), nil},
		"deceased":          {list(died, order("m", "warfarin")), list("Warfarin — order left open at death")},
		"never started":     {list(statement("m", drug("warfarin"), `"status":"not-taken","effectiveDateTime":"2026"`)), list("Warfarin — not taken; dated 2026")},
		"reported":          {list(order("m", "warfarin", `"reportedBoolean":true,"authoredOn":"2025"`)), list("Warfarin — recorded 2025")},
		"reported by whom":  {list(order("m", "warfarin", `"reportedReference":{"reference":"Patient/p"},"authoredOn":"2025"`)), list("Warfarin — recorded 2025")},
		"not reported":      {list(order("m", "warfarin", `"reportedBoolean":false,"authoredOn":"2025"`)), list("Warfarin — ordered 2025")},
		"reason by code":    {list(order("m", "warfarin", `"reasonCode":[{"text":"Atrial fibrillation (disorder)"}]`)), list("Warfarin — for atrial fibrillation")},
		"Dutch order":       {list(order("m", "warfarin", `"reasonCode":[{"text":"Medicatie gestart"}],"extension":[{"url":"`+nictiz+`ext-TimeInterval.Period","valuePeriod":{"start":"2025"}}]`)), list("Warfarin — started 2025")},
		"Dutch directions":  {list(order("m", "warfarin", `"extension":[{"url":"`+nictiz+`ext-RenderedDosageInstruction","valueString":"5 dagen"}]`)), list("Warfarin — directions: “5 dagen”")},
		"modifier in steps": {list(order("m", "warfarin", dosage(`"modifierExtension":[{"url":"http://example.org/x"}]`))), nil},
	}, chart.Medicine)
	m, _ := onlyMedicine(t, died, order("m", "warfarin"))
	equal(t, m.Standing, "order left open at death")
}

func TestStatusIsFHIRsOwn(t *testing.T) {
	m, _ := onlyMedicine(t, statement("m", drug("warfarin")))
	equal(t, m.Status, "unknown")
	odd := read(t, request("m", drug("warfarin"), `"status":"paused"`))
	equal(t, odd.Medicines.Past[0].Status, "paused")
	equal(t, odd.Incomplete, list("medicines"))
}

func TestStartAndEnd(t *testing.T) {
	use := func(name string) string {
		return `"authoredOn":"2020-01-01","extension":[{"url":"` + nictiz + name + `","valuePeriod":{"start":"2021-02","end":"2030"}}]`
	}
	for resource, want := range map[string][]string{
		order("m", "x", `"authoredOn":"2020-01-01T10:00:00+02:00"`):                     {"2020-01-01T10:00:00+02:00", ""},
		order("m", "x", use("zib-Medication-PeriodOfUse")):                              {"2021-02", "2030"},
		order("m", "x", use("ext-TimeInterval.Period")):                                 {"2021-02", "2030"},
		statement("m", drug("x"), `"effectivePeriod":{"start":"2019","end":"2020-03"}`): {"2019", "2020-03"},
		statement("m", drug("x"), `"effectiveDateTime":"2019-04-05"`):                   {"2019-04-05", ""},
	} {
		m, _ := onlyMedicine(t, resource)
		equal(t, list(m.Start, m.End), want)
	}
}

func TestMedicineName(t *testing.T) {
	const product = `{"resourceType":"Medication","id":"d","code":{"coding":[{"display":"First"},{"display":"Last"},{"code":"1"}]}}`
	for source, want := range map[string]string{
		`"medicationCodeableConcept":{"text":"Text","coding":[{"display":"Display"}]}`:                     "Text",
		`"medicationReference":{"reference":"Medication/d","display":"Reference"}`:                         "Last",
		`"medicationReference":{"reference":"#d"},"contained":[` + product + `]`:                           "Last",
		`"medicationReference":{"reference":"Medication/gone","display":"Reference"}`:                      "Reference",
		`"medicationCodeableConcept":{"coding":[{"system":"http://hl7.org/fhir/sid/ndc","code":"123-4"}]}`: "NDC 123-4",
		`"medicationCodeableConcept":{"coding":[{"code":"77"}]}`:                                           "77",
		`"medicationReference":{"reference":"Medication/gone"}`:                                            "Unnamed medicine",
	} {
		m, _ := onlyMedicine(t, product, request("m", `"status":"active"`, source))
		equal(t, m.Name, want)
	}
}

func TestProductNamesAreWrittenSafely(t *testing.T) {
	for label, want := range map[string]string{
		"WARFARIN 5.0MG TAB":                                 "warfarin 5 mg tab",
		"Digoxin .125 MG Oral Tablet":                        "digoxin 0.125 mg oral tablet",
		"Ramipril 2.50mg":                                    "ramipril 2.5 mg",
		"Heparin 5000 IU":                                    "heparin 5,000 units",
		"Levothyroxine 50µg":                                 "levothyroxine 50 mcg",
		"Fentanyl 25micrograms/hour patch (product)":         "fentanyl 25 mcg/hour patch",
		"NDA020503 200 ACTUAT Albuterol 0.09 MG/ACTUAT":      "albuterol 0.09 mg/actuation",
		"NDA019430 0.3 ML Epinephrine 1 MG/ML Auto-Injector": "epinephrine 1 mg/mL auto-injector (0.3 mL)",
		"Dalteparin 12.500IE":                                "dalteparin 12.500IE",
	} {
		equal(t, fixture.Chart(t, order("m", label)).Of(chart.Medicine)[0].Name, want)
	}
}

func TestMedicineDetails(t *testing.T) {
	m, _ := onlyMedicine(t, request("m", `"status":"active"`,
		`"medicationCodeableConcept":{"text":"x","coding":[{"system":"http://www.nlm.nih.gov/research/umls/rxnorm","code":"1"},
			{"system":"urn:oid:2.16.840.1.113883.6.96","code":"2"},{"system":"https://dmd.nhs.uk","code":"3"},
			{"system":"http://www.whocc.no/atc","code":"4"},{"system":"urn:local","code":"5"}]}`,
		dosage(`"doseAndRate":[{"doseQuantity":{"value":1,"system":"http://unitsofmeasure.org","code":"mg"}}]`),
		`"meta":{"source":"https://ignored.example","security":[{"system":"`+pkb+`codesystem/source-organization","code":"org1","display":"North Clinic"},
			{"system":"`+pkb+`codesystem/source-team","code":"t1"},{"system":"`+pkb+`codesystem/connecting-org","code":"c1"},
			{"system":"https://fhir.patientsknowbest.com/codesystem/source-practitioner","code":"p1","display":"Dr Ash"},
			{"system":"`+pkb+`codesystem/source-patient","code":"p"}]}`,
		`"extension":[{"url":"http://example.org/file","valueAttachment":{"title":"Leaflet","url":"https://example.org/a"}}]`,
		`"supportingInformation":[{"reference":"DocumentReference/1","display":"Letter"},{"reference":"Observation/1","display":"Weight"}]`))
	equal(t, m.Codes, list("RxNorm 1", "SNOMED CT 2", "dm+d 3", "ATC 4", "urn:local 5", "UCUM mg"))
	equal(t, m.Origin, "org1")
	equal(t, m.Attribution, list("organization: North Clinic", "team: t1", "practitioner: Dr Ash", "patient: p", "connecting organization: c1"))
	equal(t, m.Attachments, list("Leaflet", "Letter"))
}

func TestOriginElsewhere(t *testing.T) {
	m, _ := onlyMedicine(t, order("m", "x", `"meta":{"source":"https://ehr.example#request-9"}`))
	equal(t, m.Origin, "https://ehr.example")
	m, _ = onlyMedicine(t, order("m", "x"))
	equal(t, m.Origin, "test.json")
}

func TestOrderOfCurrentMedicines(t *testing.T) {
	during := func(name, period string) string {
		return statement(name, drug(name), `"status":"active","effectivePeriod":{`+period+`}`)
	}
	var names []string
	for _, m := range read(t, during("undated", ``), during("old", `"start":"2020"`), during("Zeta", `"start":"2025"`), during("alpha", `"start":"2025"`),
		during("soon", `"start":"2025","end":"2027"`), during("late", `"start":"2025","end":"2028"`), during("new", `"start":"2026"`)).Medicines.Current {
		names = append(names, m.Name)
	}
	equal(t, names, list("new", "alpha", "Zeta", "late", "soon", "old", "undated"))
}

func sourcesOf(medicines []medicine) []string {
	var groups []string
	for _, m := range medicines {
		var ids []string
		for _, source := range m.Sources {
			_, id, _ := strings.Cut(source, "/")
			ids = append(ids, id)
		}
		groups = append(groups, strings.Join(ids, "+"))
	}
	return groups
}

func TestFoldingCurrentMedicines(t *testing.T) {
	const name = "Lisinopril 10 MG Oral Tablet"
	tenDaily := dosage(dose(10, "mg"), daily)
	saying := func(id, text string) string { return order(id, name, dosage(`"text":"`+text+`"`)) }
	withCode := func(id, system, text string) string {
		return request(id, `"status":"active","medicationCodeableConcept":{"text":"`+text+`","coding":[{"system":"`+system+`","code":"1"}]}`)
	}
	for title, c := range map[string]struct {
		a, b string
		fold bool
	}{
		"renewal":               {order("a", name, tenDaily, `"authoredOn":"2026"`), order("b", name, tenDaily, `"authoredOn":"2025"`), true},
		"request and statement": {order("a", name, tenDaily), statement("b", drug("lisinopril 10mg tablets"), `"dosage":[{"text":"Take 10 mg orally once a day."}]`), true},
		"trivial wording":       {saying("a", "One tablet twice a day"), saying("b", "take 1 tab PO BID"), true},
		"one code":              {withCode("a", "urn:x", "Warfarin 5 mg"), withCode("b", "urn:x", "Warfarin sodium 5 mg"), true},
		"another dose":          {order("a", name, tenDaily), order("b", name, dosage(dose(20, "mg"), daily)), false},
		"another time":          {saying("a", "1 in the morning"), saying("b", "1 in the evening"), false},
		"another side":          {saying("a", "1 drop left eye"), saying("b", "1 drop right eye"), false},
		"no dose":               {order("a", name, tenDaily), order("b", name), false},
		"another strength":      {withCode("a", "urn:x", "Warfarin 1 mg"), withCode("b", "urn:x", "Warfarin 5 mg"), false},
		"another salt":          {order("a", "metoprolol succinate 50 mg"), order("b", "metoprolol tartrate 50 mg"), false},
		"another release":       {withCode("a", "http://www.whocc.no/atc", "metformin 500 mg"), withCode("b", "http://www.whocc.no/atc", "metformin ER 500 mg"), false},
		"no names":              {request("a", `"status":"active"`), request("b", `"status":"active"`), false},
	} {
		if got := sourcesOf(read(t, c.a, c.b).Medicines.Current); (got[0] == "a+b") != c.fold {
			t.Errorf("%s: got %v", title, got)
		}
	}
}

func TestAnActiveOrderOutranksAnUnknownStatement(t *testing.T) {
	equal(t, lines(fixture.Chart(t, order("a", "warfarin", `"authoredOn":"2025"`), statement("b", drug("warfarin"), `"effectiveDateTime":"2026"`)), chart.Medicine),
		list("Warfarin — last started 2026"))
}

func TestGroupsOfPastMedicines(t *testing.T) {
	past := func(id, year, org, route string, mg float64) string {
		return request(id, drug("warfarin"), `"status":"stopped","authoredOn":"`+year+`"`, dosage(dose(mg, "mg")),
			`"meta":{"security":[{"system":"`+pkb+`codesystem/source-organization","code":"`+org+`"}],"extension":[
				{"url":"`+pkb+`structuredefinition/source-text","valueString":"`+id+`"},
				{"url":"`+pkb+`structuredefinition/access-route","valueCoding":{"code":"`+route+`"}}]}`)
	}
	got := read(t, past("a", "2023", "north", "HL7", 1), past("b", "2024", "north", "HL7", 2), past("c", "2022", "south", "HL7", 1),
		past("d", "2021", "north", "WEB", 1), order("e", "warfarin")).Medicines
	equal(t, sourcesOf(got.Past), list("a+b", "c", "d"))
	equal(t, list(got.Past[0].Start, got.Past[0].Dose), list("2024", "2 mg"))
	equal(t, sourcesOf(got.Current), list("e"))
}
