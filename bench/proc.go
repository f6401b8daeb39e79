package main

import (
	"fmt"
	"os"
	"strings"
)

// procField reads a "name: value" line of a file under Linux's /proc. It is empty if there is none.
func procField(file, name string) string {
	content, _ := os.ReadFile("/proc/" + file)
	for line := range strings.Lines(string(content)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

func loadAverage() string {
	content, _ := os.ReadFile("/proc/loadavg")
	lastMinute, _, _ := strings.Cut(string(content), " ")
	return lastMinute
}

// memory is a process's resident bytes, now and at most so far. The peak that
// wait4 reports would not do, since a child inherits its parent's.
type memory struct{ now, peak int }

func memoryOf(process *os.Process) (memory, error) {
	status := fmt.Sprintf("%d/status", process.Pid)
	var m memory
	if _, err := fmt.Sscanf(procField(status, "VmRSS")+" "+procField(status, "VmHWM"), "%d kB %d kB", &m.now, &m.peak); err != nil {
		return m, fmt.Errorf("read a process's memory from /proc: %w", err)
	}
	return memory{m.now << 10, m.peak << 10}, nil
}
