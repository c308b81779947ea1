-- A process of the second release may still be running, so no released table gains a column.

-- What `define` has made of each table. A table without a version has 0.
CREATE TABLE tablekeep_tables (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    version INTEGER NOT NULL,
    declaration TEXT NOT NULL
) STRICT;

-- The end of the hash under which a session or a token was given. It shows a change of password
-- that no trigger saw. The triggers here do not name `users`, which would hinder its rebuilding.
CREATE TABLE tablekeep_session_seals (id INTEGER PRIMARY KEY, hash_end TEXT NOT NULL) STRICT;

-- These expire, rather than go with their tokens. Deleting from a WITHOUT ROWID table that has a
-- trigger opens a temporary one, and each insert into `users` deletes from `tablekeep_tokens`.
CREATE TABLE tablekeep_token_seals (
    digest BLOB PRIMARY KEY,
    hash_end TEXT NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX tablekeep_token_seals_end ON tablekeep_token_seals (expires_us);

CREATE TRIGGER tablekeep_session_goes AFTER DELETE ON tablekeep_sessions BEGIN
    DELETE FROM tablekeep_session_seals WHERE id = old.id;
END;

-- The limits keep the upgrade quick. Those without a seal rely on the triggers alone.
INSERT INTO tablekeep_session_seals SELECT s.id, substr(password_hash, -12)
FROM tablekeep_sessions AS s CROSS JOIN users AS u ON u.id = s.user_id LIMIT 50000;

INSERT INTO tablekeep_token_seals SELECT t.digest, substr(password_hash, -12), t.expires_us
FROM tablekeep_tokens AS t CROSS JOIN users AS u ON u.id = t.user_id LIMIT 10000;

-- A secret is a nonce and then XChaCha20-Poly1305 under the host's key, bound to the user's id.
-- `enrolment` is random, and tells one factor of an account from the next.
CREATE TABLE tablekeep_factors (
    user_id INTEGER PRIMARY KEY,
    enrolment INTEGER NOT NULL,
    secret BLOB NOT NULL,
    spent_step INTEGER NOT NULL,
    failures INTEGER NOT NULL,
    failed_us INTEGER NOT NULL
) STRICT;

CREATE TABLE tablekeep_recovery_codes (
    user_id INTEGER NOT NULL,
    digest BLOB NOT NULL,
    PRIMARY KEY (user_id, digest)
) STRICT, WITHOUT ROWID;

-- Factors that wait for their first code.
CREATE TABLE tablekeep_factor_setups (
    user_id INTEGER PRIMARY KEY,
    hash_end TEXT NOT NULL,
    secret BLOB NOT NULL,
    tries_left INTEGER NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT;

-- Logins that wait for a code.
CREATE TABLE tablekeep_challenges (
    digest BLOB PRIMARY KEY,
    user_id INTEGER NOT NULL,
    hash_end TEXT NOT NULL,
    started_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX tablekeep_challenges_user ON tablekeep_challenges (user_id);

-- The id is made as a session's is. `scopes` is a JSON list.
CREATE TABLE tablekeep_api_keys (
    id INTEGER PRIMARY KEY,
    digest BLOB NOT NULL,
    user_id INTEGER NOT NULL,
    hash_end TEXT NOT NULL,
    label TEXT NOT NULL,
    scopes TEXT NOT NULL,
    issued_us INTEGER NOT NULL,
    used_us INTEGER,
    expires_us INTEGER
) STRICT;

CREATE INDEX tablekeep_api_keys_user ON tablekeep_api_keys (user_id);
CREATE INDEX tablekeep_api_keys_end ON tablekeep_api_keys (expires_us);

-- The second release knows no factor, and writes no seal.
CREATE TRIGGER tablekeep_session_needs_factor BEFORE INSERT ON tablekeep_sessions
WHEN new.user_id IN (SELECT user_id FROM tablekeep_factors)
AND new.id NOT IN (SELECT id FROM tablekeep_session_seals) BEGIN
    SELECT RAISE(ABORT, 'this account has a second factor, which needs tablekeep 0.3 or later');
END;

CREATE TRIGGER tablekeep_factor_goes AFTER DELETE ON tablekeep_factors BEGIN
    DELETE FROM tablekeep_recovery_codes WHERE user_id = old.user_id;
    DELETE FROM tablekeep_challenges WHERE user_id = old.user_id;
    DELETE FROM tablekeep_sessions WHERE user_id = old.user_id;
END;

CREATE TRIGGER tablekeep_factor_keeps_id BEFORE UPDATE ON users
WHEN new.id <> old.id AND old.id IN (SELECT user_id FROM tablekeep_factors) BEGIN
    SELECT RAISE(ABORT, 'this account has a second factor, which is bound to its id');
END;

-- Without `IN (old.id, new.id)`, which would open a temporary table for each row.
CREATE TRIGGER tablekeep_holder_changes BEFORE UPDATE ON users
WHEN new.id <> old.id OR new.active IS NOT old.active
OR new.password_hash <> old.password_hash AND old.id NOT IN (SELECT user_id FROM tablekeep_rehashing) BEGIN
    DELETE FROM tablekeep_api_keys WHERE user_id = old.id;
    DELETE FROM tablekeep_challenges WHERE user_id = old.id;
    DELETE FROM tablekeep_factor_setups WHERE user_id = old.id;
    DELETE FROM tablekeep_api_keys WHERE user_id = new.id;
    DELETE FROM tablekeep_challenges WHERE user_id = new.id;
    DELETE FROM tablekeep_factor_setups WHERE user_id = new.id;
END;

CREATE TRIGGER tablekeep_holder_goes AFTER DELETE ON users BEGIN
    DELETE FROM tablekeep_api_keys WHERE user_id = old.id;
    DELETE FROM tablekeep_factors WHERE user_id = old.id;
    DELETE FROM tablekeep_factor_setups WHERE user_id = old.id;
END;

-- A factor outlasts a REPLACE of its account's row, which would otherwise switch it off.
CREATE TRIGGER tablekeep_holder_comes AFTER INSERT ON users BEGIN
    DELETE FROM tablekeep_api_keys WHERE user_id = new.id;
    DELETE FROM tablekeep_challenges WHERE user_id = new.id;
    DELETE FROM tablekeep_factor_setups WHERE user_id = new.id;
END;

-- A host's own mailed tokens. `payload` is JSON.
CREATE TABLE tablekeep_host_tokens (
    digest BLOB PRIMARY KEY,
    purpose TEXT NOT NULL,
    email TEXT NOT NULL,
    payload TEXT NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT;

CREATE INDEX tablekeep_host_tokens_address ON tablekeep_host_tokens (email, purpose);
CREATE INDEX tablekeep_host_tokens_end ON tablekeep_host_tokens (expires_us);

-- The policy that a program has published, as JSON.
CREATE TABLE tablekeep_policy (id INTEGER PRIMARY KEY CHECK (id = 1), policy TEXT NOT NULL) STRICT;

-- Has a row while events are kept. `retired_id` is the highest that a deleted event has had.
CREATE TABLE tablekeep_event_period (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    period_us INTEGER NOT NULL,
    retired_id INTEGER NOT NULL DEFAULT 0
) STRICT;

-- Failed and unfinished logins are numbered in `failure`, so that the oldest can go.
CREATE TABLE tablekeep_events (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
    user INTEGER,
    kind TEXT NOT NULL,
    detail TEXT,
    origin TEXT,
    failure INTEGER
) STRICT;

CREATE INDEX tablekeep_events_user ON tablekeep_events (user);
CREATE INDEX tablekeep_events_age ON tablekeep_events (at);
CREATE INDEX tablekeep_events_failure ON tablekeep_events (failure);

-- These two give no id twice. AUTOINCREMENT would cost each write to `users`, with events or without.
CREATE TRIGGER tablekeep_event_goes AFTER DELETE ON tablekeep_events BEGIN
    UPDATE tablekeep_event_period SET retired_id = old.id WHERE retired_id < old.id;
END;

CREATE TRIGGER tablekeep_event_comes AFTER INSERT ON tablekeep_events
WHEN new.id <= (SELECT retired_id FROM tablekeep_event_period) BEGIN
    UPDATE tablekeep_events SET id = (SELECT retired_id + 1 FROM tablekeep_event_period) WHERE id = new.id;
END;

CREATE TRIGGER tablekeep_event_user_comes AFTER INSERT ON users
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind) VALUES (new.id, 'Created');
END;

CREATE TRIGGER tablekeep_event_user_changes AFTER UPDATE ON users
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind) SELECT new.id, 'EmailChanged' WHERE new.email <> old.email
    UNION ALL SELECT new.id, 'PasswordChanged'
    WHERE new.password_hash <> old.password_hash AND old.id NOT IN (SELECT user_id FROM tablekeep_rehashing)
    UNION ALL SELECT new.id, CASE WHEN new.active THEN 'Enabled' ELSE 'Disabled' END
    WHERE new.active IS NOT old.active;
END;

CREATE TRIGGER tablekeep_event_user_goes AFTER DELETE ON users
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind) VALUES (old.id, 'Deleted');
END;

CREATE TRIGGER tablekeep_event_confirmation_comes BEFORE INSERT ON tablekeep_confirmations
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period)
AND NOT EXISTS (SELECT 1 FROM tablekeep_confirmations WHERE user_id = new.user_id AND email = new.email) BEGIN
    INSERT INTO tablekeep_events (user, kind) VALUES (new.user_id, 'EmailConfirmed');
END;

CREATE TRIGGER tablekeep_event_role_comes AFTER INSERT ON tablekeep_roles
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail) VALUES (new.user_id, 'RoleGranted', new.role);
END;

CREATE TRIGGER tablekeep_event_role_goes AFTER DELETE ON tablekeep_roles
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail) VALUES (old.user_id, 'RoleRevoked', old.role);
END;

CREATE TRIGGER tablekeep_event_role_changes AFTER UPDATE ON tablekeep_roles
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail)
    VALUES (old.user_id, 'RoleRevoked', old.role), (new.user_id, 'RoleGranted', new.role);
END;

CREATE TRIGGER tablekeep_event_factor_comes AFTER INSERT ON tablekeep_factors
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind) VALUES (new.user_id, 'SecondFactorEnabled');
END;

CREATE TRIGGER tablekeep_event_factor_goes AFTER DELETE ON tablekeep_factors
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind) VALUES (old.user_id, 'SecondFactorDisabled');
END;

CREATE TRIGGER tablekeep_event_key_comes AFTER INSERT ON tablekeep_api_keys
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail) VALUES (new.user_id, 'ApiKeyIssued', new.id);
END;

CREATE TRIGGER tablekeep_event_key_goes AFTER DELETE ON tablekeep_api_keys
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail) VALUES (old.user_id, 'ApiKeyEnded', old.id);
END;
