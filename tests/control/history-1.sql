PRAGMA application_id = 1886610280;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE accounts (number INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL,
                         opened_ns INTEGER NOT NULL, unavailable_ns INTEGER NOT NULL,
                         outages INTEGER NOT NULL, counted_until_ns INTEGER NOT NULL,
                         down_since_ns INTEGER NOT NULL, cause TEXT NOT NULL);
INSERT INTO "accounts" VALUES(1,'customer',1798791841246603209,100043187,1,1798791841674612607,0,'');
CREATE TABLE entries (time_ns INTEGER NOT NULL, object TEXT NOT NULL, name TEXT NOT NULL,
                        event TEXT NOT NULL, text TEXT NOT NULL, fields TEXT NOT NULL);
INSERT INTO "entries" VALUES(1798791841248415575,'port','w','link','link up','');
INSERT INTO "entries" VALUES(1798791841248532850,'port','p','link','link up','');
INSERT INTO "entries" VALUES(1798791841248613340,'port','c','link','link up','');
INSERT INTO "entries" VALUES(1798791841263478675,'node','z','command','operator command force for 66 domains that fit "d*"','');
INSERT INTO "entries" VALUES(1798791841263424354,'node','z','summary','66 state changes, 66 switchovers to protection within 27us; 66 left port w for local FS (forced switch)','{"port":"w","cause":"FS"}');
INSERT INTO "entries" VALUES(1798791841574569420,'lsp','w1','defect','indicated-sf raised','');
INSERT INTO "entries" VALUES(1798791841674612607,'domain','gold','state','normal -> protfailSFWlocal, sending SF(1,1)','');
INSERT INTO "entries" VALUES(1798791841674612607,'domain','gold','switchover','switched to protection for local SF-W (signal fail on working): indicated-sf; detected 100.043ms before, not confirmed by the far end','{"active":"protection","cause":"SF-W","origin":"local","defects":["indicated-sf"],"detected_ns":1798791841574569420,"switched_ns":1798791841674612607,"confirmed_ns":0}');
INSERT INTO "entries" VALUES(1798791841724732077,'domain','gold','alarm','alarm fopNoResponse raised: the ends have named different paths for 50 ms','');
CREATE TABLE outages (account INTEGER NOT NULL, start_ns INTEGER NOT NULL,
                        length_ns INTEGER NOT NULL, cause TEXT NOT NULL);
INSERT INTO "outages" VALUES(1,1798791841574569420,100043187,'working on port w failed: indicated-sf');
CREATE TABLE periods (seconds INTEGER NOT NULL, start INTEGER NOT NULL, account INTEGER NOT NULL,
                        unavailable_ns INTEGER NOT NULL, switchovers INTEGER NOT NULL,
                        PRIMARY KEY (seconds, start, account)) WITHOUT ROWID;
INSERT INTO "periods" VALUES(900,1798791300,1,100043187,1);
INSERT INTO "periods" VALUES(86400,1798761600,1,100043187,1);
CREATE TABLE switchovers (time_ns INTEGER NOT NULL, object TEXT NOT NULL, name TEXT NOT NULL,
                            active INTEGER NOT NULL, cause INTEGER NOT NULL,
                            remote INTEGER NOT NULL, defects INTEGER NOT NULL,
                            detected_before_ns INTEGER NOT NULL, confirmed_after_ns INTEGER NOT NULL);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d1',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d2',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d3',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d4',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d5',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d6',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d7',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d8',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d9',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d10',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d11',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d12',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d13',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d14',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d15',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d16',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d17',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d18',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d19',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d20',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d21',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d22',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d23',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d24',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d25',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d26',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d27',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d28',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d29',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d30',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d31',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263424354,'domain','d32',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d33',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d34',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d35',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d36',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d37',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d38',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d39',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d40',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d41',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d42',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d43',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d44',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d45',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d46',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d47',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d48',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d49',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d50',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d51',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d52',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d53',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d54',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d55',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d56',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d57',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d58',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d59',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d60',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d61',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d62',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d63',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263446968,'domain','d64',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263451765,'domain','d65',1,10,0,0,0,-1);
INSERT INTO "switchovers" VALUES(1798791841263451765,'domain','d66',1,10,0,0,0,-1);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('accounts',1);
COMMIT;
