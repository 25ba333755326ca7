-- Written for PostgreSQL; SQLite gets it with two type names replaced.
-- Times are microseconds since 1970, and 0 means "not yet". A route is
-- 'client', 'ucrm', 'peer:OID' or 'subtree:OID'.

-- One row for each attempt to deliver a message. It is the queue entry while
-- the message waits, and its duplicate mark and audit record afterwards.
CREATE TABLE messages (
    id             BIGINT PRIMARY KEY,
    message_id     TEXT NOT NULL,
    ref_message_id TEXT NOT NULL,
    source         TEXT NOT NULL,
    destination    TEXT NOT NULL,
    type           TEXT NOT NULL,
    incident_id    TEXT NOT NULL,
    reference      TEXT NOT NULL,
    origin         TEXT NOT NULL,
    route          TEXT NOT NULL,
    sequence       BIGINT NOT NULL,
    ack            TEXT NOT NULL,
    digest         BIGINT NOT NULL,
    deadline       BIGINT NOT NULL,
    accepted_at    BIGINT NOT NULL,
    accepted_rule  TEXT NOT NULL,
    remark         TEXT NOT NULL,
    actor          TEXT NOT NULL,
    state          TEXT NOT NULL DEFAULT 'waiting',
    forwarded_at   BIGINT NOT NULL DEFAULT 0,
    ended_at       BIGINT NOT NULL DEFAULT 0,
    ended_rule     TEXT NOT NULL DEFAULT '',
    detail         TEXT NOT NULL DEFAULT '',
    dead_letter_id BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX messages_inbox ON messages (destination, sequence) WHERE state = 'waiting' AND route = 'client';
CREATE INDEX messages_lane ON messages (route, source, destination, sequence) WHERE state = 'waiting' AND route <> 'client';
CREATE INDEX messages_deadline ON messages (deadline) WHERE ended_at = 0;
CREATE INDEX messages_message_id ON messages (message_id);
CREATE INDEX messages_ref_message_id ON messages (ref_message_id) WHERE ref_message_id <> '';
CREATE INDEX messages_reference ON messages (reference) WHERE reference <> '';
-- Incident ids are random, so a plain index would cost each message a page
-- write of its own. Kept by blocks of rows, it grows at its end only, and a
-- search looks into each block once.
CREATE INDEX messages_incident_id ON messages ((id / 256), incident_id) WHERE incident_id <> '';

-- Payloads live apart, and only until their message ends.
CREATE TABLE envelopes (
    id       BIGINT PRIMARY KEY,
    envelope BYTEA NOT NULL
);

CREATE TABLE queues (
    destination   TEXT PRIMARY KEY,
    last_sequence BIGINT NOT NULL,
    waiting       BIGINT NOT NULL
);

-- The steps that a row of messages has no column for.
CREATE TABLE trail (
    id             BIGINT PRIMARY KEY,
    message_id     TEXT NOT NULL,
    ref_message_id TEXT NOT NULL,
    source         TEXT NOT NULL,
    destination    TEXT NOT NULL,
    type           TEXT NOT NULL,
    incident_id    TEXT NOT NULL,
    reference      TEXT NOT NULL,
    origin         TEXT NOT NULL,
    route          TEXT NOT NULL,
    at             BIGINT NOT NULL,
    step           TEXT NOT NULL,
    rule           TEXT NOT NULL,
    actor          TEXT NOT NULL,
    detail         TEXT NOT NULL,
    dead_letter_id BIGINT NOT NULL
);
CREATE INDEX trail_message_id ON trail (message_id) WHERE message_id <> '';
CREATE INDEX trail_ref_message_id ON trail (ref_message_id) WHERE ref_message_id <> '';
CREATE INDEX trail_reference ON trail (reference) WHERE reference <> '';
CREATE INDEX trail_incident_id ON trail ((id / 256), incident_id) WHERE incident_id <> '';

CREATE TABLE dead_letters (
    id             BIGINT PRIMARY KEY,
    message_id     TEXT NOT NULL,
    ref_message_id TEXT NOT NULL,
    source         TEXT NOT NULL,
    destination    TEXT NOT NULL,
    type           TEXT NOT NULL,
    incident_id    TEXT NOT NULL,
    reference      TEXT NOT NULL,
    origin         TEXT NOT NULL,
    route          TEXT NOT NULL,
    at             BIGINT NOT NULL,
    form           TEXT NOT NULL,
    rule           TEXT NOT NULL,
    reason         TEXT NOT NULL,
    cause          TEXT NOT NULL,
    deadline       BIGINT NOT NULL,
    fingerprint    TEXT NOT NULL,
    repeats        BIGINT NOT NULL DEFAULT 0,
    state          TEXT NOT NULL DEFAULT 'open',
    closed_at      BIGINT NOT NULL DEFAULT 0,
    closed_by      TEXT NOT NULL DEFAULT '',
    context        BYTEA,
    original       BYTEA
);
CREATE INDEX dead_letters_state ON dead_letters (state, id);
CREATE INDEX dead_letters_fingerprint ON dead_letters (fingerprint) WHERE fingerprint <> '';

CREATE TABLE links (
    number      TEXT NOT NULL,
    subtree     TEXT NOT NULL,
    incident_id TEXT NOT NULL,
    linked_at   BIGINT NOT NULL,
    PRIMARY KEY (number, subtree)
);
CREATE INDEX links_incident_id ON links (incident_id, subtree);
CREATE INDEX links_linked_at ON links (linked_at);

-- Availability. Each change to a participant of ours takes the next version,
-- so "all rows past a peer's last version" is the latest news for that peer.
CREATE TABLE presence (
    oid     TEXT PRIMARY KEY,
    route   TEXT NOT NULL,
    status  TEXT NOT NULL,
    seen_at BIGINT NOT NULL,
    version BIGINT NOT NULL
);
CREATE INDEX presence_route ON presence (route, status, seen_at);
CREATE INDEX presence_version ON presence (version);

CREATE TABLE registries (
    peer       TEXT PRIMARY KEY,
    fetched_at BIGINT NOT NULL,
    records    BYTEA NOT NULL
);

CREATE TABLE counters (
    name  TEXT PRIMARY KEY,
    value BIGINT NOT NULL
);

CREATE TABLE secrets (
    name  TEXT PRIMARY KEY,
    value BYTEA NOT NULL
);

CREATE TABLE nodes (
    id         TEXT PRIMARY KEY,
    name       TEXT NOT NULL,
    version    TEXT NOT NULL,
    routes     TEXT NOT NULL,
    started_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);

CREATE TABLE leases (
    route      TEXT PRIMARY KEY,
    token      TEXT NOT NULL,
    node_id    TEXT NOT NULL,
    node       TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    connected  BIGINT NOT NULL,
    detail     TEXT NOT NULL,
    since      BIGINT NOT NULL
);
