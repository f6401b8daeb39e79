package config

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/smartapp/smartapp/insights"
)

// Insights says by which names and rules charts and their insights are worked out.
type Insights struct {
	Vocabulary   string `env:"SMARTAPP_VOCABULARY" placeholder:"FILE" help:"A CSV table of names, added to the built-in vocabulary."`
	Interactions string `env:"SMARTAPP_INTERACTIONS" placeholder:"FILE" help:"A CSV table of drug interactions, added to the built-in one."`
	CareGapRules string `env:"SMARTAPP_CARE_GAP_RULES" placeholder:"FILE" help:"A JSON file of care gap rules, in place of the built-in ones."`
	TrendDays    int    `env:"SMARTAPP_TREND_DAYS" default:"30" help:"How many days of readings make a trend, from 3 to 365."`
}

// Rules reads the operator's files. What may be a slip in them is written to notices.
func (i Insights) Rules(notices io.Writer) (*insights.Rules, error) {
	if i.TrendDays < 3 || i.TrendDays > 365 {
		return nil, errors.New("SMARTAPP_TREND_DAYS must be from 3 to 365")
	}
	// The rules name drugs, so the vocabulary comes first.
	if err := extendVocabulary(i.Vocabulary); err != nil {
		return nil, err
	}
	interactions, err := ruleFile(i.Interactions, "SMARTAPP_INTERACTIONS")
	if err != nil {
		return nil, err
	}
	careGaps, err := ruleFile(i.CareGapRules, "SMARTAPP_CARE_GAP_RULES")
	if err != nil {
		return nil, err
	}
	rules, err := insights.New(insights.Config{Interactions: interactions, CareGaps: careGaps, TrendDays: i.TrendDays})
	if err != nil {
		return nil, err
	}
	if unknown := rules.UnknownDrugs(); len(unknown) > 0 {
		const shown = 20
		fmt.Fprintf(notices, "smartapp: %s names drugs that the vocabulary lacks (%d), which match only as spelled: %s\n",
			i.Interactions, len(unknown), strings.Join(unknown[:min(len(unknown), shown)], ", "))
	}
	return rules, nil
}

func ruleFile(path, variable string) (*insights.File, error) {
	if path == "" {
		return nil, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", variable, err)
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, insights.MaxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", variable, err)
	}
	return &insights.File{Name: path, Content: content}, nil
}
