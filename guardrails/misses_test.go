package guardrails_test

import (
	"testing"

	"github.com/smartapp/smartapp/guardrails"
	"github.com/smartapp/smartapp/internal/fixture"
)

// falsehood is a few resources, with sentences about them that must not pass.
type falsehood struct{ resources, wrong []string }

func refuse(t *testing.T, scenes ...falsehood) {
	t.Helper()
	for _, s := range scenes {
		checker := guardrails.New(fixture.Chart(t, s.resources...))
		for _, text := range s.wrong {
			if checker.Check(text).Supported() {
				t.Errorf("supported: %s\n\trecord: %s", text, s.resources)
			}
		}
	}
}

// labelled is an active condition with that label.
func labelled(label string, wrong ...string) falsehood {
	return falsehood{of(condition(label, "active", "")), wrong}
}
