package store

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/smartapp/smartapp/audit"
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

// proxy stands between one handle and Postgres, so that a test can break the link.
type proxy struct {
	mu     sync.Mutex
	broken bool
	links  []*link
}

type link struct {
	client, server net.Conn
	silent         bool
}

func throughProxy(t *testing.T, s site) (site, *proxy) {
	t.Helper()
	config, err := pgx.ParseConfig(s.DatabaseURL)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	p := &proxy{}
	t.Cleanup(func() {
		listener.Close()
		p.cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			network, address := pgconn.NetworkAddress(config.Host, config.Port)
			server, err := net.Dial(network, address)
			if err != nil {
				client.Close()
				continue
			}
			p.join(&link{client: client, server: server})
		}
	}()
	s.DatabaseURL = withSetting(t, s.DatabaseURL, "host", "127.0.0.1")
	s.DatabaseURL = withSetting(t, s.DatabaseURL, "port", fmt.Sprint(listener.Addr().(*net.TCPAddr).Port))
	return s, p
}

func (p *proxy) join(l *link) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l.silent = p.broken
	p.links = append(p.links, l)
	go p.carry(l, l.client, l.server)
	go p.carry(l, l.server, l.client)
}

func (p *proxy) carry(l *link, from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		p.mu.Lock()
		silent := l.silent
		p.mu.Unlock()
		if silent {
			return
		}
		if _, writeErr := to.Write(buffer[:n]); err != nil || writeErr != nil {
			to.Close()
			return
		}
	}
}

// hang loses everything sent on the present links for good, and tells neither end.
func (p *proxy) hang() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.broken = true
	for _, l := range p.links {
		l.silent = true
	}
}

func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.broken = true
	for _, l := range p.links {
		l.client.Close()
		l.server.Close()
	}
}

// mend lets new connections through.
func (p *proxy) mend() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.broken = false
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
	for name, fault := range map[string]func(*proxy){"cut": (*proxy).cut, "hung": (*proxy).hang} {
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

			p.mend()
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
		p.hang()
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
