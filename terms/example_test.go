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
