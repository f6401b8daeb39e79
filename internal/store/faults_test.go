package store

import (
	"context"
	"errors"
	"net/url"
	"testing"
	"time"

	"github.com/smartapp/smartapp/audit"
	"github.com/smartapp/smartapp/internal/testenv"
)

func withSetting(t *testing.T, databaseURL, name, value string) string {
	t.Helper()
	address, err := url.Parse(databaseURL)
	must(t, err)
	query := address.Query()
	query.Set(name, value)
	address.RawQuery = query.Encode()
	return address.String()
}

func throughProxy(t *testing.T, s site) (site, *testenv.Proxy) {
	p := testenv.NewProxy(t, s.DatabaseURL)
	s.DatabaseURL = p.URL
	return s, p
}

func briefly(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 150*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func wantUnavailable(t *testing.T, db *DB) {
	t.Helper()
	if err := db.AuditLog().Append(briefly(t), event(0)); !errors.Is(err, audit.ErrUnavailable) {
		t.Errorf("Append gave %v, want ErrUnavailable", err)
	}
	if err := db.Put(briefly(t), "state", "b", nil, inAnHour()); err == nil {
		t.Error("Put succeeded")
	}
	if _, _, err := db.Take(briefly(t), "state", "a"); err == nil {
		t.Error("Take gave no error, so an outage looks like absence")
	}
}

func TestLostConnectionFailsClosedThenRecovers(t *testing.T) {
	for name, fault := range map[string]func(*testenv.Proxy){"cut": (*testenv.Proxy).Cut, "hung": (*testenv.Proxy).Hang} {
		t.Run(name, func(t *testing.T) {
			s, p := throughProxy(t, postgresSite(t))
			db := s.open(t)
			fill(t, db, 2)
			must(t, db.Put(t.Context(), "state", "a", []byte("v"), inAnHour()))

			fault(p)
			wantUnavailable(t, db)
			if db.Ping(briefly(t)) == nil {
				t.Error("Ping succeeded")
			}
			_, err := db.AuditLog().Verify(briefly(t), nil)
			if tamper := new(audit.TamperError); err == nil || errors.As(err, &tamper) {
				t.Errorf("Verify gave %v, want a plain error", err)
			}

			p.Mend()
			must(t, db.Ping(t.Context()))
			fill(t, db, 1)
			wantItem(t, db.Take, "state", "a", "v")
			if got := verify(t, db, nil).Entries; got != 3 {
				t.Errorf("the log has %d entries, want 3", got)
			}
		})
	}
}

func TestLockedDatabaseFailsClosedThenRecovers(t *testing.T) {
	onBoth(t, func(t *testing.T, s site) {
		db := s.open(t)
		holder, err := s.open(t).pool.BeginTx(t.Context(), nil)
		must(t, err)
		if s.isPostgres() {
			_, err = holder.ExecContext(t.Context(), `LOCK audit_head, items`)
			must(t, err)
		}
		wantUnavailable(t, db)
		must(t, holder.Rollback())
		fill(t, db, 1)
		if got := verify(t, db, nil).Entries; got != 1 {
			t.Errorf("the log has %d entries, want 1", got)
		}
	})
}

func TestReplicaCutOffWhileHoldingTheHeadStopsNoOther(t *testing.T) {
	t.Parallel() // waits for Postgres to give up on the replica
	s := postgresSite(t)
	distant, p := throughProxy(t, s)
	lost, healthy := distant.open(t), s.open(t)
	ctx, leave := context.WithCancel(t.Context())
	err := lost.engine.appendAudit(ctx, func(head audit.Head) (audit.Head, []audit.Row, error) {
		p.Hang()
		leave()
		return head, nil, nil
	})
	if err == nil {
		t.Fatal("the append went through a hung link")
	}
	fill(t, healthy, 1)
	verify(t, healthy, nil)
}

func TestAppendIsDurableOnAServerSetToAnswerEarly(t *testing.T) {
	s := postgresSite(t)
	s.DatabaseURL = withSetting(t, s.DatabaseURL, "synchronous_commit", "off")
	db := s.open(t)
	execute(t, db, `ALTER TABLE audit_entries ADD CHECK (current_setting('synchronous_commit') = 'on')`)
	fill(t, db, 1)
}
