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

CREATE TABLE tablekeep_token_seals (digest BLOB PRIMARY KEY, hash_end TEXT NOT NULL) STRICT, WITHOUT ROWID;

CREATE TRIGGER tablekeep_session_goes AFTER DELETE ON tablekeep_sessions BEGIN
    DELETE FROM tablekeep_session_seals WHERE id = old.id;
END;

CREATE TRIGGER tablekeep_token_goes AFTER DELETE ON tablekeep_tokens BEGIN
    DELETE FROM tablekeep_token_seals WHERE digest = old.digest;
END;

-- The limits keep the upgrade quick. Those without a seal rely on the triggers alone.
INSERT INTO tablekeep_session_seals SELECT s.id, substr(password_hash, -12)
FROM tablekeep_sessions AS s CROSS JOIN users AS u ON u.id = s.user_id LIMIT 50000;

INSERT INTO tablekeep_token_seals SELECT t.digest, substr(password_hash, -12)
FROM tablekeep_tokens AS t CROSS JOIN users AS u ON u.id = t.user_id LIMIT 10000;
