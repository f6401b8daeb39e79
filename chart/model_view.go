package chart

import (
	"slices"
	"strings"

	"github.com/smartapp/smartapp/internal/lists"
)

// Allowable reports whether an operator may let a model see the entries under
// a privacy label. NOPAT can never be allowed.
func Allowable(label string) bool {
	pkbLabels := strings.Fields("MENTAL_HEALTH SEXUAL_HEALTH SOCIAL_CARE")
	return label != notForPatient && (slices.Contains(sensitiveCodes, label) || slices.Contains(pkbLabels, label))
}

// ModelView is the view [ForModel], with the facts whose every label is allowed
// as well. They are not sensitive in it, so it is for no other viewer.
func (c *Chart) ModelView(allowed []string) *Chart {
	opened := *c
	opened.Facts = nil
	for _, f := range c.Facts {
		shown := *f
		shown.labels = lists.Without(f.labels, func(label string) bool {
			return slices.Contains(allowed, label) && Allowable(label)
		})

		opened.Facts = append(opened.Facts, &shown)
	}
	repoint(opened.Facts, c.Facts)
	return opened.For(ForModel)
}
