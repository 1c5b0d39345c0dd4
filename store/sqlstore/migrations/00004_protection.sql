-- Second factors, trusted devices, and the history that tells a suspicious sign-in.

-- +goose Up
CREATE TABLE totp_secrets (
    user_id   TEXT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    sealed    BYTEA NOT NULL,
    last_step BIGINT NOT NULL
);

CREATE TABLE recovery_codes (
    user_id TEXT NOT NULL REFERENCES totp_secrets (user_id) ON DELETE CASCADE,
    mac     TEXT NOT NULL,
    PRIMARY KEY (user_id, mac)
);

CREATE TABLE passkeys (
    id           TEXT PRIMARY KEY,
    user_id      TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    account_id   TEXT NOT NULL,
    name         TEXT NOT NULL,
    rp_id        TEXT NOT NULL,
    digest       TEXT NOT NULL UNIQUE,
    credential   TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL
);
CREATE INDEX passkeys_user ON passkeys (user_id);

CREATE TABLE trusted_devices (
    id           TEXT PRIMARY KEY,
    user_id      TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    digest       TEXT NOT NULL,
    name         TEXT NOT NULL,
    address      TEXT NOT NULL,
    country      TEXT NOT NULL,
    city         TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    last_used_at BIGINT NOT NULL,
    UNIQUE (user_id, digest)
);
CREATE INDEX trusted_devices_age ON trusted_devices (last_used_at);

CREATE TABLE sign_in_traits (
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    kind    TEXT NOT NULL,
    value   TEXT NOT NULL,
    seen_at BIGINT NOT NULL,
    PRIMARY KEY (user_id, kind, value)
);
CREATE INDEX sign_in_traits_age ON sign_in_traits (seen_at) WHERE kind <> 'country';
