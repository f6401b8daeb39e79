package terms_test

import (
	"fmt"

	"github.com/smartapp/smartapp/terms"
)

func ExampleVocabulary_Ingredients() {
	vocabulary := terms.Builtin()
	for _, c := range vocabulary.Ingredients("Coumadin 5 mg tablet") {
		fmt.Println(c.Name, c.Is(vocabulary.Exact("blood thinner", terms.Class)))
	}
	// Output:
	// warfarin true
}

func ExampleUnit_Convert() {
	glucose := terms.Builtin().Exact("glucose", terms.Test)
	value, ok := terms.UnitOf("mmol/L").Convert(5.5, terms.UnitOf("mg/dL"), glucose)
	fmt.Printf("%.0f %t\n", value, ok)
	// Output:
	// 99 true
}
