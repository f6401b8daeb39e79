package testenv

import (
	"strings"
	"testing"
)

func TestValidatorTellsValidFromInvalid(t *testing.T) {
	found := FHIRErrors(t,
		[]byte(`{"resourceType":"Patient","birthDate":"1954-03-09"}`),
		[]byte(`{"resourceType":"Bundle","type":"collection","entry":[{"resource":{"resourceType":"Patient","born":"1954"}}]}`),
		[]byte(`{"resourceType":"AuditEvent"}`))
	all := strings.Join(found, "\n")
	if strings.Contains(all, "resource 1:") || !strings.Contains(all, "born") || !strings.Contains(all, "resource 3: AuditEvent.recorded") {
		t.Errorf("want errors in the second and third only, got:\n%s", all)
	}
}
