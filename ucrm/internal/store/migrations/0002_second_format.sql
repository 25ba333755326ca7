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

-- The latest event of each kind in which a network's input may have been lost.
CREATE TABLE notices (
    route   TEXT NOT NULL,
    kind    TEXT NOT NULL,
    detail  TEXT NOT NULL,
    last_at BIGINT NOT NULL,
    PRIMARY KEY (route, kind)
);
