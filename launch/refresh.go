package launch

import (
	"context"
	"errors"
	"net/http"
	"time"
)

// A refresh token may work only once, and a second use can revoke the whole grant.
// So the token is its own lock: whoever takes it out of the store refreshes, and
// the others wait for the access token to change. If that replica dies, the token
// is lost rather than used twice, and the user opens the app again.
const (
	// refreshPatience outlasts a token request.
	refreshPatience = 15 * time.Second
	refreshPoll     = 25 * time.Millisecond
	// failurePause is how long an EHR that failed to refresh is left alone.
	failurePause = time.Second
	saveAttempts = 3
)

func accessEnded() *Error {
	return refuse(http.StatusForbidden, "access_ended", "The EHR no longer lets this launch read the patient."+relaunch)
}

// renew replaces t.access with a newer token. With works, the old one still
// does, and another's refresh is not waited for.
func (t *tokens) renew(ctx context.Context, works bool) error {
	for giveUp := t.m.now().Add(refreshPatience); ; {
		if newer, err := t.reload(ctx); newer || err != nil {
			return err
		}
		if t.access.Last {
			return accessEnded()
		}
		// A caller who leaves now must not take the token with them.
		held := context.WithoutCancel(ctx)
		renewal, found, err := take[renewalRecord](held, t.m.store, t.id)
		switch {
		case err != nil:
			return err
		case found:
			return t.refresh(held, renewal)
		case works:
			return nil
		case t.m.now().After(giveUp):
			return accessEnded()
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(refreshPoll):
		}
	}
}

// reload reports whether someone else has refreshed.
func (t *tokens) reload(ctx context.Context) (newer bool, err error) {
	rec, found, err := load[launchRecord](ctx, t.m.store, t.id)
	if err != nil {
		return false, err
	}
	if !found {
		return false, ended("has expired, or was signed out of")
	}
	latest, err := t.m.latestAccess(ctx, t.id, rec)
	if err != nil {
		return false, err
	}
	// An EHR may give the same token again, with a longer life.
	newer = latest.Token != t.access.Token || !latest.Issued.Equal(t.access.Issued)
	t.access = &latest
	return newer, nil
}

// refresh is called by the one holder of the refresh token, who has to put it or its successor back.
func (t *tokens) refresh(ctx context.Context, renewal renewalRecord) error {
	// Another refresh may have ended between the last look and the taking.
	if newer, err := t.reload(ctx); newer || err != nil {
		return errors.Join(err, t.release(ctx, renewal))
	}
	if t.m.now().Before(renewal.NotBefore) {
		return errors.Join(refuse(http.StatusBadGateway, "ehr_failed", "The EHR failed to renew the access token. Try again in a moment."), t.release(ctx, renewal))
	}
	grant, err := t.m.clients[t.issuer].Refresh(ctx, renewal.Auth)
	if refusal, ok := errors.AsType[*Error](err); ok && refusal.Status == http.StatusForbidden {
		return errors.Join(err, t.noMore(ctx))
	}
	var access accessRecord
	if err == nil {
		renewal.Auth = grant.Renewal()
		access, err = newAccess(grant, t.m.now())
	}
	if err != nil {
		renewal.NotBefore = t.m.now().Add(failurePause)
		return errors.Join(err, t.release(ctx, renewal))
	}
	if patient, _ := patientID(grant.Patient); grant.Patient != "" && patient != t.patient {
		_, _, err := take[launchRecord](ctx, t.m.store, t.id)
		return errors.Join(ended("has ended, because the EHR moved it to another patient"), err, t.release(ctx, renewal))
	}
	t.access = &access
	return errors.Join(t.keep(ctx, access), t.release(ctx, renewal))
}

// noMore records that the launch ends with its present token. A 401 does not bring
// that forward, since some servers answer so for one type that was not granted.
func (t *tokens) noMore(ctx context.Context) error {
	last := *t.access
	last.Last = true
	t.access = &last
	return t.keep(ctx, last)
}

// release puts the refresh token back, and clears up after a sign-out that came meanwhile.
func (t *tokens) release(ctx context.Context, renewal renewalRecord) error {
	if err := t.keep(ctx, renewal); err != nil {
		return err
	}
	_, found, err := load[launchRecord](ctx, t.m.store, t.id)
	if found || err != nil {
		return err
	}
	_, err = t.m.end(ctx, t.id, t.issuer)
	return errors.Join(ended("has expired, or was signed out of"), err)
}

// keep tries more than once, since what it stores exists nowhere else.
func (t *tokens) keep(ctx context.Context, rec record) (err error) {
	for attempt := range saveAttempts {
		time.Sleep(time.Duration(attempt) * 100 * time.Millisecond)
		if err = save(ctx, t.m.store, t.id, rec, t.expires); err == nil {
			break
		}
	}
	return err
}
