PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE tablekeep_schema_history(
             version int4 PRIMARY KEY,
             name VARCHAR(255),
             applied_on VARCHAR(255),
             checksum VARCHAR(255));
INSERT INTO tablekeep_schema_history VALUES(1,'initial','2026-12-23T05:03:01.079668793Z','8401580983129481799');
INSERT INTO tablekeep_schema_history VALUES(2,'sessions_tokens_and_roles','2026-12-23T05:03:01.079694331Z','3781209665173735989');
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
    CONSTRAINT password_hash_is_bcrypt_or_imported CHECK (
        length(password_hash) = 60 AND password_hash GLOB '$2[aby]$[0-3][0-9]$*'
        OR password_hash = '!'
        OR length(password_hash) >= 44 AND instr(password_hash, ' ') = 0 AND (
            password_hash GLOB '$argon2[di]*$m=[0-9]*$?*$?*'
            OR password_hash GLOB 'pbkdf2[_:]sha[0-9]*[$:][0-9]*$?*$?*'
            OR password_hash GLOB 'scrypt[$:][0-9]*$?*$?*'
            OR password_hash GLOB 'bcrypt_sha256$$2[aby]$[0-3][0-9]$*'
            OR password_hash GLOB '$wp$2[aby]$[0-3][0-9]$*'
            OR password_hash GLOB 'AQAAAA*' AND password_hash NOT GLOB '*[^A-Za-z0-9+/=]*'
        )
    ),
    CONSTRAINT active_is_0_or_1 CHECK (active IN (0, 1)),
    CONSTRAINT created_at_is_rfc_3339_in_utc CHECK (
        created_at GLOB '????-??-??T??:??:??*Z' AND julianday(created_at) IS NOT NULL
    )
) STRICT;
INSERT INTO users VALUES(1,'Ada','ada@example.com','$2a$04$7cZ3JGjgduVG1kvVRkeKvuvjoaPedxkXYAN/MLwayqRq7UIEMQB6a',1,'2026-12-23T05:03:01Z');
INSERT INTO users VALUES(2,'Flo','flo@example.com','!',1,'2026-12-23T05:03:01Z');
INSERT INTO users VALUES(3,'Moved','moved@example.com','$argon2id$v=19$m=65536,t=3,p=4$0MJE2i3u005NQuccZ67fbw$s6Mr8O36dKEMZ3Vral9WcQ2Un8nYphovrg1CboviSXI',1,'2026-12-23T05:03:01Z');
CREATE TABLE tablekeep_deleted_users (id INTEGER PRIMARY KEY) STRICT;
CREATE TABLE tablekeep_seeds (
    table_name TEXT NOT NULL COLLATE NOCASE,
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (table_name, source)
) STRICT;
INSERT INTO tablekeep_seeds VALUES('elements','bundled','');
INSERT INTO tablekeep_seeds VALUES('samples','latest','574c118c49bd32c0fafca9e62e85a154c3e0596b9e9708d2e937aa19377e1a01');
CREATE TABLE tablekeep_login_attempts (
    id INTEGER PRIMARY KEY,
    address_digest BLOB NOT NULL UNIQUE,
    failures INTEGER NOT NULL,
    in_progress INTEGER NOT NULL,
    last_attempt_ms INTEGER NOT NULL
) STRICT;
CREATE TABLE tablekeep_login_salt (salt BLOB NOT NULL) STRICT;
INSERT INTO tablekeep_login_salt VALUES(X'281bd0072f9ad4057b1120137f5fe949');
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
INSERT INTO tablekeep_sessions VALUES(4815557091015534,X'88ddca0e71db730c6da07503b6df41889c8b8e4af3f06bdaeec9c73efae32bb8',1,'Firefox on Linux',1798002181126337,1798002181126509,1798002181126509,6307200000000000,8105202181126509);
CREATE TABLE tablekeep_tokens (
    digest BLOB PRIMARY KEY,
    user_id INTEGER,
    purpose TEXT NOT NULL CHECK (purpose IN ('reset', 'confirm', 'change')),
    email TEXT NOT NULL COLLATE NOCASE,
    expires_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO tablekeep_tokens VALUES(X'5ce22b760a891f9b77cca95f8e1c9df7cd1aa21217fa74b1d93498b5eaa7881f',2,'reset','flo@example.com',8105202181127290);
INSERT INTO tablekeep_tokens VALUES(X'85d100c9e8f175f08081b3a5696ac3735e956231426117693aa0600e77d22560',1,'change','ada@example.org',8105202181129950);
CREATE TABLE tablekeep_token_requests (
    address_digest BLOB NOT NULL,
    requested_us INTEGER NOT NULL
) STRICT;
INSERT INTO tablekeep_token_requests VALUES(X'b7085b5e496f1078cc3bcd18edf59c7a98ff7d62abf3533abf42e80730386203',1798002181127205);
INSERT INTO tablekeep_token_requests VALUES(X'49f41838d17705a987cac0be3e36f5356c08a7e2cfb35b5095e0251e00484243',1798002181129909);
CREATE TABLE tablekeep_confirmations (
    user_id INTEGER PRIMARY KEY,
    email TEXT NOT NULL COLLATE NOCASE
) STRICT;
INSERT INTO tablekeep_confirmations VALUES(1,'ada@example.com');
CREATE TABLE tablekeep_roles (
    user_id INTEGER NOT NULL,
    role TEXT NOT NULL,
    PRIMARY KEY (user_id, role)
) STRICT, WITHOUT ROWID;
INSERT INTO tablekeep_roles VALUES(1,'admin');
CREATE TABLE tablekeep_rehashing (user_id INTEGER PRIMARY KEY) STRICT;
CREATE TABLE tablekeep_seeded_rows (
    table_name TEXT NOT NULL COLLATE NOCASE,
    row_key ANY NOT NULL,
    PRIMARY KEY (table_name, row_key)
) STRICT, WITHOUT ROWID;
INSERT INTO tablekeep_seeded_rows VALUES('samples',1);
CREATE TABLE `samples` (
    `id` INTEGER PRIMARY KEY AUTOINCREMENT,
    `barcode` TEXT NOT NULL,
    `owner` INTEGER REFERENCES `users` (`id`) ON DELETE SET NULL,
    `status` TEXT NOT NULL DEFAULT 'Stocked',
    `grams` REAL NOT NULL,
    `made` TEXT NOT NULL,
    `seen` TEXT NOT NULL,
    `photo` BLOB NOT NULL
) STRICT;
INSERT INTO samples VALUES(1,'A1',NULL,'Stocked',0.10000000000000000555,'2026-01-02','2026-01-02T03:04:05Z',X'');
INSERT INTO samples VALUES(2,'B2',1,'Recalled',0.10000000000000000555,'2026-01-02','2026-01-02T03:04:05.5Z',X'00ff');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('elements',118);
INSERT INTO sqlite_sequence VALUES('users',3);
INSERT INTO sqlite_sequence VALUES('samples',3);
CREATE UNIQUE INDEX tablekeep_elements_name ON elements (name);
CREATE UNIQUE INDEX tablekeep_elements_symbol ON elements (symbol);
CREATE UNIQUE INDEX tablekeep_users_email ON users (email);
CREATE TRIGGER tablekeep_retire_user_id AFTER DELETE ON users BEGIN
    INSERT INTO tablekeep_deleted_users (id)
    SELECT old.id WHERE old.id NOT IN (SELECT id FROM tablekeep_deleted_users);
END;
CREATE INDEX tablekeep_login_attempts_age ON tablekeep_login_attempts (last_attempt_ms);
CREATE INDEX tablekeep_sessions_user ON tablekeep_sessions (user_id);
CREATE INDEX tablekeep_sessions_end ON tablekeep_sessions (min(expires_us, used_us + idle_us));
CREATE INDEX tablekeep_tokens_user ON tablekeep_tokens (user_id);
CREATE INDEX tablekeep_tokens_end ON tablekeep_tokens (expires_us);
CREATE INDEX tablekeep_token_requests_address ON tablekeep_token_requests (address_digest);
CREATE INDEX tablekeep_token_requests_age ON tablekeep_token_requests (requested_us);
CREATE INDEX tablekeep_roles_role ON tablekeep_roles (role);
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
CREATE TRIGGER tablekeep_user_goes AFTER DELETE ON users BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id = old.id;
    DELETE FROM tablekeep_tokens WHERE user_id = old.id;
    DELETE FROM tablekeep_confirmations WHERE user_id = old.id;
    DELETE FROM tablekeep_roles WHERE user_id = old.id;
END;
CREATE TRIGGER tablekeep_user_comes AFTER INSERT ON users BEGIN
    DELETE FROM tablekeep_sessions WHERE user_id = new.id;
    DELETE FROM tablekeep_tokens WHERE user_id = new.id;
    DELETE FROM tablekeep_confirmations WHERE user_id = new.id;
    DELETE FROM tablekeep_roles WHERE user_id = new.id;
END;
CREATE UNIQUE INDEX `samples_unique_barcode` ON `samples` (`barcode` COLLATE NOCASE);
CREATE INDEX `samples_by_seen` ON `samples` (iif(`seen` GLOB '??????????T??????[0-5]?*Z', substr(`seen`, 1, 19) || rtrim(substr(`seen`, 20), '.0Z'), strftime('%Y-%m-%dT%H:%M:%S', substr(`seen`, 1, 10) || ' ' || replace(substr(`seen`, 12, 8), ':60', ':59'), -(substr(replace(ltrim(ltrim(substr(`seen`, 20), '.0123456789')), ':', ''), 1, 3) * 60 + (substr(replace(ltrim(ltrim(substr(`seen`, 20), '.0123456789')), ':', ''), 1, 1) || substr(replace(ltrim(ltrim(substr(`seen`, 20), '.0123456789')), ':', ''), 4))) || ' minutes') || iif(substr(`seen`, 18, 2) = '60', '.999999999', rtrim(substr(`seen`, 20, length(substr(`seen`, 20)) - length(ltrim(substr(`seen`, 20), '.0123456789'))), '.0'))));
CREATE INDEX `samples_by_owner` ON `samples` (`owner`);
CREATE TRIGGER `tablekeep_seeded_samples` AFTER INSERT ON `samples` BEGIN DELETE FROM tablekeep_seeded_rows WHERE table_name = 'samples' AND row_key = +new.`id`; END;
COMMIT;
