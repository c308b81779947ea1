CREATE TABLE elements (
    number INTEGER PRIMARY KEY,
    name TEXT NOT NULL COLLATE NOCASE,
    symbol TEXT NOT NULL COLLATE NOCASE,
    atomic_mass REAL NOT NULL,
    appearance TEXT,
    boil REAL,
    category TEXT,
    color TEXT,
    density REAL,
    discovered_by TEXT,
    melt REAL,
    molar_heat REAL,
    named_by TEXT,
    period INTEGER,
    phase TEXT,
    source TEXT,
    spectral_img TEXT,
    summary TEXT,
    xpos INTEGER,
    ypos INTEGER,
    shells TEXT,
    "group" INTEGER,
    block TEXT,
    electron_configuration TEXT,
    electron_affinity REAL,
    electronegativity_pauling REAL,
    ionization_energies TEXT,
    CONSTRAINT number_is_positive CHECK (number > 0),
    CONSTRAINT name_is_not_empty CHECK (name <> ''),
    CONSTRAINT symbol_is_not_empty CHECK (symbol <> ''),
    -- No JSON function: with trusted_schema off, SQLite 3.40 calls a file that uses one malformed.
    CONSTRAINT shells_is_a_json_list CHECK (shells GLOB '[[]*]'),
    CONSTRAINT ionization_energies_is_a_json_list CHECK (ionization_energies GLOB '[[]*]')
) STRICT;

CREATE UNIQUE INDEX tablekeep_elements_name ON elements (name);
CREATE UNIQUE INDEX tablekeep_elements_symbol ON elements (symbol);

CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL DEFAULT '',
    email TEXT NOT NULL COLLATE NOCASE,
    password_hash TEXT NOT NULL,
    active INTEGER NOT NULL DEFAULT 1,
    created_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ', 'now')),
    CONSTRAINT email_is_an_address CHECK (
        email GLOB '?*@?*' AND unicode(email) > 32 AND unicode(substr(email, -1)) > 32
    ),
    -- NOCASE folds ASCII only, so other letters must arrive in lower case with composed accents.
    CONSTRAINT email_is_in_lower_case_and_composed CHECK (
        length(email) = length(CAST(email AS BLOB)) OR (
            email NOT GLOB '*[À-ÖØ-ÞĂĄĆČĎĐĒĖĘĚĞĪĮİĽŁŃŇŐŒŘŚŞŠŢŤŪŮŰŲŸŹŻŽȘȚΆΈ-ΊΌΎΏΑ-ΡΣ-ΫςЀ-Я]*'
            AND lower(email) NOT GLOB '*[aeiou][' || char(768, 769, 770, 771, 776) || ']*'
        )
    ),
    CONSTRAINT password_hash_is_bcrypt CHECK (
        length(password_hash) = 60 AND password_hash GLOB '$2[aby]$[0-3][0-9]$*'
    ),
    CONSTRAINT active_is_0_or_1 CHECK (active IN (0, 1)),
    CONSTRAINT created_at_is_rfc_3339_in_utc CHECK (
        created_at GLOB '????-??-??T??:??:??*Z' AND julianday(created_at) IS NOT NULL
    )
) STRICT;

CREATE UNIQUE INDEX tablekeep_users_email ON users (email);

-- AUTOINCREMENT keeps new accounts off a deleted id. This table keeps imported ones off it.
CREATE TABLE tablekeep_deleted_users (id INTEGER PRIMARY KEY) STRICT;

CREATE TRIGGER tablekeep_retire_user_id AFTER DELETE ON users BEGIN
    INSERT INTO tablekeep_deleted_users (id)
    SELECT old.id WHERE old.id NOT IN (SELECT id FROM tablekeep_deleted_users);
END;

-- The JSON that has been seeded, so that the next start need not load it again.
CREATE TABLE tablekeep_seeds (
    table_name TEXT NOT NULL COLLATE NOCASE,
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (table_name, source)
) STRICT;

-- Failed logins in a row. Each attempt gives its row the highest id.
CREATE TABLE tablekeep_login_attempts (
    id INTEGER PRIMARY KEY,
    address_digest BLOB NOT NULL UNIQUE,
    failures INTEGER NOT NULL,
    in_progress INTEGER NOT NULL,
    last_attempt_ms INTEGER NOT NULL
) STRICT;

CREATE INDEX tablekeep_login_attempts_age ON tablekeep_login_attempts (last_attempt_ms);

CREATE TABLE tablekeep_login_salt (salt BLOB NOT NULL) STRICT;

INSERT INTO tablekeep_login_salt (salt) VALUES (randomblob(16));
