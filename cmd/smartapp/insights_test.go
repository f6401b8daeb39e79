package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

func TestTwoHospitalsExportsGiveOneChart(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	export := func(hospital, given string, mg int) string {
		bundle := fixture.Bundle(
			fmt.Sprintf(`{"resourceType":"Patient","id":"p","birthDate":"1954-03-09","name":[{"family":"Quill","given":[%q]}],"identifier":[{"system":%q,"value":"1"}]}`, given, hospital),
			fixture.Resource("Condition", hospital, `"code":{"text":"Gout"},"clinicalStatus":{"text":"active"},"onsetDateTime":"2026-01-05"`),
			fixture.Resource("MedicationRequest", hospital, fmt.Sprintf(`"status":"active","medicationCodeableConcept":{"text":"allopurinol %d mg tablet"}`, mg)))
		return p.write(hospital+given+".json", strings.NewReplacer(`"p"`, `"`+hospital+`"`, "Patient/p", "Patient/"+hospital).Replace(bundle))
	}
	north := export("north", "Odile", 100)
	has(t, p.run(0, "chart", north, export("south", "Odile", 300)).out, "name and birth date match", "from Condition/north, Condition/south",
		"More than one source records gout", "Dose conflict: one source lists allopurinol 100 mg tablet and another allopurinol 300 mg tablet.")
	has(t, p.run(2, "chart", north, export("south", "Olive", 300)).err, "holds 2 patients")
}

func TestOperatorsFilesReachEveryCommandOrStopIt(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_LISTEN=127.0.0.1:0")
	record := p.record(fixture.Resource("MedicationRequest", "z", `"status":"active","medicationCodeableConcept":{"text":"Zorblax"}`))
	const head = "first,second,level,mechanism,source\n"
	for _, command := range []string{"chart", "summarize"} {
		got := p.with("SMARTAPP_INTERACTIONS="+p.write("good.csv", head+"warfarin,zorblax,high,the INR rises,Us\n")).run(0, command, record)
		has(t, got.out, "High-severity interaction between warfarin and zorblax: the INR rises.")
		has(t, got.err, "match only as spelled: zorblax")
	}
	for setting, cause := range map[string]string{
		"SMARTAPP_INTERACTIONS=" + p.write("bad.csv", head+"a,b,grave,m,s\n"): `bad.csv, line 2: the level "grave"`,
		"SMARTAPP_CARE_GAP_RULES=" + p.write("bad.json", "{\n\"rule\": []}"):  `bad.json, line 2: "rule" is not a field`,
		"SMARTAPP_INTERACTIONS=missing.csv":                                   "SMARTAPP_INTERACTIONS: open missing.csv",
		"SMARTAPP_TREND_DAYS=0":                                               "SMARTAPP_TREND_DAYS",
	} {
		for _, args := range [][]string{{"chart", record}, {"check", record}, {"serve"}, {"demo"}, {"doctor"}} {
			has(t, p.with(setting).run(2, args...).err, cause)
		}
	}
}
