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
