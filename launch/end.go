package launch

import (
	"context"
	"errors"
	"net/http"
	"time"
)

const revokeTimeout = 3 * time.Second

// SignOut ends a launch on every replica, deletes its tokens and clears its cookie.
// revoked is false if the EHR failed to revoke the refresh token, which is gone here all the same.
func (m *Manager) SignOut(w http.ResponseWriter, r *http.Request, l *Launch) (revoked bool, err error) {
	if revoked, err = m.end(r.Context(), l.ID, l.Issuer); err == nil {
		m.clearCookie(w, r, launchCookie, launchPath(l.ID))
	}
	return revoked, err
}

// end deletes the launch first, so that a refresh under way finds it gone and clears up after itself.
func (m *Manager) end(ctx context.Context, id, issuer string) (revoked bool, err error) {
	ctx = context.WithoutCancel(ctx)
	if _, _, err := take[launchRecord](ctx, m.store, id); err != nil {
		return false, err
	}
	renewal, found, renewalErr := take[renewalRecord](ctx, m.store, id)
	_, _, accessErr := take[accessRecord](ctx, m.store, id)
	revoked = renewalErr == nil
	if client := m.clients[issuer]; found && client != nil {
		ctx, cancel := context.WithTimeout(ctx, revokeTimeout)
		defer cancel()
		revoked = client.Revoke(ctx, renewal.Auth) == nil
	}
	return revoked, errors.Join(renewalErr, accessErr)
}

// lastUse ends a launch that has been idle. Otherwise it returns the time of the last use, which may be this one.
func (m *Manager) lastUse(ctx context.Context, id string, rec launchRecord, use bool) (time.Time, error) {
	now := m.now()
	if m.idleTimeout == 0 {
		return now, nil
	}
	last, found, err := load[useRecord](ctx, m.store, id)
	if err != nil {
		return now, err
	}
	if !found {
		last.At = rec.Started // zero in a launch that an earlier version stored
	}
	idle := now.Sub(last.At)
	if !last.At.IsZero() && idle >= m.idleTimeout {
		if _, err := m.end(ctx, id, rec.Issuer); err != nil {
			return now, err
		}
		return now, ended("has expired, because it was not used for a while")
	}
	// Most requests come in bursts, and need not each be a write.
	if last.At.IsZero() || use && idle >= m.idleTimeout/60 {
		return now, save(ctx, m.store, id, useRecord{At: now}, rec.Expires)
	}
	return last.At, nil
}
