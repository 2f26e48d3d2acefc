PRAGMA application_id = 1886610276;
PRAGMA user_version = 1;
CREATE TABLE rows (kind TEXT NOT NULL, name TEXT NOT NULL, keys TEXT NOT NULL, base TEXT,
                   UNIQUE (kind, name));
CREATE TABLE indexes (kind TEXT NOT NULL, name TEXT NOT NULL, number INTEGER NOT NULL,
                      PRIMARY KEY (kind, name)) WITHOUT ROWID;
CREATE TABLE on_protection (domain TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO rows VALUES ('domain', 'gold', 'name = "gold"
index = 7
working = "w1"
protection = "p1"
sd_threshold = 5
', 'name = "gold"
index = 7
working = "w1"
protection = "p1"
');
INSERT INTO rows VALUES ('lsp', 'spare', 'name = "spare"
index = 3
port = "p"
in_label = 16
out_label = 17
role = "protection"
', NULL);
INSERT INTO rows VALUES ('domain', 'unfinished', 'name = "unfinished"
index = 8
enabled = false
', NULL);
INSERT INTO rows VALUES ('te_link', 'east', 'name = "east"
index = 20
components = ["w"]
srlgs = [3]
alias = "by the river"
', NULL);
INSERT INTO rows VALUES ('te_entry', 'srlg 10 of te_link east', 'name = "srlg 10 of te_link east"
owner = "east"
number = 10
', NULL);
INSERT INTO rows VALUES ('setting', 'mplsLpsNotificationEnable', 'name = "mplsLpsNotificationEnable"
value = 128
', NULL);
INSERT INTO indexes VALUES ('domain', 'gold', 7), ('lsp', 'w1', 1), ('lsp', 'p1', 2);
INSERT INTO on_protection VALUES ('gold');
