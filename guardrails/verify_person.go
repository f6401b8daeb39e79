package guardrails

import (
	"slices"
)

// verifyPerson checks age and sex wherever they stand in the sentence.
func (c *Checker) verifyPerson(v *Verdict, items []item) {
	p := c.chart.Patient
	for i, it := range items {
		sex := ""
		switch it.class {
		case isAside:
			c.verifyPerson(v, it.inner)
			continue
		case isSex:
			sex = it.keys[0]
		case isMarital:
			if c.facts[0].Latest().Particulars().Marital != it.keys[0] {
				v.report(finding("person", it, "the record does not have the patient as %s", it.text))
			}
		case isAge:
			if p.Deceased && cuesOf(items[:i]).has(cueNow) {
				v.report(finding("person", it, "the patient has died"))
			}
			if p.Age == nil || float64(p.Age.Count) != it.numbers[0] || p.Age.Unit != it.keys[0] {
				v.report(finding("person", it, "record says %s, sentence says %s", c.facts[0].Name, it.text))
			}
			if len(it.keys) > 1 {
				sex = it.keys[1]
			}
		default:
			continue
		}
		if sex != "" && sex != p.Gender {
			v.report(finding("person", it, "record says %s, sentence says “%s”", c.facts[0].Name, it.text))
		}
		if it.class == isAge || !slices.Contains(it.keys, "pronoun") {
			v.support(c.facts[0], false)
		}
	}
}
