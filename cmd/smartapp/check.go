package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/terminal"
)

type checkCommand struct {
	recordFlags
	EachLine bool `help:"Judge each line alone, and give exactly one result for each, in order."`
}

type checkResult struct {
	Sentences []guardrails.Verdict `json:"sentences"`
}

func (c *checkCommand) Help() string {
	return `Example: echo "Takes warfarin 5 mg." | smartapp check record.json`
}

func (c *checkCommand) Run(std streams) error {
	if slices.Contains(c.Record, "-") {
		return errors.New("check reads its text from standard input, so the record has to be a file")
	}
	ch, err := c.chart(std)
	if err != nil {
		return err
	}
	// A byte order mark names the encoding, as in a file that Windows saved.
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(std.in, unicode.BOMOverride(transform.Nop)), guardrails.MaxText+1))
	if err != nil {
		return fmt.Errorf("reading standard input: %w", err)
	}
	checker := guardrails.New(ch)
	check := checker.CheckText
	if c.EachLine {
		check = checker.CheckLines
	}
	verdicts, err := check(string(text))
	if err != nil {
		return fmt.Errorf("nothing was checked: %w", err)
	}
	if c.JSON {
		err = printJSON(std.out, checkResult{verdicts})
	} else {
		err = terminal.Verdicts(std.out, verdicts)
	}
	if err == nil && slices.ContainsFunc(verdicts, func(v guardrails.Verdict) bool { return !v.Supported() }) {
		return errUnsupported
	}
	return err
}
