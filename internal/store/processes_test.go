package store

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"testing"
)

const writerVariable = "SMARTAPP_TEST_WRITER"

// writeUntilKilled prints each request once the log has accepted it.
func writeUntilKilled(t *testing.T, name string) {
	s := site{Options{DatabaseURL: os.Getenv(writerVariable + "_URL"), DataDir: os.Getenv(writerVariable + "_DIR"), Key: testKey(t, "k")}}
	_, err := io.Copy(io.Discard, os.Stdin) // the parent releases all writers at once
	must(t, err)
	log := s.open(t).AuditLog()
	for n := 0; ; n++ {
		e := event(n)
		e.Request = fmt.Sprint("written ", name, " ", n)
		must(t, log.Append(t.Context(), e))
		fmt.Println(e.Request)
	}
}

func TestProcessesStartTogetherAndAreKilled(t *testing.T) {
	if name := os.Getenv(writerVariable); name != "" {
		writeUntilKilled(t, name)
	}
	only := "-test.run=^" + t.Name() + "$"
	onBoth(t, func(t *testing.T, s site) {
		const processes, killAfter = 4, 40
		accepted := make([][]string, processes)
		var starters []io.Closer
		var group sync.WaitGroup
		for i := range processes {
			child := exec.CommandContext(t.Context(), os.Args[0], only)
			child.Env = append(os.Environ(), fmt.Sprint(writerVariable, "=", i),
				writerVariable+"_URL="+s.DatabaseURL, writerVariable+"_DIR="+s.DataDir)
			starter, err := child.StdinPipe()
			must(t, err)
			starters = append(starters, starter)
			out, err := child.StdoutPipe()
			must(t, err)
			must(t, child.Start())
			group.Go(func() {
				for lines := bufio.NewScanner(out); lines.Scan(); {
					if accepted[i] = append(accepted[i], lines.Text()); len(accepted[i]) == killAfter {
						_ = child.Process.Kill()
					}
				}
				_ = child.Wait() // reports the kill
			})
		}
		for _, starter := range starters {
			must(t, starter.Close())
		}
		group.Wait()

		db := s.open(t)
		fill(t, db, 1)
		verify(t, db, nil)
		logged := map[string]bool{}
		for _, entry := range export(t, db) {
			logged[entry.Request] = true
		}
		for i, requests := range accepted {
			if len(requests) < killAfter {
				t.Errorf("process %d stopped early: %q", i, requests)
			}
			for _, request := range requests {
				if !logged[request] {
					t.Errorf("not in the log: %s", request)
				}
			}
		}
	})
}
