-- `users` is never rebuilt, since that would cascade into a host's rows and lose what the host has
-- added to it. Its CHECK on the hash is widened in place, which every stored row still passes.
CREATE TEMP TABLE tablekeep_upgrade (
    found INTEGER CONSTRAINT users_must_still_have_its_check_password_hash_is_bcrypt CHECK (found)
);
INSERT INTO tablekeep_upgrade SELECT count(*) FROM sqlite_schema
WHERE type = 'table' AND name = 'users' COLLATE NOCASE
AND instr(sql, 'length(password_hash) = 60 AND password_hash GLOB ''$2[aby]$[0-3][0-9]$*''');
DROP TABLE tablekeep_upgrade;

PRAGMA writable_schema = ON;
UPDATE sqlite_schema SET sql = replace(
    replace(sql, 'password_hash_is_bcrypt CHECK', 'password_hash_is_bcrypt_or_imported CHECK'),
    'length(password_hash) = 60 AND password_hash GLOB ''$2[aby]$[0-3][0-9]$*''',
    'length(password_hash) = 60 AND password_hash GLOB ''$2[aby]$[0-3][0-9]$*''
        OR password_hash = ''!''
        OR length(password_hash) >= 44 AND instr(password_hash, '' '') = 0 AND (
            password_hash GLOB ''$argon2[di]*$m=[0-9]*$?*$?*''
            OR password_hash GLOB ''pbkdf2[_:]sha[0-9]*[$:][0-9]*$?*$?*''
            OR password_hash GLOB ''scrypt[$:][0-9]*$?*$?*''
            OR password_hash GLOB ''bcrypt_sha256$$2[aby]$[0-3][0-9]$*''
            OR password_hash GLOB ''$wp$2[aby]$[0-3][0-9]$*''
            OR password_hash GLOB ''AQAAAA*'' AND password_hash NOT GLOB ''*[^A-Za-z0-9+/=]*''
        )'
) WHERE type = 'table' AND name = 'users' COLLATE NOCASE;
PRAGMA writable_schema = RESET;

-- Times ending in _us are microseconds since 1970. Triggers stand in for foreign keys, which the
-- shell does not enforce.

-- The id is the first 53 bits of the token's digest, so that one look-up finds a session.
CREATE TABLE tablekeep_sessions (
    id INTEGER PRIMARY KEY,
    digest BLOB NOT NULL,
    user_id INTEGER NOT NULL,
    label TEXT NOT NULL,
    password_given_us INTEGER,
    started_us INTEGER NOT NULL,
    used_us INTEGER NOT NULL,
    idle_us INTEGER NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT;

CREATE INDEX tablekeep_sessions_user ON tablekeep_sessions (user_id);
CREATE INDEX tablekeep_sessions_end ON tablekeep_sessions (min(expires_us, used_us + idle_us));

-- A row without a user answers a request for an unknown address, so that it takes the same work.
CREATE TABLE tablekeep_tokens (
    digest BLOB PRIMARY KEY,
    user_id INTEGER,
    purpose TEXT NOT NULL CHECK (purpose IN ('reset', 'confirm', 'change')),
    email TEXT NOT NULL COLLATE NOCASE,
    expires_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX tablekeep_tokens_user ON tablekeep_tokens (user_id);
CREATE INDEX tablekeep_tokens_end ON tablekeep_tokens (expires_us);

-- The last hour's requests for tokens.
CREATE TABLE tablekeep_token_requests (
    address_digest BLOB NOT NULL,
    requested_us INTEGER NOT NULL
) STRICT;

CREATE INDEX tablekeep_token_requests_address ON tablekeep_token_requests (address_digest);
CREATE INDEX tablekeep_token_requests_age ON tablekeep_token_requests (requested_us);

CREATE TABLE tablekeep_confirmations (
    user_id INTEGER PRIMARY KEY,
    email TEXT NOT NULL COLLATE NOCASE
) STRICT;

CREATE TABLE tablekeep_roles (
    user_id INTEGER NOT NULL,
    role TEXT NOT NULL,
    PRIMARY KEY (user_id, role)
) STRICT, WITHOUT ROWID;

CREATE INDEX tablekeep_roles_role ON tablekeep_roles (role);

-- Has a row only inside the transaction that gives an unchanged password a better hash.
CREATE TABLE tablekeep_rehashing (user_id INTEGER PRIMARY KEY) STRICT;

-- The rows that a seed has added, which a later one may remove.
CREATE TABLE tablekeep_seeded_rows (
    table_name TEXT NOT NULL COLLATE NOCASE,
    row_key ANY NOT NULL,
    PRIMARY KEY (table_name, row_key)
) STRICT, WITHOUT ROWID;

-- These run BEFORE, where no RAISE(IGNORE) of a host can keep the change and skip the trigger.
CREATE TRIGGER tablekeep_password_changes BEFORE UPDATE OF password_hash ON users
WHEN new.password_hash <> old.password_hash
AND old.id NOT IN (SELECT user_id FROM tablekeep_rehashing) BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id = old.id;
    DELETE FROM tablekeep_tokens WHERE user_id = old.id AND purpose <> 'confirm';
END;

CREATE TRIGGER tablekeep_activity_changes BEFORE UPDATE OF active ON users
WHEN new.active IS NOT old.active BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id = old.id;
    DELETE FROM tablekeep_tokens WHERE user_id = old.id;
END;

CREATE TRIGGER tablekeep_email_changes BEFORE UPDATE OF email ON users
WHEN new.email <> old.email BEGIN
    DELETE FROM tablekeep_tokens WHERE user_id = old.id;
    DELETE FROM tablekeep_confirmations WHERE user_id = old.id;
END;

CREATE TRIGGER tablekeep_id_changes BEFORE UPDATE ON users WHEN new.id <> old.id BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id IN (old.id, new.id);
    DELETE FROM tablekeep_tokens WHERE user_id IN (old.id, new.id);
    DELETE FROM tablekeep_confirmations WHERE user_id IN (old.id, new.id);
    DELETE FROM tablekeep_roles WHERE user_id IN (old.id, new.id);
END;

-- These run AFTER, so that a host's trigger that calls a deletion off leaves the account whole.
CREATE TRIGGER tablekeep_user_goes AFTER DELETE ON users BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id = old.id;
    DELETE FROM tablekeep_tokens WHERE user_id = old.id;
    DELETE FROM tablekeep_confirmations WHERE user_id = old.id;
    DELETE FROM tablekeep_roles WHERE user_id = old.id;
END;

-- REPLACE deletes a row without running its triggers. The new row inherits nothing.
CREATE TRIGGER tablekeep_user_comes AFTER INSERT ON users BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id = new.id;
    DELETE FROM tablekeep_tokens WHERE user_id = new.id;
    DELETE FROM tablekeep_confirmations WHERE user_id = new.id;
    DELETE FROM tablekeep_roles WHERE user_id = new.id;
END;
