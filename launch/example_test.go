package launch_test

import (
	"fmt"
	"slices"

	"github.com/smartapp/smartapp/launch"
)

// A launch asks to read only what a chart is made from.
func ExampleAccess() {
	reads := launch.Access().Types
	fmt.Println(slices.Contains(reads, "AllergyIntolerance"), slices.Contains(reads, "*"))
	// Output: true false
}
