-- +goose Up
CREATE TABLE invitations (
    id                TEXT PRIMARY KEY,
    account_id        TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    email             TEXT NOT NULL,
    role              TEXT NOT NULL,
    digest            TEXT NOT NULL UNIQUE,
    sender_id         TEXT NOT NULL,
    sender_email      TEXT NOT NULL,
    sender_account_id TEXT NOT NULL,
    expires_at        BIGINT NOT NULL,
    created_at        BIGINT NOT NULL,
    UNIQUE (account_id, email)
);
CREATE INDEX invitations_expiry ON invitations (expires_at);

-- An offer holds while its sender has the epoch that it was made in.
CREATE TABLE ownership_transfers (
    account_id   TEXT PRIMARY KEY REFERENCES accounts (id) ON DELETE CASCADE,
    user_id      TEXT NOT NULL UNIQUE REFERENCES users (id) ON DELETE CASCADE,
    digest       TEXT NOT NULL UNIQUE,
    sender_id    TEXT NOT NULL,
    sender_epoch BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL
);

-- Each ends in its list's order, so that a filtered page is one short range.
CREATE INDEX accounts_status ON accounts (status, slug);
CREATE INDEX users_role ON users (account_id, role, email);
CREATE INDEX users_status ON users (account_id, status, email);
CREATE INDEX audit_events_action ON audit_events (account_id, action, created_at, id);
