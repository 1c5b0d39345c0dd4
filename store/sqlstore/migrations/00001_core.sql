-- One script serves SQLite and Postgres. Times are Unix milliseconds, and 0 is "never".

-- +goose Up
CREATE TABLE counters (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);
INSERT INTO counters (name, value) VALUES ('accounts', 0), ('feed_head', 0), ('feed_floor', 0), ('tallied', 0);

CREATE TABLE changes (
    seq        BIGINT PRIMARY KEY,
    subject    TEXT NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE data_key (
    id      INTEGER PRIMARY KEY CHECK (id = 1),
    wrapped BYTEA NOT NULL
);

CREATE TABLE signing_keys (
    generation BIGINT PRIMARY KEY,
    sealed     BYTEA NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE accounts (
    id           TEXT PRIMARY KEY,
    code         TEXT NOT NULL UNIQUE,
    slug         TEXT NOT NULL UNIQUE,
    name         TEXT NOT NULL,
    status       TEXT NOT NULL,
    join_by      TEXT NOT NULL,
    join_domains TEXT NOT NULL,
    policy       TEXT NOT NULL,
    branding     TEXT NOT NULL,
    created_at   BIGINT NOT NULL
);
INSERT INTO accounts (id, code, slug, name, status, join_by, join_domains, policy, branding, created_at)
VALUES ('00000000-0000-4000-8000-000000000000', 'SY0000', 'system', 'System', 'active', 'invite', 'null', '{}', '{}', 0);

CREATE TABLE former_slugs (
    slug       TEXT PRIMARY KEY,
    account_id TEXT NOT NULL -- the first to give it up, which may be gone
);
CREATE INDEX former_slugs_account ON former_slugs (account_id);

CREATE TABLE domains (
    account_id  TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    name        TEXT NOT NULL,
    challenge   TEXT NOT NULL,
    verified_at BIGINT NOT NULL,
    created_at  BIGINT NOT NULL,
    PRIMARY KEY (account_id, name)
);
CREATE UNIQUE INDEX domains_verified ON domains (name) WHERE verified_at > 0;

CREATE TABLE roles (
    account_id  TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    name        TEXT NOT NULL,
    permissions TEXT NOT NULL,
    PRIMARY KEY (account_id, name)
);

CREATE TABLE users (
    id            TEXT PRIMARY KEY,
    account_id    TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    email         TEXT NOT NULL,
    name          TEXT NOT NULL,
    role          TEXT NOT NULL,
    status        TEXT NOT NULL,
    verified_by   TEXT NOT NULL,
    password_hash TEXT NOT NULL,
    epoch         BIGINT NOT NULL,
    registered_on TEXT NOT NULL,
    last_login_at BIGINT NOT NULL,
    created_at    BIGINT NOT NULL,
    UNIQUE (account_id, email)
);
CREATE INDEX users_email ON users (email);
CREATE UNIQUE INDEX users_owner ON users (account_id) WHERE role = 'owner';
CREATE INDEX users_unverified ON users (created_at) WHERE registered_on <> '';

CREATE TABLE organizations (
    id         TEXT PRIMARY KEY,
    account_id TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    name       TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (account_id, name)
);

CREATE TABLE organization_users (
    organization_id TEXT NOT NULL REFERENCES organizations (id) ON DELETE CASCADE,
    user_id         TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    email           TEXT NOT NULL, -- the user's, by which members are listed
    created_at      BIGINT NOT NULL,
    PRIMARY KEY (organization_id, user_id)
);
CREATE INDEX organization_users_user ON organization_users (user_id);

CREATE TABLE links (
    digest     TEXT NOT NULL,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    purpose    TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (digest, user_id)
);
CREATE INDEX links_user ON links (user_id);
CREATE INDEX links_expiry ON links (expires_at);

-- The users that a sign-in proved. A session hangs on its proof, and is swept with it.
CREATE TABLE proofs (
    sign_in_id TEXT NOT NULL,
    user_id    TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    epoch      BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (sign_in_id, user_id)
);
CREATE INDEX proofs_user ON proofs (user_id);
CREATE INDEX proofs_expiry ON proofs (expires_at);

CREATE TABLE sessions (
    id              TEXT PRIMARY KEY,
    sign_in_id      TEXT NOT NULL,
    user_id         TEXT NOT NULL,
    account_id      TEXT NOT NULL,
    organization_id TEXT NOT NULL,
    epoch           BIGINT NOT NULL,
    method          TEXT NOT NULL,
    remember        BOOLEAN NOT NULL,
    device          TEXT NOT NULL,
    address         TEXT NOT NULL,
    user_agent      TEXT NOT NULL,
    signed_in_at    BIGINT NOT NULL,
    created_at      BIGINT NOT NULL,
    last_seen_at    BIGINT NOT NULL,
    expires_at      BIGINT NOT NULL,
    UNIQUE (user_id, sign_in_id),
    FOREIGN KEY (sign_in_id, user_id) REFERENCES proofs (sign_in_id, user_id) ON DELETE CASCADE
);
CREATE INDEX sessions_account ON sessions (account_id, created_at, id);
CREATE INDEX sessions_expiry ON sessions (expires_at);

CREATE TABLE grants (
    id             TEXT PRIMARY KEY,
    session_id     TEXT NOT NULL REFERENCES sessions (id) ON DELETE CASCADE,
    host           TEXT NOT NULL,
    scope          TEXT NOT NULL,
    cookie         BOOLEAN NOT NULL,
    refresh_digest TEXT NOT NULL UNIQUE,
    expires_at     BIGINT NOT NULL
);
CREATE INDEX grants_session ON grants (session_id);
CREATE INDEX grants_expiry ON grants (expires_at);

CREATE TABLE spent_refresh_tokens (
    digest   TEXT PRIMARY KEY,
    spent_at BIGINT NOT NULL
);

CREATE TABLE api_keys (
    id           TEXT PRIMARY KEY,
    user_id      TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    name         TEXT NOT NULL,
    digest       TEXT NOT NULL UNIQUE,
    permissions  TEXT NOT NULL,
    expires_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL,
    created_at   BIGINT NOT NULL
);
CREATE INDEX api_keys_user ON api_keys (user_id);

CREATE TABLE transient (
    name       TEXT PRIMARY KEY,
    value      BYTEA,
    count      BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX transient_expiry ON transient (expires_at);

CREATE TABLE outbox (
    id         TEXT PRIMARY KEY,
    sealed     BYTEA NOT NULL,
    attempts   INTEGER NOT NULL,
    due_at     BIGINT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX outbox_due ON outbox (due_at);

CREATE TABLE audit_events (
    id          TEXT PRIMARY KEY,
    account_id  TEXT NOT NULL REFERENCES accounts (id) ON DELETE CASCADE,
    action      TEXT NOT NULL,
    actor_id    TEXT NOT NULL,
    actor_name  TEXT NOT NULL,
    target_id   TEXT NOT NULL,
    target_name TEXT NOT NULL,
    detail      TEXT NOT NULL,
    address     TEXT NOT NULL,
    user_agent  TEXT NOT NULL,
    request_id  TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    category    TEXT NOT NULL, -- the action up to its dot
    target_key  TEXT NOT NULL, -- target_name without case
    own         INTEGER NOT NULL -- 1 if the actor is the target, and otherwise 0
);
CREATE INDEX audit_events_account ON audit_events (account_id, created_at, id);
CREATE INDEX audit_events_age ON audit_events (created_at);
