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
CREATE INDEX users_role_status ON users (account_id, role, status, email);
CREATE INDEX organization_users_email ON organization_users (organization_id, email);

-- Each of these costs every sign-in, refresh and logout a page, so they are few. A category is read
-- as its actions, a user's own doings are found by their actor, and our request ids grow with time.
CREATE INDEX audit_events_action ON audit_events (account_id, category, action, created_at, id);
CREATE INDEX audit_events_actor_id ON audit_events (account_id, actor_id, own, created_at, id);
CREATE INDEX audit_events_actor_name ON audit_events (account_id, actor_name, own, created_at, id);
CREATE INDEX audit_events_target_id ON audit_events (account_id, target_id, own, created_at, id) WHERE own = 0;
CREATE INDEX audit_events_target_key ON audit_events (account_id, target_key, own, created_at, id) WHERE own = 0;
CREATE INDEX audit_events_address ON audit_events (account_id, address, created_at, id);
CREATE INDEX audit_events_request ON audit_events (request_id, account_id, created_at, id);

-- How many events there were on each day, up to the time in the counter 'tallied'.
CREATE TABLE audit_days (
    account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    action     TEXT NOT NULL,
    day        BIGINT NOT NULL,
    events     BIGINT NOT NULL,
    PRIMARY KEY (account_id, action, day)
);
CREATE INDEX audit_days_age ON audit_days (day);

-- What a search finds users and accounts by: see account.Term. Role and status are copies, so that
-- a search with those filters reads only its matches.
CREATE TABLE user_terms (
    account_id TEXT NOT NULL,
    term       BYTEA NOT NULL,
    shared     INTEGER NOT NULL,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    role       TEXT NOT NULL,
    status     TEXT NOT NULL,
    PRIMARY KEY (account_id, status, term)
);
CREATE INDEX user_terms_role ON user_terms (account_id, role, status, term);
CREATE INDEX user_terms_user ON user_terms (user_id);

CREATE TABLE account_terms (
    term       BYTEA NOT NULL PRIMARY KEY,
    shared     INTEGER NOT NULL,
    account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    status     TEXT NOT NULL
);
CREATE INDEX account_terms_status ON account_terms (status, term);
CREATE INDEX account_terms_account ON account_terms (account_id);
