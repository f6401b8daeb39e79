-- +goose Up

-- When an item was last written, for erasure. Those that exist count from now.
ALTER TABLE items ADD written bigint NOT NULL DEFAULT (extract(epoch FROM now()) * 1000000)::bigint;
CREATE INDEX items_by_age ON items (kind, written);
