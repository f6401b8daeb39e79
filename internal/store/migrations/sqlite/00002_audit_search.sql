-- +goose Up

-- With the action and outcome in them, these find a busy user's rare entries without reading the rest.
CREATE INDEX audit_entries_by_actor_action ON audit_entries (actor_digest, action, outcome);
CREATE INDEX audit_entries_by_patient_action ON audit_entries (patient_digest, action, outcome);
DROP INDEX audit_entries_by_actor;
DROP INDEX audit_entries_by_patient;
