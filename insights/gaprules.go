package insights

import (
	"cmp"
	"errors"
	"io"
	"math"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/smartapp/smartapp/fhir"
	"github.com/smartapp/smartapp/internal/prose"
	"github.com/smartapp/smartapp/internal/sheet"
)

// gapRules is a file of care gap rules. Rules name the sets that they rest on.
type gapRules struct {
	Dated fhir.Date `json:"dated"`
	About string    `json:"about"`
	// Unless are the sets, such as hospice care, that take a patient out of every rule.
	Unless []string                `json:"unless"`
	Rules  []gapRule               `json:"rules"`
	Sets   map[string]*evidenceSet `json:"sets"`
}

type gapRule struct {
	Rule   string  `json:"rule"`
	Name   string  `json:"name"`
	Lay    string  `json:"lay"`
	Source string  `json:"source"`
	Who    []group `json:"who"`
	// Any of MetBy satisfies the rule. BegunBy starts a series, whose next dose is due after its years.
	MetBy   []option `json:"met_by"`
	BegunBy []option `json:"begun_by"`
	// NotEnough is evidence that is worth naming, but does not count.
	NotEnough []string `json:"not_enough"`
	// Unless are exclusions, each of which needs all its sets.
	Unless [][]string `json:"unless"`
}

// group is whom a rule is for. Ages are in years, both ends included, and no To is no limit.
type group struct {
	Sex  string  `json:"sex"`
	From float64 `json:"from"`
	To   int     `json:"to"`
	With string  `json:"with"`
}

// option needs all its evidence. With no Years, it lasts for life.
type option struct {
	Evidence []string `json:"evidence"`
	Years    float64  `json:"years"`
	Doses    int      `json:"doses"`
	// From is the age from which it is an option.
	From float64 `json:"from"`
}

const maxYears = 150

func yearDays(years float64) int { return int(math.Ceil(years * 365)) }

func readGapRules(f sheet.File) (*gapRules, error) {
	text, err := f.Text()
	if err != nil {
		return nil, err
	}
	lineAt := func(offset int64) int { return 1 + strings.Count(text[:min(int(offset), len(text))], "\n") }
	var rules gapRules
	err = json.Unmarshal([]byte(text), &rules, json.RejectUnknownMembers(true))
	if wrong, ok := errors.AsType[*json.SemanticError](err); ok {
		cause := prose.Either(errors.Is(err, json.ErrUnknownName), "is not a field of the format", "has a value of the wrong type")
		return nil, f.ErrorAt(lineAt(offsetOf(text, wrong.JSONPointer)), "%q %s", wrong.JSONPointer.LastToken(), cause)
	}
	if malformed, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return nil, f.ErrorAt(lineAt(malformed.ByteOffset), "the JSON is invalid: %v", malformed.Err)
	}
	if err != nil {
		return nil, f.ErrorAt(1, "the JSON is invalid: %v", cmp.Or(errors.Unwrap(err), io.ErrUnexpectedEOF))
	}
	if found := rules.check(); found != nil {
		return nil, f.ErrorAt(lineAt(offsetOf(text, found.at)), "%s", found.text)
	}
	return &rules, nil
}

// offsetOf finds a place in valid JSON, or else the nearest one that would hold it.
func offsetOf(text string, at jsontext.Pointer) (offset int64) {
	dec := jsontext.NewDecoder(strings.NewReader(text))
	nearest := -1
	for {
		if _, err := dec.ReadToken(); err != nil {
			return offset
		}
		if here := dec.StackPointer(); here.Contains(at) && len(here) > nearest {
			offset, nearest = dec.InputOffset(), len(here)
		}
	}
}
