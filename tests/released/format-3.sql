PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE tablekeep_schema_history(
             version int4 PRIMARY KEY,
             name VARCHAR(255),
             applied_on VARCHAR(255),
             checksum VARCHAR(255));
INSERT INTO tablekeep_schema_history VALUES(1,'initial','2026-12-23T20:31:40.592729945Z','8401580983129481799');
INSERT INTO tablekeep_schema_history VALUES(2,'sessions_tokens_and_roles','2026-12-23T20:31:40.592755182Z','3781209665173735989');
INSERT INTO tablekeep_schema_history VALUES(3,'tables_keys_and_events','2026-12-23T20:31:40.592760362Z','18007996207131685582');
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
INSERT INTO users VALUES(1,'Ada','ada@example.com','$2a$04$fMAsqdqiuoCFIW6M2geokulEwz61KdMFAYMVwdwcECM68EAfDB46q',1,'2026-12-23T20:31:40Z');
CREATE TABLE tablekeep_deleted_users (id INTEGER PRIMARY KEY) STRICT;
CREATE TABLE tablekeep_seeds (
    table_name TEXT NOT NULL COLLATE NOCASE,
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    PRIMARY KEY (table_name, source)
) STRICT;
INSERT INTO tablekeep_seeds VALUES('elements','bundled','');
INSERT INTO tablekeep_seeds VALUES('notes','latest','91f7bfd65f7a731b70c5ac33b204bc22122482e84737743cf7f9be1e2a73739e');
INSERT INTO tablekeep_seeds VALUES('notes','watched','');
CREATE TABLE tablekeep_login_attempts (
    id INTEGER PRIMARY KEY,
    address_digest BLOB NOT NULL UNIQUE,
    failures INTEGER NOT NULL,
    in_progress INTEGER NOT NULL,
    last_attempt_ms INTEGER NOT NULL
) STRICT;
CREATE TABLE tablekeep_login_salt (salt BLOB NOT NULL) STRICT;
INSERT INTO tablekeep_login_salt VALUES(X'8671bb8b1da43ee0414daaf1f79c0f4b');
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
INSERT INTO tablekeep_sessions VALUES(5054963110491267,X'8fabb2846da41d976175c4f05e9def2c38f6ffb8efa62747c37e3c9581804766',1,'Firefox on Linux',1798057900663674,1798057900665062,1798057900665062,6307200000000000,8105257900665062);
CREATE TABLE tablekeep_tokens (
    digest BLOB PRIMARY KEY,
    user_id INTEGER,
    purpose TEXT NOT NULL CHECK (purpose IN ('reset', 'confirm', 'change')),
    email TEXT NOT NULL COLLATE NOCASE,
    expires_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE TABLE tablekeep_token_requests (
    address_digest BLOB NOT NULL,
    requested_us INTEGER NOT NULL
) STRICT;
INSERT INTO tablekeep_token_requests VALUES(X'93f4508e177e6491fd287acba9b7ef10af0c6c175b6f9537b6e74a9069d10363',1798057900666641);
CREATE TABLE tablekeep_confirmations (
    user_id INTEGER PRIMARY KEY,
    email TEXT NOT NULL COLLATE NOCASE
) STRICT;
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
INSERT INTO tablekeep_seeded_rows VALUES('notes',1);
CREATE TABLE tablekeep_tables (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    version INTEGER NOT NULL,
    declaration TEXT NOT NULL
) STRICT;
INSERT INTO tablekeep_tables VALUES('notes',2,'{"fields":[{"name":"id","shape":{"integer":{"min":-9223372036854775808,"max":9223372036854775807}},"is_optional":false},{"name":"text","shape":"text","is_optional":false,"renamed_from":["body"]},{"name":"points","shape":{"integer":{"min":0,"max":4294967295}},"is_optional":false,"converted_from":["text"]},{"name":"owner","shape":{"integer":{"min":-9223372036854775808,"max":9223372036854775807}},"is_optional":false,"reference":"users Cascade"},{"name":"weight","shape":"f32","is_optional":false,"default":"0.1"}],"indexes":["index(weight)"],"searched":["text"],"dropped":["colour"]}');
CREATE TABLE tablekeep_session_seals (id INTEGER PRIMARY KEY, hash_end TEXT NOT NULL) STRICT;
INSERT INTO tablekeep_session_seals VALUES(5054963110491267,'CM68EAfDB46q');
CREATE TABLE tablekeep_token_seals (
    digest BLOB PRIMARY KEY,
    hash_end TEXT NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE TABLE tablekeep_factors (
    user_id INTEGER PRIMARY KEY,
    enrolment INTEGER NOT NULL,
    secret BLOB NOT NULL,
    spent_step INTEGER NOT NULL,
    failures INTEGER NOT NULL,
    failed_us INTEGER NOT NULL
) STRICT;
INSERT INTO tablekeep_factors VALUES(1,8773323009826394670,X'0eb5ae256b18a3773f88eb912fd79665b51e83a612b1ad89bfe74d741d379822910818c5125547b76c57c4890e1a9c1d85804edd949696fdaf594cff',59935263,0,0);
CREATE TABLE tablekeep_recovery_codes (
    user_id INTEGER NOT NULL,
    digest BLOB NOT NULL,
    PRIMARY KEY (user_id, digest)
) STRICT, WITHOUT ROWID;
INSERT INTO tablekeep_recovery_codes VALUES(1,X'04f3ec0e672fe89b01bab816af3760709ff566b3f0888e9bbd147439142ed070');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'192616cf97eb60d16dec4eca4e7270fc27b2ab91e5ad7d460ce5606c7f1727e7');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'2d53df929070bfb427f9c3a60f4f4890bf78b7983ae667b76e31b111d528258c');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'45f7e581a479db0c2a4fa27e696add0495fb9803e3c986fd021a9691299d9f9f');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'642e2214aa0df17d291d6648814167a4e26f49001587ebd16aadfbce89a46ec1');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'd3f60cbaa20988ca3695861af0693b325fa37f622370ab09614dffa47f9063a4');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'e5437270c2642ded4605282fc4c2780240dcc68ddb89bf782802dde5191f8dee');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'e881b9d8a24cb8628707d0e3eab860086349c4ccf29982e52b79bd2db564d1a0');
INSERT INTO tablekeep_recovery_codes VALUES(1,X'f9433f469f2d341c70b4f9b9051d4efa4c5144500f37a8964c193816f921fd93');
CREATE TABLE tablekeep_factor_setups (
    user_id INTEGER PRIMARY KEY,
    hash_end TEXT NOT NULL,
    secret BLOB NOT NULL,
    tries_left INTEGER NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT;
CREATE TABLE tablekeep_challenges (
    digest BLOB PRIMARY KEY,
    user_id INTEGER NOT NULL,
    hash_end TEXT NOT NULL,
    started_us INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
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
INSERT INTO tablekeep_api_keys VALUES(3627458066211387,X'67193b2bcb11dd36ccae39530b5c89fc62dc41a32ccc8ab5518adf73e5572534',1,'CM68EAfDB46q','laptop','["notes:read"]',1798057900665757,NULL,NULL);
CREATE TABLE tablekeep_host_tokens (
    digest BLOB PRIMARY KEY,
    purpose TEXT NOT NULL,
    email TEXT NOT NULL,
    payload TEXT NOT NULL,
    expires_us INTEGER NOT NULL
) STRICT;
INSERT INTO tablekeep_host_tokens VALUES(X'8951b3bcacdeb3e869d141f1035189ac0b466ee53d8fd6bca5a97f1bbf1d9540','invitation','bo@example.com','["editor"]',8105257900666782);
CREATE TABLE tablekeep_policy (id INTEGER PRIMARY KEY CHECK (id = 1), policy TEXT NOT NULL) STRICT;
INSERT INTO tablekeep_policy VALUES(1,'{"email":"WordCharacters","password":"Composition","shortest_passphrase":15,"forbidden_words":[],"bcrypt_cost":4,"throttle":[10,{"secs":30,"nanos":0},null],"lifetimes":[{"secs":6307200000,"nanos":0},{"secs":6307200000,"nanos":0},{"secs":3600,"nanos":0},{"secs":86400,"nanos":0}],"most_sessions":100,"require_confirmed_email":false}');
CREATE TABLE tablekeep_event_period (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    period_us INTEGER NOT NULL,
    retired_id INTEGER NOT NULL DEFAULT 0
) STRICT;
INSERT INTO tablekeep_event_period VALUES(1,6307200000000000,0);
CREATE TABLE tablekeep_events (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
    user INTEGER,
    kind TEXT NOT NULL,
    detail TEXT,
    origin TEXT,
    failure INTEGER
) STRICT;
INSERT INTO tablekeep_events VALUES(1,'2026-12-23T20:31:40.648122Z',1,'Created',NULL,NULL,NULL);
INSERT INTO tablekeep_events VALUES(2,'2026-12-23T20:31:40.655258Z',1,'RoleGranted','admin',NULL,NULL);
INSERT INTO tablekeep_events VALUES(3,'2026-12-23T20:31:40.660188Z',1,'SecondFactorEnabled',NULL,NULL,NULL);
INSERT INTO tablekeep_events VALUES(4,'2026-12-23T20:31:40.66273Z',1,'CodeRequested',NULL,NULL,1);
INSERT INTO tablekeep_events VALUES(5,'2026-12-23T20:31:40.664531Z',1,'RecoveryCodeUsed',NULL,NULL,NULL);
INSERT INTO tablekeep_events VALUES(6,'2026-12-23T20:31:40.664531Z',1,'LoginSucceeded',NULL,NULL,NULL);
INSERT INTO tablekeep_events VALUES(7,'2026-12-23T20:31:40.666088Z',1,'ApiKeyIssued','3627458066211387',NULL,NULL);
CREATE TABLE IF NOT EXISTS "notes" (
    `id` INTEGER PRIMARY KEY AUTOINCREMENT,
    `text` TEXT NOT NULL,
    `points` INTEGER NOT NULL,
    `owner` INTEGER NOT NULL REFERENCES `users` (`id`) ON DELETE CASCADE,
    `weight` REAL NOT NULL DEFAULT 0.1
) STRICT;
INSERT INTO notes VALUES(1,'Seeded iron',1,1,0.10000000000000000555);
INSERT INTO notes VALUES(2,'Café meeting',3,1,0.10000000000000000555);
PRAGMA writable_schema=ON;
INSERT INTO sqlite_schema(type,name,tbl_name,rootpage,sql)VALUES('table','tablekeep_search_notes_index','tablekeep_search_notes_index',0,'CREATE VIRTUAL TABLE `tablekeep_search_notes_index` USING fts5(c0, tokenize = ''unicode61 remove_diacritics 2 categories ''''L* N* M*'''' separators ''''⁦⁧⁨⁩₻₼₽₾₿⃀︎️🏻🏼🏽🏾🏿🙁🙂🙃🙄🛑🛒🟠🟡🟢🟣🟤🟥🟦🟧🟨🟩🟪🟫🟬🟭🟮🟯🟰🤌🤍🤎🤏🤐🤑🤒🤓🤔🤕🤖🤗🤘🤙🤚🤛🤜🤝🤞🤟🤠🤡🤢🤣🤤🤥🤦🤧🤨🤩🤪🤫🤬🤭🤮🤯🤰🤱🤲🤳🤴🤵🤶🤷🤸🤹🤺🤻🤼🤽🤾🤿🥀🥁🥂🥃🥄🥅🥆🥇🥈🥉🥊🥋🥌🥍🥎🥏🥐🥑🥒🥓🥔🥕🥖🥗🥘🥙🥚🥛🥜🥝🥞🥟🥠🥡🥢🥣🥤🥥🥦🥧🥨🥩🥪🥫🥬🥭🥮🥯🥰🥱🥲🥳🥴🥵🥶🥷🥸🥹🥺🥻🥼🥽🥾🥿🦀🦁🦂🦃🦄🦅🦆🦇🦈🦉🦊🦋🦌🦍🦎🦏🦐🦑🦒🦓🦔🦕🦖🦗🦘🦙🦚🦛🦜🦝🦞🦟🦠🦡🦢🦣🦤🦥🦦🦧🦨🦩🦪🦫🦬🦭🦮🦯🦰🦱🦲🦳🦴🦵🦶🦷🦸🦹🦺🦻🦼🦽🦾🦿🧀🧁🧂🧃🧄🧅🧆🧇🧈🧉🧊🧋🧌🧍🧎🧏🧐🧑🧒🧓🧔🧕🧖🧗🧘🧙🧚🧛🧜🧝🧞🧟🧠🧡🧢🧣🧤🧥🧦🧧🧨🧩🧪🧫🧬🧭🧮🧯🧰🧱🧲🧳🧴🧵🧶🧷🧸🧹🧺🧻🧼🧽🧾🧿🩰🩱🩲🩳🩴🩵🩶🩷🩸🩹🩺🩻🩼🩽🩾🩿🪀🪁🪂🪃🪄🪅🪆🪇🪈🪉🪊🪋🪌🪍🪎🪏🪐🪑🪒🪓🪔🪕🪖🪗🪘🪙🪚🪛🪜🪝🪞🪟🪠🪡🪢🪣🪤🪥🪦🪧🪨🪩🪪🪫🪬🪭🪮🪯🪰🪱🪲🪳🪴🪵🪶🪷🪸🪹🪺🪻🪼🪽🪾🪿🫀🫁🫂🫃🫄🫅🫆🫇🫈🫉🫊🫋🫌🫍🫎🫏🫐🫑🫒🫓🫔🫕🫖🫗🫘🫙🫚🫛🫜🫝🫞🫟🫠🫡🫢🫣🫤🫥🫦🫧🫨🫩🫪🫫🫬🫭🫮🫯🫰🫱🫲🫳🫴🫵🫶🫷🫸'''''')');
CREATE TABLE IF NOT EXISTS 'tablekeep_search_notes_index_data'(id INTEGER PRIMARY KEY, block BLOB);
INSERT INTO tablekeep_search_notes_index_data VALUES(1,X'0204');
INSERT INTO tablekeep_search_notes_index_data VALUES(10,X'000000000101010001010101');
INSERT INTO tablekeep_search_notes_index_data VALUES(137438953473,X'0000002d053063616665020202010469726f6e01020301076d656574696e6702020301067365656465640102020409090c');
CREATE TABLE IF NOT EXISTS 'tablekeep_search_notes_index_idx'(segid, term, pgno, PRIMARY KEY(segid, term)) WITHOUT ROWID;
INSERT INTO tablekeep_search_notes_index_idx VALUES(1,X'',2);
CREATE TABLE IF NOT EXISTS 'tablekeep_search_notes_index_content'(id INTEGER PRIMARY KEY, c0);
INSERT INTO tablekeep_search_notes_index_content VALUES(1,'Seeded iron');
INSERT INTO tablekeep_search_notes_index_content VALUES(2,'Café meeting');
CREATE TABLE IF NOT EXISTS 'tablekeep_search_notes_index_docsize'(id INTEGER PRIMARY KEY, sz BLOB);
INSERT INTO tablekeep_search_notes_index_docsize VALUES(1,X'02');
INSERT INTO tablekeep_search_notes_index_docsize VALUES(2,X'02');
CREATE TABLE IF NOT EXISTS 'tablekeep_search_notes_index_config'(k PRIMARY KEY, v) WITHOUT ROWID;
INSERT INTO tablekeep_search_notes_index_config VALUES('version',4);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('elements',118);
INSERT INTO sqlite_sequence VALUES('users',1);
INSERT INTO sqlite_sequence VALUES('notes',3);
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
CREATE TRIGGER tablekeep_session_goes AFTER DELETE ON tablekeep_sessions BEGIN
    DELETE FROM tablekeep_session_seals WHERE id = old.id;
END;
CREATE INDEX tablekeep_token_seals_end ON tablekeep_token_seals (expires_us);
CREATE INDEX tablekeep_challenges_user ON tablekeep_challenges (user_id);
CREATE INDEX tablekeep_api_keys_user ON tablekeep_api_keys (user_id);
CREATE INDEX tablekeep_api_keys_end ON tablekeep_api_keys (expires_us);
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
CREATE TRIGGER tablekeep_holder_comes AFTER INSERT ON users BEGIN
    DELETE FROM tablekeep_api_keys WHERE user_id = new.id;
    DELETE FROM tablekeep_challenges WHERE user_id = new.id;
    DELETE FROM tablekeep_factor_setups WHERE user_id = new.id;
END;
CREATE INDEX tablekeep_host_tokens_address ON tablekeep_host_tokens (email, purpose);
CREATE INDEX tablekeep_host_tokens_end ON tablekeep_host_tokens (expires_us);
CREATE INDEX tablekeep_events_user ON tablekeep_events (user);
CREATE INDEX tablekeep_events_age ON tablekeep_events (at);
CREATE INDEX tablekeep_events_failure ON tablekeep_events (failure);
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
CREATE TRIGGER `tablekeep_seeded_notes` AFTER INSERT ON `notes` BEGIN DELETE FROM tablekeep_seeded_rows WHERE table_name = 'notes' AND row_key = +new.`id`; END;
CREATE INDEX `notes_by_weight` ON `notes` (iif(abs(`weight`) < 2e-38, `weight` + 1e-29 - 1e-29, `weight` * 536870913.0 - (`weight` * 536870913.0 - `weight`)));
CREATE INDEX `notes_by_owner` ON `notes` (`owner`);
CREATE TRIGGER `tablekeep_search_notes_insert` AFTER INSERT ON `notes` BEGIN
    DELETE FROM `tablekeep_search_notes_index` WHERE rowid = new.`id`;
    INSERT INTO `tablekeep_search_notes_index` (rowid, c0) SELECT t.`id`, t.`text` FROM `notes` AS t WHERE t.`id` IN (new.`id`);
END;
CREATE TRIGGER `tablekeep_search_notes_update` AFTER UPDATE ON `notes` WHEN old.`id` IS NOT new.`id` COLLATE BINARY OR old.`text` IS NOT new.`text` COLLATE BINARY BEGIN
    DELETE FROM `tablekeep_search_notes_index` WHERE rowid = old.`id`;
    DELETE FROM `tablekeep_search_notes_index` WHERE rowid = new.`id`;
    INSERT INTO `tablekeep_search_notes_index` (rowid, c0) SELECT t.`id`, t.`text` FROM `notes` AS t WHERE t.`id` IN (old.`id`, new.`id`);
END;
CREATE TRIGGER `tablekeep_search_notes_delete` AFTER DELETE ON `notes` BEGIN
    DELETE FROM `tablekeep_search_notes_index` WHERE rowid = old.`id`;
    INSERT INTO `tablekeep_search_notes_index` (rowid, c0) SELECT t.`id`, t.`text` FROM `notes` AS t WHERE t.`id` IN (old.`id`);
END;
PRAGMA writable_schema=OFF;
COMMIT;
