CREATE TABLE IF NOT EXISTS "issues" (
    `id` INTEGER PRIMARY KEY AUTOINCREMENT,
    `description` TEXT,
    `points` TEXT NOT NULL
) STRICT;
INSERT INTO issues VALUES(1,NULL,'3');
INSERT INTO tablekeep_tables VALUES('issues',2,'{"fields":[{"name":"id","shape":{"integer":{"min":-9223372036854775808,"max":9223372036854775807}},"is_optional":false},{"name":"description","shape":"text","is_optional":true,"renamed_from":["body"]},{"name":"points","shape":"text","is_optional":false}],"indexes":[],"dropped":["estimate"]}');
