package auth_test

import (
	"fmt"

	"github.com/smartapp/smartapp/auth"
)

func ExampleMayRead() {
	const granted = "launch patient/Condition.rs"
	fmt.Println(auth.MayRead(granted, "Condition"), auth.MayRead(granted, "Observation"))
	// Output:
	// true false
}
