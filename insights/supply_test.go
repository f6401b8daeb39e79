package insights_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/insights"
	"github.com/smartapp/smartapp/internal/fixture"
)

const (
	metformin  = "metformin 500 mg tablet"
	thirtyDays = `"expectedSupplyDuration":{"value":30,"code":"d"}`
	monthsFill = `"daysSupply":{"value":30,"unit":"days"}`
)

func ordered(daysAgo int, supply string, parts ...string) string {
	return takes(metformin, append(parts, dated("authoredOn", ago(daysAgo)), `"dispenseRequest":{`+supply+`}`)...)
}

func filled(name string, daysAgo int, parts ...string) string {
	return resource("MedicationDispense", append(parts, `"status":"completed"`, concept("medicationCodeableConcept", name), dated("whenHandedOver", ago(daysAgo)))...)
}

func amount(value float64, unit string) string {
	return fmt.Sprintf(`"quantity":{"value":%v,"unit":%q}`, value, unit)
}

func stocks(t fixture.TB, c *chart.Chart) string {
	var found []string
	for _, s := range decode(t, c).Supply {
		equal(t, s.RunsOut, ago(-s.DaysLeft))
		found = append(found, fmt.Sprint(s.Level, " ", s.DaysLeft, " by ", s.Basis))
	}
	return strings.Join(found, ", ")
}

func TestSupply(t *testing.T) {
	twice, old := dosed(1, "tablet", 2), ordered(200, thirtyDays, dosed(1, "tablet", 2))
	_, rest, _ := strings.Cut(old, `"id":"`)
	forOld := `"authorizingPrescription":[{"reference":"MedicationRequest/` + rest[:strings.IndexByte(rest, '"')] + `"}]`
	check(t, map[string]example{
		"15 days": {list(ordered(15, thirtyDays)), "ok 15 by order"},
		"14 days": {list(ordered(16, thirtyDays)), "soon 14 by order"},
		"8 days":  {list(ordered(22, thirtyDays)), "soon 8 by order"},
		"7 days":  {list(ordered(23, thirtyDays)), "low 7 by order"},
		"today":   {list(ordered(30, thirtyDays)), "low 0 by order"},
		"passed":  {list(ordered(31, thirtyDays)), "out -1 by order"},

		"repeats":            {list(ordered(80, thirtyDays+`,"numberOfRepeatsAllowed":2`)), "soon 10 by order"},
		"weeks":              {list(ordered(25, `"expectedSupplyDuration":{"value":4,"code":"wk"}`)), "low 3 by order"},
		"quantity":           {list(ordered(25, amount(61, "tablets"), twice)), "low 5 by order"},
		"converted quantity": {list(ordered(25, amount(30, "g"), dosed(500, "mg", 2))), "low 5 by order"},
		"stated days win":    {list(ordered(25, thirtyDays+","+amount(600, "tablets"), twice)), "low 5 by order"},
		"other units":        {list(ordered(25, amount(60, "mL"), twice)), ""},
		"no dosage":          {list(ordered(25, amount(60, "tablets"))), ""},
		"beyond belief":      {list(ordered(25, amount(1e300, "tablets"), twice)), ""},
		"as needed":          {list(ordered(25, thirtyDays, `"dosageInstruction":[{"asNeededBoolean":true}]`)), ""},
		"as needed in words": {list(ordered(25, thirtyDays, `"dosageInstruction":[{"text":"1 tablet PRN"}]`)), ""},
		"stopped":            {list(strings.Replace(ordered(25, thirtyDays), "active", "stopped", 1)), ""},
		"a course":           {list(ordered(25, thirtyDays, `"dosageInstruction":[{"timing":{"repeat":{"boundsDuration":{"value":30,"code":"d"}}}}]`)), ""},
		"renewed":            {list(old, ordered(5, thirtyDays, twice)), "ok 25 by order"},
		"renewed, no amount": {list(old, ordered(5, "", twice)), ""},

		"latest dispense":     {list(old, filled(metformin, 55, monthsFill), filled(metformin, 25, monthsFill)), "low 5 by dispense"},
		"dispensed quantity":  {list(old, filled(metformin, 25, amount(180, "tablets"))), "ok 65 by dispense"},
		"by its order":        {list(old, filled("NDC only", 25, monthsFill, forOld)), "low 5 by dispense"},
		"of another strength": {list(old, filled("metformin 1000 mg tablet", 25, amount(30, "tablets"), forOld)), ""},
		"of another drug":     {list(old, filled("warfarin", 25, monthsFill)), "out -170 by order"},
		"not handed over":     {list(old, strings.Replace(filled(metformin, 25, monthsFill), "completed", "cancelled", 1)), "out -170 by order"},
		"in the future":       {list(old, filled(metformin, -1, monthsFill)), "out -170 by order"},
		"with no amount":      {list(old, filled(metformin, 25)), ""},
		"before a new order":  {list(ordered(5, thirtyDays), filled(metformin, 200, monthsFill)), "ok 25 by order"},
		"for either of two":   {list(old, ordered(200, thirtyDays, dosed(2, "tablet", 1)), filled(metformin, 25, monthsFill)), ""},
	}, stocks)
}

func TestAnOldOrderIsNotSaidToHaveRunOut(t *testing.T) {
	f := build(t, ordered(400, thirtyDays)).Of(chart.Supply)[0]
	equal(t, list(f.Text, f.LayText), list(
		"Metformin 500 mg tablet has no refill on record: the order of 11-May-2025 covered it until 10-Jun-2025.",
		"There is no refill on record for metformin 500 mg tablet, and the prescription of May 11, 2025 covered it until June 10, 2025."))
}

func TestNoSupplyEndsWhereARefillCouldNotBeRead(t *testing.T) {
	equal(t, stocks(t, buildWithout(t, list(fhir.Medicines), ordered(400, thirtyDays))), "")
	for daysAgo, want := range map[int]string{400: "", 25: "low 5 by order"} {
		record := fixture.Record(t, ordered(daysAgo, thirtyDays))
		record.DispensesUnread = true
		c := insights.Build(record, fixture.Today)
		equal(t, stocks(t, c), want)
		contains(t, lines(c, chart.Unchecked), "Dispensing records could not be read")
	}
}
