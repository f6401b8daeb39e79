// Package config declares the settings, as flags and environment variables,
// and opens what they describe.
package config

import (
	"fmt"
	"os"
	"strings"
)

// UnsetEmpty makes a blank variable mean the default, as compose files expect.
// A blank listen address would otherwise mean every interface.
func UnsetEmpty() {
	for _, variable := range os.Environ() {
		if name, value, _ := strings.Cut(variable, "="); value == "" && strings.HasPrefix(name, "SMARTAPP_") {
			_ = os.Unsetenv(name) // fails only for a name that cannot be in the environment
		}
	}
}

// fromFile fills a secret from the file that the variable's _FILE twin names.
func fromFile(value *string, variable string) error {
	path := os.Getenv(variable + "_FILE")
	if path == "" {
		return nil
	}
	if *value != "" {
		return fmt.Errorf("%s and %[1]s_FILE are both set; use one", variable)
	}
	var err error
	*value, err = secretIn(path, variable+"_FILE")
	return err
}

func secretIn(path, setting string) (string, error) {
	content, err := readText(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", setting, err)
	}
	value := strings.TrimSpace(string(content))
	if value == "" {
		return "", fmt.Errorf("%s names an empty file", setting)
	}
	return value, nil
}
