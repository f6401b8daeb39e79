-- +goose Up

-- When an item was last written, for erasure. Those that exist count from now.
ALTER TABLE items ADD written INTEGER NOT NULL DEFAULT 0;
UPDATE items SET written = unixepoch() * 1000000;
CREATE INDEX items_by_age ON items (kind, written);
