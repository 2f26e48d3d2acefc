PRAGMA application_id = 1886610276;
PRAGMA user_version = 6;
BEGIN TRANSACTION;
CREATE TABLE commands (domain TEXT PRIMARY KEY, command TEXT,
                       frozen INTEGER NOT NULL) WITHOUT ROWID;
INSERT INTO "commands" VALUES('gold','lockout',0);
INSERT INTO "commands" VALUES('silver','force',1);
CREATE TABLE indexes (kind TEXT NOT NULL, name TEXT NOT NULL, number INTEGER NOT NULL,
                        PRIMARY KEY (kind, name)) WITHOUT ROWID;
INSERT INTO "indexes" VALUES('domain','gold',1);
INSERT INTO "indexes" VALUES('lsp','p1',2);
INSERT INTO "indexes" VALUES('lsp','w1',1);
INSERT INTO "indexes" VALUES('port','c',1000000003);
INSERT INTO "indexes" VALUES('port','p',1000000002);
INSERT INTO "indexes" VALUES('port','w',1000000001);
CREATE TABLE on_protection (domain TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "on_protection" VALUES('silver');
CREATE TABLE rows (kind TEXT NOT NULL, name TEXT NOT NULL, keys TEXT NOT NULL, base TEXT,
                     UNIQUE (kind, name));
INSERT INTO "rows" VALUES('lsp','w2','name = "w2"
index = 3
port = "w"
in_label = 1003
out_label = 1004
cc_interval = "off"
',NULL);
INSERT INTO "rows" VALUES('lsp','p2','name = "p2"
index = 4
port = "p"
in_label = 2003
out_label = 2004
cc_interval = "off"
',NULL);
INSERT INTO "rows" VALUES('domain','silver','name = "silver"
index = 2
working = "w2"
protection = "p2"
mode = "aps"
revertive = false
',NULL);
INSERT INTO "rows" VALUES('service','s2','name = "s2"
domain = "silver"
port = "c"
vlan = 200
in_label = 5003
out_label = 5004
',NULL);
INSERT INTO "rows" VALUES('te_link','east','name = "east"
index = 1000000004
components = ["w"]
srlgs = [10, 50]
',NULL);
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
INSERT INTO "rows" VALUES('port','late','name = "late"
index = 1000000005
interface = "eth9"
oam_mac = "03:00:00:00:00:01"
',NULL);
INSERT INTO "rows" VALUES('snmp','','agentx = "/run/agentx/other"
',NULL);
INSERT INTO "rows" VALUES('metrics','','listen = "127.0.0.1:9999"
',NULL);
INSERT INTO "rows" VALUES('lsp','w3','name = "w3"
index = 5
port = "w"
in_label = 1005
out_label = 1006
',NULL);
INSERT INTO "rows" VALUES('lsp','p3','name = "p3"
index = 6
port = "p"
in_label = 2005
out_label = 2006
',NULL);
INSERT INTO "rows" VALUES('domain','grid','name = "grid"
index = 3
working = "w3"
protection = "p3"
type = "1+1"
',NULL);
INSERT INTO "rows" VALUES('service','relay','name = "relay"
domain = "grid"
port = "c"
vlan = 300
in_label = 5005
out_label = 5006
hitless = true
max_skew = "4ms"
sequence_bits = 16
equalize = true
',NULL);
INSERT INTO "rows" VALUES('port','leased','name = "leased"
index = 1000000006
interface = "eth8"
rate = "10Mbit/s"
address = "198.51.100.1"
',NULL);
INSERT INTO "rows" VALUES('lsp','lone','name = "lone"
index = 7
port = "leased"
in_label = 3001
out_label = 3002
next_hop = "198.51.100.2"
vlan = 300
cc_channel = "rfc5885"
',NULL);
INSERT INTO "rows" VALUES('service','double','name = "double"
lsp = "lone"
port = "c"
vlan = 100
inner_vlan = 7
tag = "strip"
tag_type = "802.1ad"
in_label = 5007
out_label = 5008
bandwidth = "2Mbit/s"
police = true
burst = 9000
',NULL);
INSERT INTO "rows" VALUES('service','many','name = "many"
lsp = "lone"
port = "c"
vlan = "untagged,400-499"
in_label = 5009
out_label = 5010
enabled = false
',NULL);
INSERT INTO "rows" VALUES('service','whole','name = "whole"
lsp = "lone"
port = "late"
in_label = 5011
out_label = 5012
status = true
shut_client = true
',NULL);
INSERT INTO "rows" VALUES('port','ring','name = "ring"
index = 1000000007
interface = "eth7"
cc_interval = "10ms"
peer_mep_id = "0::192.0.2.2::7"
',NULL);
INSERT INTO "rows" VALUES('lsp','west','name = "west"
index = 8
port = "ring"
in_label = 4001
out_label = 4001
',NULL);
INSERT INTO "rows" VALUES('lsp','east','name = "east"
index = 9
port = "ring"
in_label = 4002
out_label = 4002
',NULL);
INSERT INTO "rows" VALUES('lsp','w4','name = "w4"
index = 10
port = "ring"
in_label = 4003
out_label = 4003
',NULL);
INSERT INTO "rows" VALUES('lsp','spare','name = "spare"
index = 11
port = "ring"
in_label = 4004
out_label = 4004
',NULL);
INSERT INTO "rows" VALUES('transit','through','name = "through"
lsps = ["west", "east"]
enabled = false
',NULL);
INSERT INTO "rows" VALUES('domain','fourth','name = "fourth"
index = 4
working = "w4"
protection = "spare"
type = "1:n"
member = 200
',NULL);
COMMIT;
