package phr

import (
	"slices"
	"strings"
	"time"

	"github.com/smartapp/smartapp/fhir"
)

// option returns the test of one value, or nil if the value is malformed.
func (q *Query) option(p parameter, modifier, value string, now time.Time) (test, error) {
	switch {
	case modifier == "missing" && value != "true" && value != "false":
		return nil, nil
	case modifier == "missing":
		return func(it *item, o object) bool {
			missing := p.kind == dateParameter && len(p.dates(o)) == 0 || p.kind == tokenParameter && len(p.concepts(o, it.drug)) == 0
			return missing == (value == "true")
		}, nil
	case p.kind == referenceParameter && value != "":
		return func(*item, object) bool { return true }, q.scope.checkPatient(value)
	case p.kind == dateParameter:
		return dateTest(p, value, now), nil
	case p.kind == uriParameter:
		return sourceTest(unescape(value), modifier == "below"), nil
	case modifier == "text":
		return textTest(p, unescape(value)), nil
	}
	return tokenTest(p, value), nil
}

func dateTest(p parameter, value string, now time.Time) test {
	prefix := "eq"
	if len(value) > 2 && prefixes[value[:2]] != nil {
		prefix, value = value[:2], value[2:]
	}
	asked, ok := queryDate(value)
	if !ok {
		return nil
	}
	if prefix == "ap" {
		asked = asked.widened(now)
	}
	return func(_ *item, o object) bool {
		return slices.ContainsFunc(p.dates(o), func(entry span) bool { return prefixes[prefix](asked, entry) })
	}
}

// sourceTest also finds a source without the request id that servers add after "#".
func sourceTest(asked string, below bool) test {
	return func(it *item, _ object) bool {
		source := it.source()
		server, _, _ := strings.Cut(source, "#")
		return source == asked || server == asked || below && strings.HasPrefix(source, asked)
	}
}

func textTest(p parameter, text string) test {
	has := func(words string) bool { return strings.Contains(strings.ToLower(words), strings.ToLower(text)) }
	return func(it *item, o object) bool {
		return slices.ContainsFunc(p.concepts(o, it.drug), func(c fhir.CodeableConcept) bool {
			return has(c.Text) || slices.ContainsFunc(c.Coding, func(coding fhir.Coding) bool { return has(coding.Display) })
		})
	}
}

func tokenTest(p parameter, value string) test {
	parts := splitEscaped(value, '|')
	if len(parts) > 2 || value == "|" {
		return nil
	}
	anySystem, system, code := len(parts) == 1, unescape(parts[0]), unescape(parts[len(parts)-1])
	matches := func(c fhir.Coding) bool { return (anySystem || c.System == system) && (code == "" || c.Code == code) }
	return func(it *item, o object) bool {
		return slices.ContainsFunc(p.concepts(o, it.drug), func(c fhir.CodeableConcept) bool { return slices.ContainsFunc(c.Coding, matches) })
	}
}

// splitEscaped splits where no backslash comes first, and leaves the backslashes in.
func splitEscaped(text string, separator byte) []string {
	var parts []string
	start := 0
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case separator:
			parts, start = append(parts, text[start:i]), i+1
		}
	}
	return append(parts, text[start:])
}

var unescape = strings.NewReplacer(`\,`, ",", `\|`, "|", `\$`, "$", `\\`, `\`).Replace
