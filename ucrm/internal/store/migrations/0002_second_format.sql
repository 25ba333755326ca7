-- What an adapter remembers, such as how far it has read. A row whose
-- expires_at is 0 stays until it is replaced.
CREATE TABLE checkpoints (
    subtree    TEXT NOT NULL,
    name       TEXT NOT NULL,
    value      BYTEA NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (subtree, name)
);
CREATE INDEX checkpoints_expires_at ON checkpoints (expires_at) WHERE expires_at <> 0;

ALTER TABLE leases ADD COLUMN warning TEXT NOT NULL DEFAULT '';
ALTER TABLE leases ADD COLUMN backlog BIGINT NOT NULL DEFAULT 0;

-- Expired messages, gaps and lost sessions. One is open while handled_at is 0.
-- It starts empty, since nobody can still act on what expired before an upgrade.
CREATE TABLE losses (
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
    kind           TEXT NOT NULL,
    detail         TEXT NOT NULL,
    handled_at     BIGINT NOT NULL DEFAULT 0,
    handled_by     TEXT NOT NULL DEFAULT '',
    note           TEXT NOT NULL DEFAULT ''
);
CREATE INDEX losses_open ON losses (kind, id) WHERE handled_at = 0;
CREATE INDEX losses_at ON losses (at);

-- One row. New sequence numbers exceed base, which skips ahead when the store
-- finds itself in another place than the one that identity names.
CREATE TABLE numbering (
    base     BIGINT NOT NULL,
    identity TEXT NOT NULL
);
INSERT INTO numbering (base, identity) VALUES (0, '');

-- handed_out is the highest number that the client was shown. Up to untracked,
-- numbers are from format 1, which did not record that.
ALTER TABLE queues ADD COLUMN handed_out BIGINT NOT NULL DEFAULT 0;
ALTER TABLE queues ADD COLUMN untracked BIGINT NOT NULL DEFAULT 0;
UPDATE queues SET untracked = last_sequence;

-- A checksum of 0 means that the row is from format 1.
ALTER TABLE envelopes ADD COLUMN checksum BIGINT NOT NULL DEFAULT 0;
ALTER TABLE dead_letters ADD COLUMN checksum BIGINT NOT NULL DEFAULT 0;

-- For pruning.
CREATE INDEX messages_ended_at ON messages (ended_at) WHERE ended_at > 0;
CREATE INDEX trail_at ON trail (at);
CREATE INDEX dead_letters_at ON dead_letters (at);

-- What the messages of each source take up until they end. The row whose source
-- is empty holds the sums.
ALTER TABLE messages ADD COLUMN size BIGINT NOT NULL DEFAULT 0;
UPDATE messages SET size = COALESCE((SELECT length(envelope) FROM envelopes WHERE envelopes.id = messages.id), 0) WHERE ended_at = 0;
CREATE TABLE sources (
    source   TEXT PRIMARY KEY,
    messages BIGINT NOT NULL,
    bytes    BIGINT NOT NULL
);
INSERT INTO sources SELECT source, COUNT(*), SUM(size) FROM messages WHERE ended_at = 0 GROUP BY source;
INSERT INTO sources SELECT '', COALESCE(SUM(messages), 0), COALESCE(SUM(bytes), 0) FROM sources;

-- What open dead letters take up. A message's is charged to its source. One of
-- rejected input is charged to the route that it came by, which has a row like a source.
ALTER TABLE sources ADD COLUMN dead_letter_bytes BIGINT NOT NULL DEFAULT 0;
ALTER TABLE dead_letters ADD COLUMN charged_to TEXT NOT NULL DEFAULT '';

-- Console sessions that were logged out, until they would have expired.
CREATE TABLE revocations (
    id         TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);

-- The tries to hand a message to a peer or a network. unconfirmed_sends counts
-- those, finished or not, after which it may have arrived.
ALTER TABLE messages ADD COLUMN unconfirmed_sends BIGINT NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN failed_tries BIGINT NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN failed_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE messages ADD COLUMN last_answer TEXT NOT NULL DEFAULT '';

-- What a network remembers of its input, to tell an update from a repeat: the
-- latest version of each id, and which deliveries are stored.
CREATE TABLE input_records (
    subtree      TEXT NOT NULL,
    grouping_key TEXT NOT NULL,
    record_key   TEXT NOT NULL,
    revision     BIGINT NOT NULL,
    listed       BIGINT NOT NULL,
    value        BYTEA NOT NULL,
    expires_at   BIGINT NOT NULL,
    PRIMARY KEY (subtree, grouping_key, record_key)
);
CREATE INDEX input_records_listed ON input_records (subtree, grouping_key) WHERE listed = 1;
CREATE INDEX input_records_expires_at ON input_records (expires_at);

-- A route may also be 'hub:NAME'. A message from a hub has its number in the
-- hub's queue, which tells one that is handed out again from a resend.
ALTER TABLE messages ADD COLUMN hub_sequence BIGINT NOT NULL DEFAULT -1;

-- The messages that ended in each hour, without receipts, for the graphs. The delays are those of the delivered ones.
CREATE TABLE traffic (
    hour_at      BIGINT PRIMARY KEY,
    delivered    BIGINT NOT NULL,
    expired      BIGINT NOT NULL,
    dead_letters BIGINT NOT NULL,
    total_delay  BIGINT NOT NULL,
    max_delay    BIGINT NOT NULL
);
INSERT INTO traffic
SELECT ended_at - ended_at % 3600000000,
    SUM(CASE WHEN state = 'delivered' THEN 1 ELSE 0 END),
    SUM(CASE WHEN state = 'expired' THEN 1 ELSE 0 END),
    SUM(CASE WHEN state = 'dead_letter' THEN 1 ELSE 0 END),
    SUM(delay), MAX(delay)
FROM (
    SELECT ended_at, state, CASE WHEN state = 'delivered' AND ended_at > accepted_at THEN ended_at - accepted_at ELSE 0 END AS delay
    FROM messages WHERE ended_at > 0 AND ref_message_id = ''
    UNION ALL
    SELECT at, step, 0 FROM trail WHERE step = 'dead_letter'
) AS endings
GROUP BY 1;

-- For the list of messages, and for telling that a client's logins fail.
CREATE INDEX trail_raw_input ON trail (id) WHERE step = 'dead_letter';
CREATE INDEX trail_logins ON trail (actor, id) WHERE step IN ('login', 'login_failed');
