-- +goose Up
-- Each account has its own copy of an image, so that removing one takes nothing from another.
CREATE TABLE logos (
    account_id   TEXT PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
    digest       TEXT NOT NULL,
    content_type TEXT NOT NULL,
    data         BYTEA NOT NULL
);
CREATE INDEX logos_digest ON logos (digest);

CREATE TABLE setup_links (
    digest     TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);
