package main

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/smartapp/smartapp/audit"
)

const (
	writers      = 32
	writesEach   = 100
	contentBytes = 1 << 10
	shortLog     = 5_000
)

var event = audit.Event{
	Action: audit.View, Actor: "Practitioner/1", Patient: "Patient/1", Outcome: "ok", Request: "bench",
	Content: []byte(`"` + strings.Repeat("x", contentBytes-2) + `"`),
}

func writing(write func() error) contender {
	return contender{1, func() error {
		var group errgroup.Group
		for range writers {
			group.Go(func() error {
				for range writesEach {
					if err := write(); err != nil {
						return err
					}
				}
				return nil
			})
		}
		return group.Wait()
	}}
}

func (b *bench) appends(ctx context.Context) ([]row, error) {
	d, db, err := b.postgres.open(ctx)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	plain, err := sql.Open("pgx", d.url)
	if err != nil {
		return nil, err
	}
	defer plain.Close()
	plain.SetMaxIdleConns(writers)
	var durable bool
	if err := plain.QueryRowContext(ctx, `SELECT current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off'`).Scan(&durable); err != nil {
		return nil, err
	}
	if !durable {
		return nil, errors.New("commits are not durable: turn on fsync and synchronous_commit")
	}
	if _, err := plain.ExecContext(ctx, `CREATE TABLE plain (id bigserial PRIMARY KEY, content bytea)`); err != nil {
		return nil, err
	}
	content := make([]byte, contentBytes)
	rand.Read(content) // as incompressible as what the log stores
	const turns = 6
	best, err := race(ctx, turns,
		writing(func() error { return db.AuditLog().Append(ctx, event) }),
		writing(func() error {
			_, err := plain.ExecContext(ctx, `INSERT INTO plain (content) VALUES ($1)`, content)
			return err
		}))
	if err != nil {
		return nil, err
	}
	report, err := db.AuditLog().Verify(ctx, nil)
	if err != nil {
		return nil, err
	}
	if report.Entries != turns*writers*writesEach {
		return nil, fmt.Errorf("the log holds %d entries of %d", report.Entries, turns*writers*writesEach)
	}
	rate := func(d time.Duration) string { return figure(writers*writesEach/d.Seconds()) + " a second" }
	r := row{work: fmt.Sprintf("Durable audit appends, %d writers", writers), ours: rate(best[0]), reference: "Plain inserts: " + rate(best[1])}
	return []row{r.atLeast(ratio(best[1], best[0]), 0.5)}, nil
}

func (b *bench) verify(ctx context.Context) ([]row, error) {
	var contenders []contender
	var peaks []int
	for _, entries := range []int{10 * shortLog, shortLog} {
		d, db, err := b.postgres.open(ctx)
		if err != nil {
			return nil, err
		}
		defer db.Close()
		batch := slices.Repeat([]audit.Event{event}, 1000)
		for range entries / len(batch) {
			if err := db.AuditLog().Append(ctx, batch...); err != nil {
				return nil, err
			}
		}
		peak, err := b.peakOfVerify(ctx, d)
		if err != nil {
			return nil, err
		}
		peaks = append(peaks, peak)
		// Turns of equal length, since a short one more easily finds a quiet moment.
		contenders = append(contenders, contender{10 * shortLog / entries, func() error {
			report, err := db.AuditLog().Verify(ctx, nil)
			if err == nil && report.Entries != int64(entries) {
				err = fmt.Errorf("verified %d entries of %d", report.Entries, entries)
			}
			return err
		}})
	}
	best, err := race(ctx, 4, contenders...)
	if err != nil {
		return nil, err
	}
	short := fmt.Sprintf("%d entries", shortLog)
	streams := row{work: "Peak memory of that `verify`", ours: megabytes(peaks[0]), reference: short + ": " + megabytes(peaks[1])}
	return []row{timed("`verify`, ten times the log", best[0], short, best[1], 12), streams.atMost(ratio(peaks[0], peaks[1]), 1.25)}, nil
}

// peakOfVerify reads the command's peak memory until it ends, when that can no longer be read.
func (b *bench) peakOfVerify(ctx context.Context, d database) (int, error) {
	cmd := b.command(ctx, d.settings(), "audit", "verify")
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	peak := 0
	for m, err := memoryOf(cmd.Process); err == nil; m, err = memoryOf(cmd.Process) {
		peak = m.peak
		time.Sleep(time.Millisecond)
	}
	if err := cmd.Wait(); err != nil {
		return 0, fmt.Errorf("smartapp audit verify: %w", err)
	}
	if peak == 0 {
		return 0, errors.New("no memory could be read from /proc")
	}
	return peak, nil
}
