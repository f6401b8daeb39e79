-- +goose Up

-- Each key is sealed under the secret key, and nothing else is.
CREATE TABLE wrapped_keys (
    name    TEXT PRIMARY KEY,
    wrapped BLOB NOT NULL
) STRICT;

-- Times here and below are microseconds since 1970 UTC.
CREATE TABLE items (
    id_digest BLOB PRIMARY KEY,
    kind      TEXT NOT NULL,
    expires   INTEGER NOT NULL,
    value     BLOB NOT NULL
) STRICT;
CREATE INDEX items_by_expiry ON items (expires);

CREATE TABLE audit_entries (
    seq            INTEGER PRIMARY KEY,
    time           INTEGER NOT NULL,
    action         TEXT NOT NULL,
    outcome        TEXT NOT NULL,
    actor          BLOB NOT NULL,
    patient        BLOB NOT NULL,
    request        BLOB NOT NULL,
    actor_digest   BLOB NOT NULL,
    patient_digest BLOB NOT NULL,
    request_digest BLOB NOT NULL,
    content_digest BLOB NOT NULL,
    hashes         BLOB NOT NULL,
    mac            BLOB NOT NULL
) STRICT;
-- SQLite ends every index with seq by itself.
CREATE INDEX audit_entries_by_time ON audit_entries (time);
CREATE INDEX audit_entries_by_action ON audit_entries (action, outcome);
CREATE INDEX audit_entries_by_actor ON audit_entries (actor_digest);
CREATE INDEX audit_entries_by_patient ON audit_entries (patient_digest);
CREATE INDEX audit_entries_by_request ON audit_entries (request_digest);

-- Content lies apart so that it can be erased without touching an entry.
CREATE TABLE audit_contents (
    seq     INTEGER PRIMARY KEY,
    content BLOB NOT NULL
) STRICT;

CREATE TABLE audit_head (
    id             INTEGER PRIMARY KEY CHECK (id = 1),
    size           INTEGER NOT NULL,
    erased_through INTEGER NOT NULL,
    hashes         BLOB NOT NULL,
    mac            BLOB NOT NULL
) STRICT;

CREATE TABLE audit_checkpoints (
    size INTEGER PRIMARY KEY,
    note BLOB NOT NULL
) STRICT;

-- REPLACE skips delete triggers, so inserts over an existing row are stopped too.
-- +goose StatementBegin
CREATE TRIGGER audit_entries_no_update BEFORE UPDATE ON audit_entries
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_entries_no_delete BEFORE DELETE ON audit_entries
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_entries_no_replace BEFORE INSERT ON audit_entries
    WHEN EXISTS (SELECT 1 FROM audit_entries WHERE seq = NEW.seq)
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;

CREATE TRIGGER audit_contents_no_update BEFORE UPDATE ON audit_contents
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_contents_erasure BEFORE DELETE ON audit_contents
    WHEN NOT EXISTS (SELECT 1 FROM audit_head WHERE erased_through >= OLD.seq)
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_contents_no_replace BEFORE INSERT ON audit_contents
    WHEN EXISTS (SELECT 1 FROM audit_contents WHERE seq = NEW.seq)
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;

CREATE TRIGGER audit_checkpoints_no_update BEFORE UPDATE ON audit_checkpoints
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_checkpoints_no_delete BEFORE DELETE ON audit_checkpoints
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_checkpoints_no_replace BEFORE INSERT ON audit_checkpoints
    WHEN EXISTS (SELECT 1 FROM audit_checkpoints WHERE size = NEW.size)
    BEGIN SELECT RAISE(IGNORE); END;

CREATE TRIGGER audit_head_advances BEFORE UPDATE ON audit_head
    WHEN NEW.size <= OLD.size
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_head_no_delete BEFORE DELETE ON audit_head
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_head_no_replace BEFORE INSERT ON audit_head
    WHEN EXISTS (SELECT 1 FROM audit_head)
    BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
-- +goose StatementEnd
