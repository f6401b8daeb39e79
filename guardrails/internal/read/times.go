package read

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/smartapp/smartapp/guardrails/internal/cue"
	"github.com/smartapp/smartapp/guardrails/internal/lex"
	"github.com/smartapp/smartapp/terms"
)

var (
	lengthOpeners = lex.NewList("length-opener")
	lengthClosers = lex.NewList("length-closer")
	recent        = lex.NewList("recent")
	distances     = lex.NewList("distance")

	aged         = lex.NewList("aged")
	atAge        = lex.NewList("at-age")
	was          = lex.NewList("was")
	sinceSomeone = regexp.MustCompile(`\b` + lex.NewList("since-someone").Pattern() + ` $`)
	ageUnits     = lex.NewList("age-unit")
	sexLetters   = lex.NewList("sex-letter")
)

// timeSpan reads "7 days", "5-day" and "for a week", in hours. With "ago", "later" or "in the past" it is a date.
func timeSpan(tokens []terms.Token) (lex.Item, int) {
	slack, opened := lengthOpeners.At(tokens, 0)
	isRecent := recent.Skip(tokens, 0) > 0
	i := max(opened, recent.Skip(tokens, 0))
	count, ok := numberAt(tokens, i)
	unitAt := i + 1
	if isOne := keyAt(tokens, 0) == "a" && distances.Skip(tokens, 2) > 2; !ok && (i > 0 || isOne) {
		count, unitAt = 1, max(i, 1)
	}
	size := hoursAt(tokens, unitAt)
	if size == 0 || count == 0 || keyAt(tokens, unitAt) == "h" {
		return lex.Item{}, 0
	}
	days, margin := int(count*size/24), min(int(size/48), 90)
	date := func(anchor lex.Anchor, from, to int) lex.Item {
		return lex.Item{Class: lex.Date, When: lex.When{Offset: lex.Offset{Anchor: anchor, Precision: lex.InDays, From: from, To: to}}}
	}
	if isRecent {
		it := date(lex.FromToday, -days-margin/4, 0)
		it.Cues = cue.Between
		return it, unitAt + 1
	}
	if distance, end := distances.At(tokens, unitAt+1); distance != "" {
		anchor, way, _ := strings.Cut(distance, ",")
		sign, _ := strconv.Atoi(way)
		return date(lex.Anchor(anchor), sign*days-margin, sign*days+margin), end
	}
	it := lex.Item{Class: lex.Length, Numbers: []float64{count * size}, Step: size, Slack: lex.SlackNamed(slack)}
	return it, lengthClosers.Skip(tokens, unitAt+1)
}

// age reads "80-year-old", "10 y/o F", "aged 80" and, opening a sentence, "72F".
// "At age 80" and the end of "since he was 80" are dates, since they speak of another time than now.
func (t tagger) age(tokens []terms.Token) (lex.Item, int) {
	then := atAge.Skip(tokens, 0)
	if i := was.Skip(tokens, 0); i > 0 && (ageUnits.Skip(tokens, i+1) > i+1 && i > 1 || sinceSomeone.MatchString(t.text[:tokens[0].Start])) {
		then = i
	}
	i := max(then, aged.Skip(tokens, 0))
	count, ok := numberAt(tokens, i)
	if !ok {
		return lex.Item{}, 0
	}
	it := lex.Item{Class: lex.Age, Numbers: []float64{count}, Keys: []string{"year"}, When: lex.When{AtAge: i > 0}}
	unit, end := ageUnits.At(tokens, i+1)
	if unit != "" {
		it.Keys[0] = unit
	}
	if then > 0 {
		it.Class = lex.Date
		return it, end
	}
	opensSentence := strings.TrimSpace(t.text[:tokens[0].Start]) == ""
	if sex, after := sexLetters.At(tokens, end); sex != "" && (unit != "" || opensSentence) {
		it.Keys = append(it.Keys, sex)
		return it, after
	}
	if unit == "" && i == 0 {
		return lex.Item{}, 0
	}
	return it, end
}
