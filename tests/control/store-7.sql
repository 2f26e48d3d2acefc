PRAGMA application_id = 1886610276;
PRAGMA user_version = 7;
BEGIN TRANSACTION;
CREATE TABLE commands (domain TEXT PRIMARY KEY, command TEXT,
                       frozen INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "commands" VALUES('gold','force',0);
INSERT INTO "commands" VALUES('silver','force',0);
CREATE TABLE drain_commands (domain TEXT PRIMARY KEY, command TEXT NOT NULL,
                               beneath TEXT) WITHOUT ROWID;
INSERT INTO "drain_commands" VALUES('gold','force','manual');
INSERT INTO "drain_commands" VALUES('silver','force',NULL);
CREATE TABLE drained_ports (port TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "drained_ports" VALUES('w');
CREATE TABLE indexes (kind TEXT NOT NULL, name TEXT NOT NULL, number INTEGER NOT NULL,
                        PRIMARY KEY (kind, name)) WITHOUT ROWID;
INSERT INTO "indexes" VALUES('domain','gold',1);
INSERT INTO "indexes" VALUES('lsp','p1',2);
INSERT INTO "indexes" VALUES('lsp','w1',1);
INSERT INTO "indexes" VALUES('port','c',1000000003);
INSERT INTO "indexes" VALUES('port','p',1000000002);
INSERT INTO "indexes" VALUES('port','w',1000000001);
CREATE TABLE on_protection (domain TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "on_protection" VALUES('gold');
INSERT INTO "on_protection" VALUES('silver');
CREATE TABLE rows (kind TEXT NOT NULL, name TEXT NOT NULL, keys TEXT NOT NULL, base TEXT,
                     UNIQUE (kind, name));
INSERT INTO "rows" VALUES('domain','gold','name = "gold"
index = 1
working = "w1"
protection = "p1"
hold_off = "100ms"
','name = "gold"
index = 1
working = "w1"
protection = "p1"
');
INSERT INTO "rows" VALUES('lsp','w2','name = "w2"
index = 3
port = "w"
in_label = 1003
out_label = 1003
cc_interval = "off"
',NULL);
INSERT INTO "rows" VALUES('lsp','p2','name = "p2"
index = 4
port = "p"
in_label = 2003
out_label = 2003
cc_interval = "off"
',NULL);
INSERT INTO "rows" VALUES('domain','silver','name = "silver"
index = 2
working = "w2"
protection = "p2"
mode = "aps"
',NULL);
INSERT INTO "rows" VALUES('service','s2','name = "s2"
domain = "silver"
port = "c"
vlan = 200
in_label = 5003
out_label = 5003
description = "Zürich \"east\""
',NULL);
INSERT INTO "rows" VALUES('te_link','east','name = "east"
index = 1000000004
components = ["w"]
srlgs = [10, 50]
',NULL);
COMMIT;
