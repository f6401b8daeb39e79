-- +goose Up

-- Each key is sealed under the secret key, and nothing else is.
CREATE TABLE wrapped_keys (
    name    text PRIMARY KEY,
    wrapped bytea NOT NULL
);

-- Times here and below are microseconds since 1970 UTC.
CREATE TABLE items (
    id_digest bytea PRIMARY KEY,
    kind      text NOT NULL,
    expires   bigint NOT NULL,
    value     bytea NOT NULL
);
CREATE INDEX items_by_expiry ON items (expires);

CREATE TABLE audit_entries (
    seq            bigint PRIMARY KEY,
    time           bigint NOT NULL,
    action         text COLLATE "C" NOT NULL,
    outcome        text COLLATE "C" NOT NULL,
    actor          bytea NOT NULL,
    patient        bytea NOT NULL,
    request        bytea NOT NULL,
    actor_digest   bytea NOT NULL,
    patient_digest bytea NOT NULL,
    request_digest bytea NOT NULL,
    content_digest bytea NOT NULL,
    hashes         bytea NOT NULL,
    mac            bytea NOT NULL
);
CREATE INDEX audit_entries_by_time ON audit_entries (time, seq);
CREATE INDEX audit_entries_by_action ON audit_entries (action, outcome, seq);
CREATE INDEX audit_entries_by_actor ON audit_entries (actor_digest, seq);
CREATE INDEX audit_entries_by_patient ON audit_entries (patient_digest, seq);
CREATE INDEX audit_entries_by_request ON audit_entries (request_digest, seq);

-- Content lies apart so that it can be erased without touching an entry.
CREATE TABLE audit_contents (
    seq     bigint PRIMARY KEY,
    content bytea NOT NULL
);

-- Ciphertext does not compress, so spare the attempt.
ALTER TABLE items ALTER value SET STORAGE EXTERNAL;
ALTER TABLE audit_contents ALTER content SET STORAGE EXTERNAL;

-- One row, which every append locks.
CREATE TABLE audit_head (
    id             integer PRIMARY KEY CHECK (id = 1),
    size           bigint NOT NULL,
    erased_through bigint NOT NULL,
    hashes         bytea NOT NULL,
    mac            bytea NOT NULL
);

CREATE TABLE audit_checkpoints (
    size bigint PRIMARY KEY,
    note bytea NOT NULL
);

-- +goose StatementBegin
CREATE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'the audit log is append-only: % on % is refused', TG_OP, TG_TABLE_NAME;
END
$$;
-- +goose StatementEnd

-- +goose StatementBegin
CREATE FUNCTION audit_refuse_unrecorded_erasure() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF OLD.seq <= (SELECT erased_through FROM audit_head) THEN
        RETURN OLD;
    END IF;
    RAISE EXCEPTION 'the audit log is append-only: no erasure is recorded for this content';
END
$$;
-- +goose StatementEnd

CREATE TRIGGER audit_entries_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_entries
    FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse();
CREATE TRIGGER audit_checkpoints_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_checkpoints
    FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse();
CREATE TRIGGER audit_contents_append_only BEFORE UPDATE OR TRUNCATE ON audit_contents
    FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse();
CREATE TRIGGER audit_contents_erasure BEFORE DELETE ON audit_contents
    FOR EACH ROW EXECUTE FUNCTION audit_refuse_unrecorded_erasure();
CREATE TRIGGER audit_head_stays BEFORE DELETE OR TRUNCATE ON audit_head
    FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse();
CREATE TRIGGER audit_head_advances BEFORE UPDATE ON audit_head
    FOR EACH ROW WHEN (NEW.size <= OLD.size) EXECUTE FUNCTION audit_refuse();
