package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/pressly/goose/v3"

	"github.com/smartapp/smartapp/audit"
)

// A search is a merge of runs. A run is one range of one index, which is already
// in the order of seq, so a page costs the same however long the log is.

// maxKinds bounds the pairs of action and outcome that are looked for. The app writes about thirty.
const maxKinds = 1000

// term is a condition with its arguments, marked by "?".
type term struct {
	text string
	args []any
}

func equals(column string, value any) term { return term{column + " = ?", []any{value}} }

func oneOf[T int64 | []byte | audit.Action](column string, values []T) term {
	t := term{text: column + " IN (?" + strings.Repeat(", ?", len(values)-1) + ")"}
	for _, value := range values {
		t.args = append(t.args, value)
	}
	return t
}

// statement gathers the arguments of the terms that it renders.
type statement struct{ args []any }

func (s *statement) render(terms ...term) string {
	texts := make([]string, len(terms))
	for i, t := range terms {
		texts[i], s.args = t.text, append(s.args, t.args...)
	}
	return strings.Join(texts, " AND ")
}

func direction(descending bool) string {
	if descending {
		return " DESC"
	}
	return ""
}

type run struct {
	index string
	// key fixes each column of the index before seq, and rest is tested on the rows found.
	key, rest []term
	// first and last bound what is still to be read, and seqs were read and not yet used.
	first, last int64
	seqs        []int64
}

// planRuns follows the request if there is one, else the patient, else the actor, else the action.
func (db *DB) planRuns(ctx context.Context, q AuditQuery) ([]*run, error) {
	var actors, patients [][]byte
	for _, name := range slices.Compact(slices.Sorted(slices.Values(q.Actors))) {
		digest, _, _ := db.log.Digests(audit.Event{Actor: name})
		actors = append(actors, digest)
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(q.Patients))) {
		_, digest, _ := db.log.Digests(audit.Event{Patient: name})
		patients = append(patients, digest)
	}
	base := run{first: q.First, last: q.Last}
	also := func(wanted bool, t func() term) {
		if wanted {
			base.rest = append(base.rest, t())
		}
	}
	// Adding nothing to a column keeps its own index out of the plan.
	also(!q.From.IsZero(), func() term { return term{"time + 0 >= ?", []any{q.From.UnixMicro()}} })
	also(!q.Until.IsZero(), func() term { return term{"time + 0 < ?", []any{q.Until.UnixMicro()}} })
	also(actors != nil && (patients != nil || q.Request != ""), func() term { return oneOf("actor_digest", actors) })
	switch {
	case q.Request != "":
		also(patients != nil, func() term { return oneOf("patient_digest", patients) })
		also(q.Action != "", func() term { return equals("action || ''", q.Action) })
		also(q.Outcome != "", func() term { return equals("outcome || ''", q.Outcome) })
		_, _, request := db.log.Digests(audit.Event{Request: q.Request})
		base.index, base.key = "audit_entries_by_request", []term{equals("request_digest", request)}
		return []*run{&base}, nil
	case patients != nil:
		return db.runsByName(ctx, q, base, "patient", patients)
	case actors != nil:
		return db.runsByName(ctx, q, base, "actor", actors)
	case q.Action != "" || q.Outcome != "":
		base.index = "audit_entries_by_action"
		return db.runsByKind(ctx, q, base)
	}
	return []*run{&base}, nil
}

func (db *DB) runsByName(ctx context.Context, q AuditQuery, base run, field string, digests [][]byte) (all []*run, err error) {
	for _, digest := range digests {
		base.index, base.key = "audit_entries_by_"+field+"_action", []term{equals(field+"_digest", digest)}
		runs, err := db.runsByKind(ctx, q, base)
		if err != nil {
			return nil, err
		}
		all = append(all, runs...)
	}
	return all, nil
}

func (db *DB) runsByKind(ctx context.Context, q AuditQuery, base run) (runs []*run, err error) {
	kinds, err := db.kinds(ctx, base.key, q.Action)
	for _, kind := range kinds {
		if r := base; q.Outcome == "" || q.Outcome == kind.Outcome {
			r.key = slices.Concat(base.key, []term{equals("action", kind.Action), equals("outcome", kind.Outcome)})
			runs = append(runs, &r)
		}
	}
	return runs, err
}

// AuditKind is an action with one of its outcomes.
type AuditKind struct {
	Action  audit.Action
	Outcome string
}

// AuditKinds lists the actions and outcomes that the log holds, in order.
func (db *DB) AuditKinds(ctx context.Context) ([]AuditKind, error) {
	kinds, err := db.kinds(ctx, nil, "")
	return kinds, searchFailed(err)
}

// kinds hops from each distinct pair to the next in an index, where DISTINCT would read all of it.
func (db *DB) kinds(ctx context.Context, key []term, only audit.Action) (kinds []AuditKind, err error) {
	at := AuditKind{Action: only}
	hop := func(terms ...term) error {
		var s statement
		query := "SELECT action, outcome FROM audit_entries WHERE " + s.render(slices.Concat(key, terms)...) + " ORDER BY action, outcome LIMIT 1"
		return db.engine.read(ctx, func() error {
			return db.pool.QueryRowContext(ctx, db.pool.Rebind(query), s.args...).Scan(&at.Action, &at.Outcome)
		})
	}
	for len(kinds) < maxKinds {
		err := sql.ErrNoRows
		if at.Action != "" {
			err = hop(equals("action", at.Action), term{"outcome > ?", []any{at.Outcome}})
		}
		if errors.Is(err, sql.ErrNoRows) && only == "" {
			err = hop(term{"action > ?", []any{at.Action}})
		}
		if err != nil {
			return kinds, ignoreNoRows(err)
		}
		kinds = append(kinds, at)
	}
	return nil, errors.New("it holds too many different actions and outcomes")
}

// mergeRuns takes the next numbers from the runs, in order.
func (db *DB) mergeRuns(ctx context.Context, runs []*run, descending bool, count int) (seqs []int64, err error) {
	for len(seqs) < count {
		var next *run
		for _, r := range runs {
			if len(r.seqs) == 0 && r.first <= r.last {
				if err := db.refill(ctx, r, descending); err != nil {
					return nil, err
				}
			}
			if len(r.seqs) > 0 && (next == nil || r.seqs[0] > next.seqs[0] == descending) {
				next = r
			}
		}
		if next == nil {
			break
		}
		seqs, next.seqs = append(seqs, next.seqs[0]), next.seqs[1:]
	}
	return seqs, nil
}

func (db *DB) refill(ctx context.Context, r *run, descending bool) error {
	table, key, order := "audit_entries", slices.Clone(r.key), "seq"+direction(descending)
	if end := len(key) - 1; end >= 0 && db.engine.dialect() == goose.DialectPostgres {
		// Given equalities, Postgres may walk the primary key and hope to meet matches soon.
		// Ordering by a column that it does not know to be constant leaves it only the index.
		column := strings.TrimSuffix(key[end].text, " = ?")
		key[end] = term{column + " BETWEEN ? AND ?", slices.Repeat(key[end].args, 2)}
		order = column + direction(descending) + ", " + order
	} else if end >= 0 {
		table += " INDEXED BY " + r.index
	}
	var s statement
	where := s.render(slices.Concat(key, r.rest, []term{{"seq BETWEEN ? AND ?", []any{r.first, r.last}}})...)
	query := db.pool.Rebind("SELECT seq FROM " + table + " WHERE " + where + " ORDER BY " + order + " LIMIT " + strconv.Itoa(searchBatch))
	if err := db.engine.read(ctx, func() error { return db.pool.SelectContext(ctx, &r.seqs, query, s.args...) }); err != nil {
		return err
	}
	switch {
	case len(r.seqs) < searchBatch || r.seqs[searchBatch-1] == r.last && !descending:
		r.first, r.last = 1, 0
	case descending:
		r.last = r.seqs[searchBatch-1] - 1
	default:
		r.first = r.seqs[searchBatch-1] + 1
	}
	return nil
}
