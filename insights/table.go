package insights

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/chart"
	"github.com/smartapp/smartapp/internal/lists"
	"github.com/smartapp/smartapp/internal/sheet"
	"github.com/smartapp/smartapp/terms"
)

// interaction is a row of the table.
type interaction struct {
	sides                   [2][]member
	level                   string
	mechanism, harm, source string
	confirmed               bool
	precedence              precedence
	// limit is a dose cap on the first side, in mg a day.
	limit float64
	// condition must be on the problem list for the row to hold.
	condition *evidenceSet
	// washout is for how many hours after its end a medicine still counts.
	washout float64
	factors factorFinder
}

// precedence settles between rows for one pair of ingredients. The highest wins.
type precedence int

const (
	classRule precedence = iota
	labelRule
	operatorRule
)

// member is an ingredient or a class on one side of a row.
type member struct {
	name string
	// concept is nil for a drug that the vocabulary lacks, which is matched by words.
	concept           *terms.Concept
	words             string
	topical, excluded bool
}

const doseCap = "dose cap"

var severities = map[string]chart.Severity{
	"contraindicated": chart.High, "boxed warning": chart.High, "high": chart.High,
	"avoid": chart.Moderate, "warning": chart.Moderate, "adjust": chart.Moderate, doseCap: chart.Moderate, "moderate": chart.Moderate,
	"monitor": chart.Low, "low": chart.Low,
}

// headings are each column's names, without spaces or marks.
var headings = map[string]string{
	"first": "first druga drug1 ingredienta ingredient1", "second": "second drugb drug2 ingredientb ingredient2", "level": "level severity",
	"mechanism": "mechanism", "harm": "harm", "source": "source reference", "basis": "basis", "confirmed": "confirmed",
	"cap_mg": "capmg", "condition": "condition", "washout_hours": "washouthours", "factors": "factors",
}

var notAlphanumeric = regexp.MustCompile(`[^a-z0-9]`)

func columnOf(heading string) string {
	heading = notAlphanumeric.ReplaceAllString(strings.ToLower(heading), "")
	for column, names := range headings {
		if slices.Contains(strings.Fields(names), heading) {
			return column
		}
	}
	return ""
}

const (
	maxRows = 20_000
	// maxPhrase is the longest text of a rule that goes into a sentence, in bytes.
	maxPhrase = 500
)

func readTable(f sheet.File) ([]*interaction, error) {
	rows, err := sheet.Read(f, columnOf, [2]string{"first", "second"}, slices.Sorted(maps.Keys(headings)))
	if err != nil {
		return nil, err
	}
	if len(rows) > maxRows {
		return nil, f.ErrorAt(rows[maxRows].Line, "the table has more than %d rows", maxRows)
	}
	var table []*interaction
	for _, row := range rows {
		rule, err := readInteraction(row.Cells)
		if err != nil {
			return nil, f.ErrorAt(row.Line, "%v", err)
		}
		table = append(table, rule)
	}
	return table, nil
}

func readInteraction(cells map[string]string) (*interaction, error) {
	for _, column := range []string{"first", "second", "level", "mechanism", "source"} {
		if cells[column] == "" {
			return nil, fmt.Errorf("the row has no %q", column)
		}
	}
	if max(len(cells["mechanism"]), len(cells["harm"]), len(cells["source"])) > maxPhrase {
		return nil, fmt.Errorf("a mechanism, harm or source is longer than %d bytes", maxPhrase)
	}
	row := &interaction{
		level: strings.ToLower(cells["level"]), source: cells["source"],
		mechanism: strings.TrimRight(cells["mechanism"], "."), harm: strings.TrimRight(cells["harm"], "."),
	}
	if severities[row.level] == "" {
		return nil, fmt.Errorf("the level %q is not one of contraindicated, boxed warning, avoid, warning, adjust, monitor, dose cap, high, moderate or low", cells["level"])
	}
	var problems [8]error
	row.sides[0], problems[0] = readMembers(cells["first"])
	row.sides[1], problems[1] = readMembers(cells["second"])
	row.limit, problems[2] = readNumber(cells, "cap_mg")
	row.washout, problems[3] = readNumber(cells, "washout_hours")
	row.precedence, problems[4] = readChoice(cells, "basis", "label or class", map[string]precedence{"": labelRule, "label": labelRule, "class": classRule})
	row.confirmed, problems[5] = readChoice(cells, "confirmed", "yes or no", map[string]bool{"": true, "yes": true, "true": true, "no": false, "false": false})
	row.factors, problems[6] = readChoice(cells, "factors", "bleeding or digoxin", map[string]factorFinder{"": nil, "bleeding": bleedingFactors, "digoxin": digoxinFactors})
	row.condition, problems[7] = readCondition(cells["condition"])
	if err := cmp.Or(problems[:]...); err != nil {
		return nil, err
	}
	if (row.level == doseCap) != (row.limit > 0) {
		return nil, errors.New(`the level "dose cap" and a number in "cap_mg" go together`)
	}
	return row, nil
}

func readMembers(cell string) ([]member, error) {
	var members []member
	for name := range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == ';' || r == ',' || r == '|' }) {
		var m member
		name, m.excluded = strings.CutPrefix(strings.ToLower(strings.TrimSpace(name)), "not ")
		m.name, m.topical = strings.CutPrefix(name, "topical ")
		if m.words = " " + terms.Key(m.name) + " "; m.words == "  " {
			continue
		}
		m.concept = terms.Builtin().Exact(m.name, terms.Ingredient, terms.Class)
		if m.concept != nil && len(partsOf(m.concept)) > 1 {
			return nil, fmt.Errorf("%q is a combination; name the ingredient that interacts", m.name)
		}
		members = append(members, m)
	}
	if lists.All(members, func(m member) bool { return m.excluded }) {
		return nil, fmt.Errorf("%q names no drug", cell)
	}
	return members, nil
}

var (
	plainNumber = regexp.MustCompile(`^\d{1,6}([.,]\d+)?([eE][-+]?0?\d)?$`)
	// maybeThousands is one in some countries and a thousand in others.
	maybeThousands = regexp.MustCompile(`^[1-9]\d*[.,]\d{3}$`)
)

func readNumber(cells map[string]string, column string) (float64, error) {
	cell := cells[column]
	if cell == "" {
		return 0, nil
	}
	if !plainNumber.MatchString(cell) || maybeThousands.MatchString(cell) {
		return 0, fmt.Errorf("%s is %q; write a number such as 2.5 or 1000, with no unit or thousands separator", column, cell)
	}
	return strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
}

func readChoice[T any](cells map[string]string, column, allowed string, choices map[string]T) (T, error) {
	choice, ok := choices[strings.ToLower(cells[column])]
	if !ok {
		return choice, fmt.Errorf("%s is %q, not %s", column, cells[column], allowed)
	}
	return choice, nil
}

// readCondition knows a condition as the built-in care gaps do, where they name it.
func readCondition(name string) (*evidenceSet, error) {
	if name == "" {
		return nil, nil
	}
	c := terms.Builtin().Exact(name, terms.Condition)
	if c == nil {
		return nil, fmt.Errorf("the condition %q is not in the vocabulary", name)
	}
	if known := builtinGapRules().Sets[c.Name]; known != nil {
		return known, nil
	}
	return conditionSet(c), nil
}
