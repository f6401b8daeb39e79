package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/jmoiron/sqlx"

	"github.com/smartapp/smartapp/audit"
)

const entryColumns = `seq, time, action, outcome, actor, patient, request,
	actor_digest, patient_digest, request_digest, content_digest, hashes, mac`

// scanPage keeps a long scan from holding one snapshot open throughout.
const scanPage = 1000

type extendFunc = func(audit.Head) (audit.Head, []audit.Row, error)

// auditStorage is an audit.Storage.
type auditStorage struct{ db *DB }

func (s auditStorage) Append(ctx context.Context, extend extendFunc) error {
	err := s.db.engine.appendAudit(ctx, extend)
	if errors.Is(err, audit.ErrSealAgain) {
		return cmp.Or(s.db.followRotation(ctx), err)
	}
	return err
}

// headColumns include the newest data key's generation, which spares each append a round trip.
const headColumns = `size, erased_through, hashes, mac, ` + newestGeneration

// extendHead reads the head with a query that locks it, and extends it.
func extendHead(ctx context.Context, tx *sqlx.Tx, query string, extend extendFunc) (audit.Head, []audit.Row, error) {
	var head audit.Head
	var newest int
	err := tx.QueryRowContext(ctx, query).Scan(&head.Size, &head.ErasedThrough, &head.Hashes, &head.MAC, &newest)
	if err := ignoreNoRows(err); err != nil {
		return audit.Head{}, nil, err
	}
	head, rows, err := extend(head)
	for _, row := range rows {
		for _, sealed := range [][]byte{row.Actor, row.Patient, row.Request, row.Content} {
			if generation, _ := generationOf(sealed); generation != newest {
				return audit.Head{}, nil, audit.ErrSealAgain
			}
		}
	}
	return head, rows, err
}

func (s auditStorage) Head(ctx context.Context) (head audit.Head, last int64, err error) {
	err = s.db.engine.read(ctx, func() error {
		return s.db.pool.QueryRowContext(ctx, `
			SELECT coalesce(size, 0), coalesce(erased_through, 0), hashes, mac, coalesce(highest, 0)
			FROM (SELECT max(seq) AS highest FROM audit_entries) AS entries LEFT JOIN audit_head ON true`,
		).Scan(&head.Size, &head.ErasedThrough, &head.Hashes, &head.MAC, &last)
	})
	if err == nil {
		err = s.db.followRotation(ctx) // so that every entry up to last can be opened
	}
	return head, last, err
}

func (s auditStorage) Scan(ctx context.Context, last int64, visit func(audit.Row) error) error {
	// Starting below 1 shows the log any row that was slipped in ahead of it.
	from := int64(math.MinInt64)
	for more := true; more; {
		err := s.db.engine.read(ctx, func() error {
			more = false
			return s.scanPage(ctx, from, last, func(row audit.Row) error {
				from, more = row.Seq+1, row.Seq < last
				return visit(row)
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s auditStorage) scanPage(ctx context.Context, from, last int64, visit func(audit.Row) error) error {
	// A subquery, because a join may be planned to reread all content for each page.
	// The upper bound stays outside: in a table with no statistics yet, as after a
	// restore, Postgres takes a range to be small and sorts all of it for each page.
	return s.queryRows(ctx, `
		SELECT `+entryColumns+`, (SELECT content FROM audit_contents WHERE seq = page.seq)
		FROM (SELECT * FROM audit_entries WHERE seq >= $1 ORDER BY seq LIMIT $3) AS page
		WHERE seq <= $2 ORDER BY seq`, []any{from, last, scanPage}, visit)
}

// queryRows runs a query for the entry's columns and then its content.
func (s auditStorage) queryRows(ctx context.Context, query string, args []any, visit func(audit.Row) error) error {
	rows, err := s.db.pool.QueryContext(ctx, query, args...)
	if err != nil {
		return fmt.Errorf("read audit entries: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		var r audit.Row
		err := rows.Scan(&r.Seq, &r.Time, &r.Action, &r.Outcome, &r.Actor, &r.Patient, &r.Request,
			&r.ActorDigest, &r.PatientDigest, &r.RequestDigest, &r.ContentDigest, &r.Hashes, &r.MAC, &r.Content)
		if err != nil {
			return fmt.Errorf("read audit entries: %w", err)
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	if err := rows.Err(); err != nil {
		return fmt.Errorf("read audit entries: %w", err)
	}
	return nil
}

func (s auditStorage) Hashes(ctx context.Context, seq int64) (hashes []byte, err error) {
	err = s.db.engine.read(ctx, func() error {
		return s.db.pool.GetContext(ctx, &hashes, `SELECT hashes FROM audit_entries WHERE seq = $1`, seq)
	})
	return hashes, ignoreNoRows(err)
}

func (s auditStorage) AddCheckpoint(ctx context.Context, size int64, note []byte) error {
	return s.db.engine.write(ctx, func() error {
		_, err := s.db.pool.ExecContext(ctx,
			`INSERT INTO audit_checkpoints (size, note) VALUES ($1, $2) ON CONFLICT DO NOTHING`, size, note)
		return err
	})
}

func (s auditStorage) LastCheckpoint(ctx context.Context) (note []byte, err error) {
	err = s.db.engine.read(ctx, func() error {
		return s.db.pool.GetContext(ctx, &note, `SELECT note FROM audit_checkpoints ORDER BY size DESC LIMIT 1`)
	})
	if err == nil && note == nil {
		note = []byte{} // SQLite reads an emptied note as nil, which would mean "none"
	}
	return note, ignoreNoRows(err)
}
