-- A checkpoint of format 1, which every later release must open. Never rewrite it.
PRAGMA application_id = 1498370132;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE calls (id INTEGER PRIMARY KEY, inputs BLOB NOT NULL, outputs BLOB, errors TEXT);
INSERT INTO "calls" VALUES(1,X'0000000000001440000000000000084000000000000018400000000000000840',X'00000000000020400000000000002240',NULL);
INSERT INTO "calls" VALUES(2,X'0000000000001440000000000000104000000000000014400000000000001440',NULL,'{"0": "ValueError: too wide"}');
INSERT INTO "calls" VALUES(3,X'00000000000014400000000000001040',X'0000000000002240',NULL);
INSERT INTO "calls" VALUES(4,X'00000000000014400000000000001440',X'000000000000F87F','{"0": "ValueError: too wide"}');
CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "run" VALUES('problem','{"variables": {"a": {"mean": 5.0, "std": 0.3, "adjust": [0.0, 10.0]}, "b": {"mean": 3.5, "std": 0.4}}, "requirements": {"fits": "1 <= gap <= 3"}}');
INSERT INTO "run" VALUES('inputs','["a", "b"]');
INSERT INTO "run" VALUES('outputs','["gap"]');
INSERT INTO "run" VALUES('function','"Simulator"');
INSERT INTO "run" VALUES('arguments','{}');
INSERT INTO "run" VALUES('version','""');
INSERT INTO "run" VALUES('seed','42');
COMMIT;
