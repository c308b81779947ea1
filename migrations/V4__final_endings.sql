-- A process of an earlier release may still be running, so no released table gains a column.

-- A login holds for as long as its account's stamp stays the same. An account without a row has the
-- stamp of the row without a user, or else 0. Stamps are random, so none comes back.
CREATE TABLE tablekeep_login_stamps (user_id INTEGER UNIQUE, stamp INTEGER NOT NULL) STRICT;

-- The seals that an account's present password has had before, so that a login outlasts a rehash.
CREATE TABLE tablekeep_former_seals (
    user_id INTEGER NOT NULL,
    former_hash_end TEXT NOT NULL,
    hash_end TEXT NOT NULL,
    PRIMARY KEY (user_id, former_hash_end)
) STRICT;

-- Sessions that their holders have just ended. Each may be replaced by one new session.
CREATE TABLE tablekeep_given_up_sessions (
    id INTEGER PRIMARY KEY,
    user_id INTEGER NOT NULL,
    hash_end TEXT NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT;

CREATE INDEX tablekeep_given_up_sessions_user ON tablekeep_given_up_sessions (user_id);
CREATE INDEX tablekeep_given_up_sessions_end ON tablekeep_given_up_sessions (expires_us);

-- The accounts that this release has created, until their first confirmation. Of any other account,
-- nobody knows whether it was once confirmed.
CREATE TABLE tablekeep_never_confirmed (user_id INTEGER PRIMARY KEY) STRICT;

-- These delete and then insert, since a statement's OR IGNORE would overrule a trigger's OR REPLACE.
CREATE TRIGGER tablekeep_proof_changes BEFORE UPDATE ON users
WHEN new.id <> old.id OR new.active IS NOT old.active
OR new.password_hash <> old.password_hash AND old.id NOT IN (SELECT user_id FROM tablekeep_rehashing) BEGIN
    DELETE FROM tablekeep_given_up_sessions WHERE user_id = old.id;
    DELETE FROM tablekeep_former_seals
    WHERE user_id = old.id AND (new.id <> old.id OR new.password_hash <> old.password_hash);
    DELETE FROM tablekeep_login_stamps WHERE user_id = old.id;
    INSERT INTO tablekeep_login_stamps VALUES (old.id, random());
END;

CREATE TRIGGER tablekeep_proof_moves BEFORE UPDATE ON users WHEN new.id <> old.id BEGIN
    DELETE FROM tablekeep_given_up_sessions WHERE user_id = new.id;
    DELETE FROM tablekeep_never_confirmed WHERE user_id IN (old.id, new.id);
END;

CREATE TRIGGER tablekeep_proof_goes AFTER DELETE ON users BEGIN
    DELETE FROM tablekeep_given_up_sessions WHERE user_id = old.id;
    DELETE FROM tablekeep_former_seals WHERE user_id = old.id;
    DELETE FROM tablekeep_never_confirmed WHERE user_id = old.id;
    DELETE FROM tablekeep_login_stamps WHERE user_id = old.id;
    INSERT INTO tablekeep_login_stamps VALUES (old.id, random());
END;

CREATE TRIGGER tablekeep_proof_comes AFTER INSERT ON users BEGIN
    DELETE FROM tablekeep_given_up_sessions WHERE user_id = new.id;
    DELETE FROM tablekeep_never_confirmed WHERE user_id = new.id;
END;

-- A REPLACE disables an account without an update or a delete that a trigger sees.
CREATE TRIGGER tablekeep_proof_comes_disabled AFTER INSERT ON users WHEN NOT new.active BEGIN
    DELETE FROM tablekeep_login_stamps WHERE user_id = new.id;
    INSERT INTO tablekeep_login_stamps VALUES (new.id, random());
END;

CREATE TRIGGER tablekeep_proof_gains_factor AFTER INSERT ON tablekeep_factors BEGIN
    DELETE FROM tablekeep_given_up_sessions WHERE user_id = new.user_id;
    DELETE FROM tablekeep_login_stamps WHERE user_id = new.user_id;
    INSERT INTO tablekeep_login_stamps VALUES (new.user_id, random());
END;

CREATE TRIGGER tablekeep_proof_loses_factor AFTER DELETE ON tablekeep_factors BEGIN
    DELETE FROM tablekeep_given_up_sessions WHERE user_id = old.user_id;
END;

CREATE TRIGGER tablekeep_confirmation_comes AFTER INSERT ON tablekeep_confirmations BEGIN
    DELETE FROM tablekeep_never_confirmed WHERE user_id = new.user_id;
END;

CREATE TRIGGER tablekeep_event_session_comes AFTER INSERT ON tablekeep_sessions
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail) VALUES (new.user_id, 'SessionStarted', new.id);
END;

CREATE TRIGGER tablekeep_event_session_goes AFTER DELETE ON tablekeep_sessions
WHEN EXISTS (SELECT 1 FROM tablekeep_event_period) BEGIN
    INSERT INTO tablekeep_events (user, kind, detail) VALUES (old.user_id, 'SessionEnded', old.id);
END;

-- The rows of searchable tables that have changed since they were indexed. Each table's triggers note them here.
CREATE TABLE tablekeep_rows_to_index (
    table_name TEXT NOT NULL COLLATE NOCASE,
    key ANY NOT NULL,
    PRIMARY KEY (table_name, key)
) STRICT, WITHOUT ROWID;
