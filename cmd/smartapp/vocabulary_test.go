package main

import (
	"testing"

	"github.com/smartapp/smartapp/internal/fixture"
)

const vocabularyHead = "Kind,Name,Lay name,Other names,Broader\n"

func TestAnOperatorsNamesReachTheChartAndTheChecker(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	record := p.record(
		fixture.Resource("MedicationRequest", "z", `"status":"active","medicationCodeableConcept":{"text":"Zorbla 20 mg"}`),
		fixture.Resource("Condition", "c", `"clinicalStatus":{"coding":[{"code":"active"}]},"code":{"text":"Verenpainetauti"}`))
	own := p.with("SMARTAPP_VOCABULARY=" + p.write("names.csv", vocabularyHead+
		"ingredient,zorblaprofen,,Zorbla,zorblafen\nclass,zorblafen,,,NSAID\ncondition,hypertension,,verenpainetauti,\n"))
	for _, sentence := range []string{"Takes zorblaprofen.", "Takes an NSAID.", "You have high blood pressure."} {
		p.pipe(sentence, 1, "check", record)
		own.pipe(sentence, 0, "check", record)
	}
	own.pipe("Takes ibuprofen.", 1, "check", record)
	has(t, own.run(0, "chart", record).out, "interaction between")
}

func TestABadVocabularyStopsStartUp(t *testing.T) {
	t.Parallel()
	p := newProgram(t, "SMARTAPP_LISTEN=127.0.0.1:0")
	for rows, cause := range map[string]string{
		"drug,zorbla,,,":                                       `line 2: the kind "drug"`,
		"ingredient,,,Zorbla,":                                 "line 2: a name has 1 to 8 words",
		"class,a1,,,\ningredient,warfarin,,Eliquis,":           `line 3: "Eliquis" already means apixaban`,
		"condition,hypertension,<b>raised</b> pressure,,":      `line 2: the name "<b>raised</b> pressure" has '<'`,
		"ingredient,zor\u200bbla,,,":                           "line 2: \"zor\\u200bbla\" has the control or invisible character U+200B",
		"ingredient,zorbla,,,hypertension":                     `line 2: the broader term "hypertension" is not among the classes`,
		"condition,aaitis,,,bbitis\ncondition,bbitis,,,aaitis": "line 3: bbitis cannot be a kind of aaitis",
	} {
		bad := p.with("SMARTAPP_VOCABULARY=" + p.write("names.csv", vocabularyHead+rows))
		has(t, bad.run(2, "chart", p.record()).err, "names.csv, "+cause)
		has(t, bad.run(2, "serve").err, cause)
	}
}

func TestAnUnknownHeadingStopsStartUp(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	names := p.with("SMARTAPP_VOCABULARY=" + p.write("names.csv", "kind,name,synonyms,parent\ningredient,zorblaprofen,Zorbla,NSAID\n"))
	has(t, names.run(2, "chart", p.record()).err, `names.csv, line 1: the heading "synonyms" is not known`, "kind, name, lay name, other names, broader")
	table := p.with("SMARTAPP_INTERACTIONS=" + p.write("own.csv", "first,second,level,mechanism,source,washout\nwarfarin,aspirin,high,m,s,48\n"))
	has(t, table.run(2, "chart", p.record()).err, `own.csv, line 1: the heading "washout" is not known`, "washout_hours")
}
