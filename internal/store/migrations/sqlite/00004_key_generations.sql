-- +goose Up

-- Each rotation adds a data key. Values are sealed under the one of the highest generation.
ALTER TABLE wrapped_keys ADD generation INTEGER NOT NULL DEFAULT 1;
