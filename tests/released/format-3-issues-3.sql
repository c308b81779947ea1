CREATE TABLE IF NOT EXISTS "issues" (
    `id` INTEGER PRIMARY KEY AUTOINCREMENT,
    `description` TEXT NOT NULL DEFAULT 'None yet',
    `points` INTEGER NOT NULL
) STRICT;
INSERT INTO issues VALUES(1,'None yet',3);
CREATE INDEX `issues_by_points` ON `issues` (`points`);
INSERT INTO tablekeep_tables VALUES('issues',3,'{"fields":[{"name":"id","shape":{"integer":{"min":-9223372036854775808,"max":9223372036854775807}},"is_optional":false},{"name":"description","shape":"text","is_optional":false,"default":"''None yet''","renamed_from":["body"]},{"name":"points","shape":{"integer":{"min":0,"max":4294967295}},"is_optional":false,"converted_from":["text"]}],"indexes":["index(points)"],"dropped":["estimate"]}');
