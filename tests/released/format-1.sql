PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE tablekeep_schema_history(
             version int4 PRIMARY KEY,
             name VARCHAR(255),
             applied_on VARCHAR(255),
             checksum VARCHAR(255));
INSERT INTO tablekeep_schema_history VALUES(1,'initial','2026-12-21T14:13:21.38744873Z','8401580983129481799');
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
INSERT INTO elements VALUES(2,'Helium','He',4.0026020000000004372,'colorless gas',4.2220000000000004192,'noble gas','colorless',0.16400000000000000688,'Pierre Janssen, Norman Lockyer',NULL,20.786000000000001363,'Norman Lockyer',1,'Gas','https://github.com/lmmentel/mendeleev',NULL,'Seen in sunlight before it was found on Earth. As a liquid it cools superconducting magnets.',18,1,'[2]',18,'s','1s2',NULL,NULL,'[2372.3,5250.5]');
INSERT INTO elements VALUES(26,'Iron','Fe',55.844999999999998863,'gray metal that rusts in damp air',3134.150000000000091,'transition metal','gray',7.8700000000000001065,NULL,1811.150000000000091,25.10000000000000142,NULL,4,'Solid','https://github.com/lmmentel/mendeleev',NULL,'The chief part of steel and of the Earth''s core, and the oxygen carrier in blood. Known since antiquity.',8,4,'[2,8,14,2]',8,'d','1s2 2s2 2p6 3s2 3p6 3d6 4s2',14.569000000000000838,1.830000000000000071,'[762.47,1563.0,2957.4,5298.0,7236.4,9550.6,12057.0,14575.0,22539.0,25289.0]');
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
INSERT INTO users VALUES(1,'Ada','ada@example.com','$2a$04$TYgdTa1lIVzoMFg9IbOxt.UIqaOPOkdT6tVHcC6gctFTIkToGJVsa',1,'2026-12-21T14:13:21Z');
INSERT INTO users VALUES(2,'José','josé@example.org','$2a$04$qXrGkCtLl30WSCrWIjWSSelhMQqM.HU4k71LP4shY.Eqgiir6n9WK',1,'2026-12-21T14:13:21Z');
INSERT INTO users VALUES(3,'Off','off@example.com','$2a$04$LUSPwB5UjW6Sq61DZLvR/eT72RVlMZX8uK50ejRKYRc5OwsFnae6W',0,'2026-12-21T14:13:21Z');
INSERT INTO users VALUES(4,'Locked','locked@example.com','$2a$04$XKVgMP3hakW2aCb3egaONOVo.MSmMTXVXk6E/oVzf7d48wJKVFvQS',1,'2026-12-21T14:13:21Z');
CREATE TABLE tablekeep_deleted_users (id INTEGER PRIMARY KEY) STRICT;
INSERT INTO tablekeep_deleted_users VALUES(5);
CREATE TABLE tablekeep_seeds (
    table_name TEXT NOT NULL COLLATE NOCASE,
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (table_name, source)
) STRICT;
INSERT INTO tablekeep_seeds VALUES('elements','bundled','');
INSERT INTO tablekeep_seeds VALUES('levels','latest','81601e641db60920c656043c56e8ee8701ffd7eb80c4f3fe5720808956fbf2a7');
CREATE TABLE tablekeep_login_attempts (
    id INTEGER PRIMARY KEY,
    address_digest BLOB NOT NULL UNIQUE,
    failures INTEGER NOT NULL,
    in_progress INTEGER NOT NULL,
    last_attempt_ms INTEGER NOT NULL
) STRICT;
INSERT INTO tablekeep_login_attempts VALUES(10,X'a5ddf471fc533412413c9a3601ba9b38f745d16de40b9f2b063006c3d22e1e2d',10,0,1797862401628);
CREATE TABLE tablekeep_login_salt (salt BLOB NOT NULL) STRICT;
INSERT INTO tablekeep_login_salt VALUES(X'fe99290c2d8fb5f54eb5e10999957c5b');
CREATE TABLE levels (number INTEGER PRIMARY KEY, title TEXT NOT NULL, rewards TEXT NOT NULL, opens_at TEXT) STRICT;
INSERT INTO levels VALUES(1,'Caves','["lamp"]','2026-01-02T03:04:05.5Z');
CREATE TABLE profiles (user_id INTEGER PRIMARY KEY REFERENCES users ON DELETE CASCADE, bio TEXT) STRICT;
INSERT INTO profiles VALUES(1,'Analyst');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('users',5);
CREATE UNIQUE INDEX tablekeep_elements_name ON elements (name);
CREATE UNIQUE INDEX tablekeep_elements_symbol ON elements (symbol);
CREATE UNIQUE INDEX tablekeep_users_email ON users (email);
CREATE TRIGGER tablekeep_retire_user_id AFTER DELETE ON users BEGIN
    INSERT INTO tablekeep_deleted_users (id)
    SELECT old.id WHERE old.id NOT IN (SELECT id FROM tablekeep_deleted_users);
END;
CREATE INDEX tablekeep_login_attempts_age ON tablekeep_login_attempts (last_attempt_ms);
COMMIT;
