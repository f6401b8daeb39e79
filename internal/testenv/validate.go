package testenv

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

// FHIRErrors returns what @medplum/core's R4 validator finds wrong with the
// resources, each given as JSON. Starting it takes a second or two, so pass them all at once.
func FHIRErrors(t testing.TB, resources ...[]byte) []string {
	t.Helper()
	var lines, complaints bytes.Buffer
	for i, resource := range resources {
		if err := json.Compact(&lines, resource); err != nil {
			t.Fatalf("resource %d is not JSON: %v", i+1, err)
		}
		lines.WriteByte('\n')
	}
	validator := Node(t, "validate.js")
	validator.Stdin, validator.Stderr = &lines, &complaints
	out, err := validator.Output()
	found := strings.Split(strings.TrimSpace(string(out)), "\n")
	if last := len(found) - 1; err == nil && found[last] == fmt.Sprint("read ", len(resources)) {
		return found[:last]
	}
	t.Fatalf("the validator did not read every resource: %v\n%s%s", err, out, &complaints)
	return nil
}
