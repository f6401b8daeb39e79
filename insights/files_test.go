package insights_test

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
)

func withTable(text string) (*insights.Rules, error) {
	return insights.New(insights.Config{Interactions: &insights.File{Name: "own.csv", Content: []byte(text)}})
}

func withRules(text string) (*insights.Rules, error) {
	return insights.New(insights.Config{CareGaps: &insights.File{Name: "own.json", Content: []byte(text)}})
}

func TestTheBuiltInTableNamesOnlyKnownDrugs(t *testing.T) {
	rules, err := insights.New(insights.Config{})
	if err != nil {
		t.Fatal(err)
	}
	equal(t, rules.UnknownDrugs(), nil)
}

func TestATableAsSpreadsheetsSaveIt(t *testing.T) {
	const plain = "first,second,level,cap_mg,mechanism,source\nmetformin,zorblax,dose cap,2.5,\"levels rise, per Müller\",Formulary\n"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("First\tSecond\tLevel\tCap mg\tMechanism\tSource\r\nMetformin\tZorblax\tDose cap\t2.5\tlevels rise, per Müller\tFormulary\r\n")
	for name, text := range map[string]string{
		"plain": plain, "UTF-16": utf16,
		"byte order mark": "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"old Mac":         strings.ReplaceAll(plain, "\n", "\r"),
		"Windows-1252":    strings.Replace(plain, "ü", "\xfc", 1),
		"European":        "sep=;\nOur table;;;\n;;;\nDrug A;Drug B;Severity;cap_mg;Mechanism;Source;Notes;\n;;;\n metformin ;zorblax;DOSE CAP;2,5;\"levels rise,\nper Müller.\";Formulary;x;\n",
	} {
		rules, err := withTable(text)
		if err != nil {
			t.Fatal(name, err)
		}
		c := rules.Build(fixture.Record(t, takes("Glucophage", dosed(3, "mg", 1)), takes("Zorblax 5 mg")), fixture.Today)
		contains(t, lines(c, chart.Interaction), "High-severity", "levels rise, per Müller; metformin 3 mg/day is above the limit of 2.5 mg/day")
		equal(t, rules.UnknownDrugs(), list("zorblax"))
	}
}

func TestAnOperatorsRowWinsAndTheRestStay(t *testing.T) {
	rules, err := withTable("first,second,level,mechanism,source\nNSAID,warfarin,low,as agreed,Us\n")
	if err != nil {
		t.Fatal(err)
	}
	record := fixture.Record(t, takes("warfarin"), takes("ibuprofen"), takes("sildenafil"), takes("nitroglycerin"))
	equal(t, severities(t, rules.Build(record, fixture.Today)), "high, low")
	equal(t, severities(t, insights.Build(record, fixture.Today)), "high, moderate")
}

func TestAMalformedTableNamesItsLineAndCause(t *testing.T) {
	const head = "first,second,level,mechanism,source,cap_mg,condition\nwarfarin,aspirin,avoid,m,s\n"
	for text, want := range map[string]string{
		"":                                  "line 1: no header row",
		"PK\x03\x04\x00":                    "line 1: the file is not plain text",
		"first,second\n":                    "line 1: there are no rows",
		"first,second,drug a\na,b,c":        `line 1: there are two columns for "first"`,
		head + "a,b,low,\xcc\xe8\xf2\xe0,s": "line 3: the text is in neither",
		head + "a,b,grave,m,s":              `line 3: the level "grave"`,
		head + "\n\na,b,avoid,,s":           `line 5: the row has no "mechanism"`,
		head + "a,;,avoid,m,s":              `line 3: ";" names no drug`,
		head + "a,b,avoid,\"m,s\nc,d":       "line 3: extraneous or missing \"",
		head + "a,b,avoid,m,s,,,more":       "line 3: the row has more cells",
		head + "a,b,dose cap,m,s":           `line 3: the level "dose cap" and a number`,
		head + "a,b,dose cap,m,s,1.000":     `line 3: cap_mg is "1.000"`,
		head + "a,b,dose cap,m,s,20 mg":     `line 3: cap_mg is "20 mg"`,
		head + "a,Percocet,avoid,m,s":       `line 3: "percocet" is a combination`,
		head + "a,b,avoid,m,s,,the vapors":  `line 3: the condition "the vapors"`,
	} {
		if _, err := withTable(text); err == nil || !strings.HasPrefix(err.Error(), "own.csv, "+want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

const eyeRule = `{"dated": "2027-01",
"rules": [
  {"rule": "eyes", "name": "an eye exam", "source": "Us",
   "who": [{"from": 60}],
   "met_by": [{"evidence": ["exam"], "years": 2}]}
],
"sets": {
  "exam": {"in": ["procedures"],
    "codes": {"SNOMED CT": "36228007"}}
}}`

func TestAnOperatorsRulesReplaceTheBuiltInOnes(t *testing.T) {
	rules, err := withRules("\ufeff" + eyeRule)
	if err != nil {
		t.Fatal(err)
	}
	c := rules.Build(fixture.Record(t, had("sct:36228007", ago(731))), fixture.Today)
	equal(t, len(decode(t, c).CareGaps), 1)
	equal(t, gapOf("eyes")(t, c), "overdue medium 1")

	builtin, err := os.ReadFile("data/care_gaps.json")
	if _, again := withRules(string(builtin)); err != nil || again != nil {
		t.Error(err, again)
	}
}

func TestMalformedRulesNameTheirLineAndCause(t *testing.T) {
	for _, c := range [][3]string{
		{`"2027-01"`, `"soon"`, `line 1: "dated" must be a date`},
		{`"source": "Us",`, ``, `line 3: the rule "eyes" needs a "source"`},
		{`"from": 60`, `"form": 60`, `line 4: "form" is not a field`},
		{`"from": 60`, `"from": "60"`, `line 4: "from" has a value of the wrong type`},
		{`"from": 60`, `"from": 60, "to": 50`, `line 4: the rule "eyes" has ages`},
		{`"from": 60`, `"sex": "f"`, `line 4: the rule "eyes" has the sex "f"`},
		{`["exam"]`, `["exan"]`, `line 5: the rule "eyes" names the set "exan"`},
		{`2}]}`, `2}]},`, `line 5: the JSON is invalid`},
		{`"procedures"`, `"surgery"`, `line 8: the set "exam" needs "in"`},
		{`"SNOMED CT"`, `"snomed"`, `line 9: the set "exam" has the code system "snomed"`},
		{`"codes": {"SNOMED CT": "36228007"}`, `"concepts": ["zorblax"]`, `line 9: the set "exam" has the concept "zorblax"`},
		{"\n}}", "", `line 9: the JSON is invalid`},
		{eyeRule, "", `line 1: the JSON is invalid`},
	} {
		if _, err := withRules(strings.Replace(eyeRule, c[0], c[1], 1)); err == nil || !strings.HasPrefix(err.Error(), "own.json, "+c[2]) {
			t.Errorf("%s: got %v, want %s", c[1], err, c[2])
		}
	}
}
