package testenv

import (
	"os/exec"
	"testing"
)

// PostgresTool returns the path of a client program, such as pg_dump.
func PostgresTool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" on PATH")
	}
	return path
}
