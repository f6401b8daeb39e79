// Command bench measures smartapp beside a reference for each speed target, and
// prints the table of docs/performance.md. Start it with the script "run".
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

// timeLimit ends every request and process of a run that has hung.
const timeLimit = 10 * time.Minute

// bench is what the measurements share.
type bench struct {
	program, peer string
	recordPath    string
	record        []byte
	postgres      *postgres
	scratch       string
}

type part struct {
	name    string
	measure func(*bench, context.Context) ([]row, error)
}

var parts = []part{
	{"record", (*bench).facts},
	{"check", (*bench).check},
	{"launch", (*bench).launch},
	{"append", (*bench).appends},
	{"growth", (*bench).growth},
	{"verify", (*bench).verify},
	{"load", (*bench).load},
}

var errMissed = errors.New("a target was missed")

func main() {
	var b bench
	flag.StringVar(&b.program, "program", "", "the smartapp binary")
	flag.StringVar(&b.peer, "peer", "", "the script that runs fhirclient")
	only := flag.String("only", "", "measure only these, separated by commas: record, check, launch, append, growth, verify, load")
	flag.Parse()
	if flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: SMARTAPP_TEST_DATABASE_URL=postgres://… bench/run [-only PARTS] BUNDLE")
		os.Exit(2)
	}
	b.recordPath = flag.Arg(0)
	if err := b.run(*only); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		if errors.Is(err, errMissed) {
			os.Exit(1)
		}
		os.Exit(2)
	}
}

func (b *bench) run(only string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()

	chosen, err := choose(only)
	if err != nil {
		return err
	}
	if b.record, err = os.ReadFile(b.recordPath); err != nil {
		return err
	}
	if b.postgres, err = connect(ctx, os.Getenv("SMARTAPP_TEST_DATABASE_URL")); err != nil {
		return err
	}
	defer b.postgres.close()
	if b.scratch, err = os.MkdirTemp("", "smartapp-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)

	setting := b.setting()
	var rows []row
	for _, p := range chosen {
		start := time.Now()
		measured, err := p.measure(b, ctx)
		if err != nil {
			// The other parts' figures are still worth having.
			fmt.Fprintf(os.Stderr, "%s: %v\n", p.name, err)
			measured = []row{{work: p.name, ours: "not measured"}}
		}
		fmt.Fprintf(os.Stderr, "%s took %s\n", p.name, duration(time.Since(start)))
		rows = append(rows, measured...)
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	fmt.Print(table(rows), "\n", setting, "\n")
	if slices.ContainsFunc(rows, func(r row) bool { return !r.pass }) {
		return errMissed
	}
	return nil
}

func choose(only string) ([]part, error) {
	if only == "" {
		return parts, nil
	}
	var chosen []part
	for name := range strings.SplitSeq(only, ",") {
		i := slices.IndexFunc(parts, func(p part) bool { return p.name == name })
		if i < 0 {
			return nil, fmt.Errorf("no part is named %q", name)
		}
		chosen = append(chosen, parts[i])
	}
	return chosen, nil
}
