package terms

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func condition(name string, broader ...string) Addition {
	return Addition{Kind: Condition, Name: name, Broader: broader}
}

// ladder has each level a kind of everything on the next, and lists the narrowest first.
func ladder(levels, width int) []Addition {
	var rows []Addition
	for level := range levels {
		for i := range width {
			row := condition(fmt.Sprintf("z%dx%d", level, i))
			for j := 0; j < width && level+1 < levels; j++ {
				row.Broader = append(row.Broader, fmt.Sprintf("z%dx%d", level+1, j))
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func wantRefusal(t *testing.T, additions []Addition, cause string) int {
	t.Helper()
	refused, ok := errors.AsType[*AdditionError](load().extend(additions))
	if !ok || !strings.Contains(refused.Error(), cause) {
		t.Errorf("%.80q: got %v, want %q", fmt.Sprint(additions[0]), refused, cause)
		return -1
	}
	return refused.Index
}

func TestALongLineageIsRefusedInAnyOrder(t *testing.T) {
	for _, rows := range [][]Addition{ladder(maxBroader+2, 1), ladder(12, 2), ladder(2, maxBroader+1)} {
		wantRefusal(t, rows, "broader terms, counting")
		slices.Reverse(rows)
		wantRefusal(t, rows, "broader terms, counting")
	}
	if !t.Failed() { // without the limit, these would never end
		wantRefusal(t, ladder(41, 2), "broader terms, counting")
		wantRefusal(t, ladder(10_000, 2), "broader terms, counting")
	}
}

func TestALineageMayReachTheLimit(t *testing.T) {
	// Each row also lists all that its first broader term implies, as exports do.
	rows := ladder(maxBroader+1, 1)
	for i := range rows {
		for _, above := range rows[i+1:] {
			rows[i].Broader = slices.Insert(rows[i].Broader, 0, above.Name)
		}
	}
	v := load()
	if err := v.extend(rows); err != nil {
		t.Fatal(err)
	}
	if got := len(v.Exact("z0x0", Condition).Lineage()); got != maxBroader+1 {
		t.Errorf("the lineage has %d concepts", got)
	}
}

func TestTheLimitHoldsForBuiltInConceptsBelowALink(t *testing.T) {
	diabetes := Builtin().Exact("diabetes", Condition)
	rows := append(ladder(maxBroader+1-len(diabetes.Lineage()), 1), condition("diabetes", "z0x0"), condition("zz"))
	if at := wantRefusal(t, rows, "broader terms, counting"); at != len(rows)-2 {
		t.Errorf("addition %d is blamed", at)
	}
}

func TestACircleIsRefused(t *testing.T) {
	for _, circle := range [][]Addition{
		{condition("za", "za")},
		{condition("za", "zb"), condition("zb", "za")},
		{condition("diabetes", "type 2 diabetes")},
	} {
		rows := append([]Addition{condition("zz")}, circle...)
		if at := wantRefusal(t, rows, "cannot be a kind of"); at != len(rows)-1 {
			t.Errorf("%v: addition %d is blamed", circle, at)
		}
	}
}

func TestTheNumberOfNamesIsLimited(t *testing.T) {
	var rows []Addition
	for i := range maxNames + 1 {
		rows = append(rows, Addition{Kind: Condition, Name: "gout", Names: []string{fmt.Sprint("z", i)}})
	}
	if at := wantRefusal(t, rows, "more than 100 names"); at != maxNames {
		t.Errorf("addition %d is blamed", at)
	}
	wantRefusal(t, []Addition{condition("za", slices.Repeat([]string{"heart failure"}, maxWords/2)...)}, "in all")
}

func TestAnIngredientAndAClassCannotShareAName(t *testing.T) {
	wantRefusal(t, []Addition{{Kind: Class, Name: "warfarin"}}, "already means warfarin")
	wantRefusal(t, []Addition{{Kind: Ingredient, Name: "zorbla", Names: []string{"NSAID"}}}, "already means")
}

func TestANameIsPlainWords(t *testing.T) {
	for cause, names := range map[string][]string{
		"markup":      {"<b>raised</b> pressure", "**za**", "_za_", "`za`", "[za](zb)", "# za", "~~za~~", "{{za}}", "za|zb", "＜b＞za", "&ltb&gt", "za@zb", "za\u2800", "za\xff"},
		"a link":      {"https://za", "www.za.example", "za.example/zb", "mailto:za", "192.0.2.1/za"},
		"invisible":   {"za\x1b", "za\nzb", "z\u200ba", "za\u202e", "z\u00ada", "za\u3164", "za\ufe0f", "z\u034fa", "za\U000e0041"},
		"longer than": {strings.Repeat("z", maxNameLength+1)},
	} {
		for _, name := range names {
			wantRefusal(t, []Addition{condition(name)}, cause)
		}
	}
	wantRefusal(t, []Addition{{Kind: Condition, Name: "gout", Names: []string{"<b>za"}}}, "markup")
	// These add no name, as the marks are no part of a key, but the first would be shown.
	wantRefusal(t, []Addition{{Kind: Condition, Name: "gout", Lay: "**gout**"}}, "markup")
	wantRefusal(t, []Addition{condition("**gout**")}, "markup")

	plain := []string{"Zorb’s disease (type 2)", "Z&Z", "zorb:creatinine ratio", "Z.Z.S. 0.5%", "β₂-zorb", "St. Zorb's wort", "Zorb® A+/B", "高血圧ゾ", "उच्च ज़ोर्ब"}
	if err := load().extend([]Addition{{Kind: Condition, Name: "za", Names: plain}}); err != nil {
		t.Error(err)
	}
}
