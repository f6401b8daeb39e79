package store

import (
	"crypto/rand"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"
)

const benchmarkWriters = 32

func benchmarkBoth(b *testing.B, run func(*testing.B, site)) {
	b.Run("sqlite", func(b *testing.B) { run(b, sqliteSite(b)) })
	b.Run("postgres", func(b *testing.B) { run(b, postgresSite(b)) })
}

func runWriters(b *testing.B, write func(n int64) error) {
	var next atomic.Int64
	var group errgroup.Group
	b.ResetTimer()
	for range benchmarkWriters {
		group.Go(func() error {
			for n := next.Add(1); n <= int64(b.N); n = next.Add(1) {
				if err := write(n); err != nil {
					return err
				}
			}
			return nil
		})
	}
	must(b, group.Wait())
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "writes/s")
}

// BenchmarkAppend sets durable appends beside plain inserts of as much content.
func BenchmarkAppend(b *testing.B) {
	const size = 1 << 10
	b.Run("audit", func(b *testing.B) {
		content := []byte(`"` + strings.Repeat("x", size-2) + `"`)
		benchmarkBoth(b, func(b *testing.B, s site) {
			log := s.open(b).AuditLog()
			runWriters(b, func(n int64) error {
				e := event(int(n))
				e.Content = content
				return log.Append(b.Context(), e)
			})
		})
	})
	b.Run("plain insert", func(b *testing.B) {
		content := make([]byte, size)
		rand.Read(content)
		benchmarkBoth(b, func(b *testing.B, s site) {
			db := s.open(b)
			db.pool.SetMaxOpenConns(benchmarkWriters)
			db.pool.SetMaxIdleConns(benchmarkWriters)
			execute(b, db, `CREATE TABLE plain (id bigint PRIMARY KEY, content bytea)`)
			runWriters(b, func(n int64) error {
				return db.engine.write(b.Context(), func() error {
					_, err := db.pool.ExecContext(b.Context(), `INSERT INTO plain VALUES ($1, $2)`, n, content)
					return err
				})
			})
		})
	})
}

func BenchmarkVerify(b *testing.B) {
	for _, entries := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(entries), func(b *testing.B) {
			benchmarkBoth(b, func(b *testing.B, s site) {
				db := s.open(b)
				for range entries / 1000 {
					fill(b, db, 1000)
				}
				for b.Loop() {
					verify(b, db, nil)
				}
			})
		})
	}
}
