CREATE TABLE `issues` (
    `id` INTEGER PRIMARY KEY AUTOINCREMENT,
    `body` TEXT,
    `points` TEXT NOT NULL,
    `estimate` REAL NOT NULL
) STRICT;
INSERT INTO issues VALUES(1,NULL,'3',0.5);
INSERT INTO tablekeep_tables VALUES('issues',0,'{"fields":[{"name":"id","shape":{"integer":{"min":-9223372036854775808,"max":9223372036854775807}},"is_optional":false},{"name":"body","shape":"text","is_optional":true},{"name":"points","shape":"text","is_optional":false},{"name":"estimate","shape":"f64","is_optional":false}],"indexes":[]}');
