SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.checkpoints (
    subtree text NOT NULL,
    name text NOT NULL,
    value bytea NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.counters (
    name text NOT NULL,
    value bigint NOT NULL
);
CREATE TABLE public.dead_letters (
    id bigint NOT NULL,
    message_id text NOT NULL,
    ref_message_id text NOT NULL,
    source text NOT NULL,
    destination text NOT NULL,
    type text NOT NULL,
    incident_id text NOT NULL,
    reference text NOT NULL,
    origin text NOT NULL,
    route text NOT NULL,
    at bigint NOT NULL,
    form text NOT NULL,
    rule text NOT NULL,
    reason text NOT NULL,
    cause text NOT NULL,
    deadline bigint NOT NULL,
    fingerprint text NOT NULL,
    repeats bigint DEFAULT 0 NOT NULL,
    state text DEFAULT 'open'::text NOT NULL,
    closed_at bigint DEFAULT 0 NOT NULL,
    closed_by text DEFAULT ''::text NOT NULL,
    context bytea,
    original bytea,
    checksum bigint DEFAULT 0 NOT NULL,
    charged_to text DEFAULT ''::text NOT NULL
);
CREATE TABLE public.envelopes (
    id bigint NOT NULL,
    envelope bytea NOT NULL,
    checksum bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.input_records (
    subtree text NOT NULL,
    grouping_key text NOT NULL,
    record_key text NOT NULL,
    revision bigint NOT NULL,
    listed bigint NOT NULL,
    value bytea NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.leases (
    route text NOT NULL,
    token text NOT NULL,
    node_id text NOT NULL,
    node text NOT NULL,
    expires_at bigint NOT NULL,
    connected bigint NOT NULL,
    detail text NOT NULL,
    since bigint NOT NULL,
    warning text DEFAULT ''::text NOT NULL,
    backlog bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.links (
    number text NOT NULL,
    subtree text NOT NULL,
    incident_id text NOT NULL,
    linked_at bigint NOT NULL
);
CREATE TABLE public.losses (
    id bigint NOT NULL,
    message_id text NOT NULL,
    ref_message_id text NOT NULL,
    source text NOT NULL,
    destination text NOT NULL,
    type text NOT NULL,
    incident_id text NOT NULL,
    reference text NOT NULL,
    origin text NOT NULL,
    route text NOT NULL,
    at bigint NOT NULL,
    kind text NOT NULL,
    detail text NOT NULL,
    handled_at bigint DEFAULT 0 NOT NULL,
    handled_by text DEFAULT ''::text NOT NULL,
    note text DEFAULT ''::text NOT NULL
);
CREATE TABLE public.messages (
    id bigint NOT NULL,
    message_id text NOT NULL,
    ref_message_id text NOT NULL,
    source text NOT NULL,
    destination text NOT NULL,
    type text NOT NULL,
    incident_id text NOT NULL,
    reference text NOT NULL,
    origin text NOT NULL,
    route text NOT NULL,
    sequence bigint NOT NULL,
    ack text NOT NULL,
    digest bigint NOT NULL,
    deadline bigint NOT NULL,
    accepted_at bigint NOT NULL,
    accepted_rule text NOT NULL,
    remark text NOT NULL,
    actor text NOT NULL,
    state text DEFAULT 'waiting'::text NOT NULL,
    forwarded_at bigint DEFAULT 0 NOT NULL,
    ended_at bigint DEFAULT 0 NOT NULL,
    ended_rule text DEFAULT ''::text NOT NULL,
    detail text DEFAULT ''::text NOT NULL,
    dead_letter_id bigint DEFAULT 0 NOT NULL,
    size bigint DEFAULT 0 NOT NULL,
    unconfirmed_sends bigint DEFAULT 0 NOT NULL,
    failed_tries bigint DEFAULT 0 NOT NULL,
    failed_at bigint DEFAULT 0 NOT NULL,
    last_answer text DEFAULT ''::text NOT NULL,
    hub_sequence bigint DEFAULT '-1'::integer NOT NULL
);
CREATE TABLE public.migrations (
    version bigint NOT NULL
);
CREATE TABLE public.nodes (
    id text NOT NULL,
    name text NOT NULL,
    version text NOT NULL,
    routes text NOT NULL,
    started_at bigint NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.numbering (
    base bigint NOT NULL,
    identity text NOT NULL
);
CREATE TABLE public.presence (
    oid text NOT NULL,
    route text NOT NULL,
    status text NOT NULL,
    seen_at bigint NOT NULL,
    version bigint NOT NULL
);
CREATE TABLE public.queues (
    destination text NOT NULL,
    last_sequence bigint NOT NULL,
    waiting bigint NOT NULL,
    handed_out bigint DEFAULT 0 NOT NULL,
    untracked bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.registries (
    peer text NOT NULL,
    fetched_at bigint NOT NULL,
    records bytea NOT NULL
);
CREATE TABLE public.revocations (
    id text NOT NULL,
    expires_at bigint NOT NULL
);
CREATE TABLE public.secrets (
    name text NOT NULL,
    value bytea NOT NULL
);
CREATE TABLE public.sources (
    source text NOT NULL,
    messages bigint NOT NULL,
    bytes bigint NOT NULL,
    dead_letter_bytes bigint DEFAULT 0 NOT NULL
);
CREATE TABLE public.traffic (
    hour_at bigint NOT NULL,
    delivered bigint NOT NULL,
    expired bigint NOT NULL,
    dead_letters bigint NOT NULL,
    total_delay bigint NOT NULL,
    max_delay bigint NOT NULL
);
CREATE TABLE public.trail (
    id bigint NOT NULL,
    message_id text NOT NULL,
    ref_message_id text NOT NULL,
    source text NOT NULL,
    destination text NOT NULL,
    type text NOT NULL,
    incident_id text NOT NULL,
    reference text NOT NULL,
    origin text NOT NULL,
    route text NOT NULL,
    at bigint NOT NULL,
    step text NOT NULL,
    rule text NOT NULL,
    actor text NOT NULL,
    detail text NOT NULL,
    dead_letter_id bigint NOT NULL
);
INSERT INTO public.checkpoints VALUES ('3', 'offset', '\x37', 0);
INSERT INTO public.counters VALUES ('presence', 1);
INSERT INTO public.counters VALUES ('messages', 5);
INSERT INTO public.counters VALUES ('dead_letters', 1);
INSERT INTO public.counters VALUES ('trail', 3);
INSERT INTO public.counters VALUES ('losses', 1);
INSERT INTO public.dead_letters VALUES (1, '', '', '', '', '', '', '', 'subtree:3', '', 1783159200000017, 'foreign', '', 'unreadable', 'unreadable', 0, 'x', 0, 'open', 0, '', '\x746f706963', '\x4df6776500', 6651691945, 'subtree:3');
INSERT INTO public.envelopes VALUES (2, '\x7b226d6573736167654964223a2230316132393031332d376232342d376234312d613064632d353331353164666465333461222c2273656e7444617465223a22323032362d30372d30345431303a30303a30305a222c2274696d656f7574223a38363430302c2261636b223a224e4f4e45222c22736f75726365223a22312e30222c227061796c6f6164223a7b226170704964223a227472616e73706f72745f6c617965725f6d65737361676573222c2261707056657273696f6e223a22312e30222c22736368656d614964223a226d6573736167655f64656c69766572795f737461747573222c22636f6e74656e7454797065223a226170706c69636174696f6e2f6a736f6e222c2264617461223a227b5c227265664d65737361676549645c223a5c2264656c6976657265645c222c5c2264657374696e6174696f6e5c223a5c22312e325c222c5c22737461747573436f64655c223a3230307d227d7d', 8141159708);
INSERT INTO public.envelopes VALUES (3, '\x7b226d6573736167654964223a2277616974696e67222c22736f75726365223a22312e31222c227061796c6f6164223a7b226170704964223a22222c2261707056657273696f6e223a22222c22736368656d614964223a22222c22636f6e74656e7454797065223a22222c2264617461223a22227d7d', 8059651373);
INSERT INTO public.envelopes VALUES (4, '\x7b226d6573736167654964223a22666f72776172646564222c22736f75726365223a22312e31222c227061796c6f6164223a7b226170704964223a22222c2261707056657273696f6e223a22222c22736368656d614964223a22222c22636f6e74656e7454797065223a22222c2264617461223a22227d7d', 5109932772);
INSERT INTO public.envelopes VALUES (5, '\x7b226d6573736167654964223a226f7574676f696e67222c22736f75726365223a22312e31222c227061796c6f6164223a7b226170704964223a22222c2261707056657273696f6e223a22222c22736368656d614964223a22222c22636f6e74656e7454797065223a22222c2264617461223a22227d7d', 8423561455);
INSERT INTO public.input_records VALUES ('3', '', '4711', 1, 0, '\x76', 1783162800000023);
INSERT INTO public.links VALUES ('2026-004711', '3', '7d9f1c52-3b1e-4a86-9c55-0e2f6a41b7d3', 1783159200000006);
INSERT INTO public.losses VALUES (1, '', '', '', '', '', '', '', 'subtree:3', '', 1783159200000022, 'gap', 'unheard', 0, '', '');
INSERT INTO public.messages VALUES (1, 'delivered', '', '3.1', '1.2', '', '7d9f1c52-3b1e-4a86-9c55-0e2f6a41b7d3', '2026-004711', 'subtree:3', 'client', 1, 'ALL', 1, 1783159260000004, 1783159200000005, '', '', '', 'delivered', 0, 1783159200000008, '', '', 0, 120, 0, 0, 0, '', -1);
INSERT INTO public.messages VALUES (2, '01a29013-7b24-7b41-a0dc-53151dfde34a', 'delivered', '1.0', '3.1', 'transport_layer_messages/1.0/message_delivery_status', '7d9f1c52-3b1e-4a86-9c55-0e2f6a41b7d3', '2026-004711', 'ucrm', 'subtree:3', 1, 'NONE', 0, 1783245600000008, 1783159200000008, '', 'status 200', '', 'waiting', 0, 0, '', '', 0, 351, 0, 0, 0, '', -1);
INSERT INTO public.messages VALUES (3, 'waiting', '', '1.1', '1.2', '', '', '', 'client', 'client', 2, 'ALL', 1, 1783159260000009, 1783159200000010, '', '', '', 'waiting', 0, 0, '', '', 0, 118, 0, 0, 0, '', -1);
INSERT INTO public.messages VALUES (4, 'forwarded', '', '1.1', '2.1', '', '', '', 'client', 'peer:2.0', 1, 'ALL', 1, 1783159260000011, 1783159200000012, '', '', '', 'forwarded', 1783159200000014, 0, '', '', 0, 120, 0, 0, 0, '', -1);
INSERT INTO public.messages VALUES (5, 'outgoing', '', '1.1', '2.1', '', '', '', 'client', 'peer:2.0', 2, 'NONE', 1, 1783159260000015, 1783159200000016, '', '', '', 'waiting', 0, 0, '', '', 0, 119, 0, 0, 0, '', -1);
INSERT INTO public.migrations VALUES (1);
INSERT INTO public.migrations VALUES (2);
INSERT INTO public.numbering VALUES (0, '1797713524.390206/16384/16417');
INSERT INTO public.presence VALUES ('3.1', 'subtree:3', 'online', 1783159200000005, 1);
INSERT INTO public.queues VALUES ('3.1', 1, 1, 0, 0);
INSERT INTO public.queues VALUES ('1.2', 2, 1, 1, 0);
INSERT INTO public.queues VALUES ('2.1', 2, 1, 0, 0);
INSERT INTO public.registries VALUES ('2.0', 1783159200000018, '\x5b5d');
INSERT INTO public.revocations VALUES ('session', 1783162800000002);
INSERT INTO public.secrets VALUES ('key', '\x6b657074');
INSERT INTO public.sources VALUES ('3.1', 0, 0, 0);
INSERT INTO public.sources VALUES ('1.0', 1, 351, 0);
INSERT INTO public.sources VALUES ('1.1', 3, 357, 0);
INSERT INTO public.sources VALUES ('', 4, 708, 0);
INSERT INTO public.sources VALUES ('subtree:3', 0, 0, 1029);
INSERT INTO public.traffic VALUES (1783159200000000, 1, 0, 1, 3, 3);
INSERT INTO public.trail VALUES (1, '', '', '', '', '', '', '', 'subtree:3', '', 1783159200000017, 'dead_letter', '', '', 'unreadable', 1);
INSERT INTO public.trail VALUES (2, '', '', '', '', '', '', 'login', '', '', 1783159200000020, 'login', '', 'admin', '', 0);
INSERT INTO public.trail VALUES (3, '', '', '', '', '', '', '', 'subtree:3', '', 1783159200000022, 'gap', '', '', 'unheard', 0);
ALTER TABLE ONLY public.checkpoints
    ADD CONSTRAINT checkpoints_pkey PRIMARY KEY (subtree, name);
ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.dead_letters
    ADD CONSTRAINT dead_letters_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.envelopes
    ADD CONSTRAINT envelopes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.input_records
    ADD CONSTRAINT input_records_pkey PRIMARY KEY (subtree, grouping_key, record_key);
ALTER TABLE ONLY public.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (route);
ALTER TABLE ONLY public.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (number, subtree);
ALTER TABLE ONLY public.losses
    ADD CONSTRAINT losses_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.messages
    ADD CONSTRAINT messages_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.nodes
    ADD CONSTRAINT nodes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.presence
    ADD CONSTRAINT presence_pkey PRIMARY KEY (oid);
ALTER TABLE ONLY public.queues
    ADD CONSTRAINT queues_pkey PRIMARY KEY (destination);
ALTER TABLE ONLY public.registries
    ADD CONSTRAINT registries_pkey PRIMARY KEY (peer);
ALTER TABLE ONLY public.revocations
    ADD CONSTRAINT revocations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.secrets
    ADD CONSTRAINT secrets_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.sources
    ADD CONSTRAINT sources_pkey PRIMARY KEY (source);
ALTER TABLE ONLY public.traffic
    ADD CONSTRAINT traffic_pkey PRIMARY KEY (hour_at);
ALTER TABLE ONLY public.trail
    ADD CONSTRAINT trail_pkey PRIMARY KEY (id);
CREATE INDEX checkpoints_expires_at ON public.checkpoints USING btree (expires_at) WHERE (expires_at <> 0);
CREATE INDEX dead_letters_at ON public.dead_letters USING btree (at);
CREATE INDEX dead_letters_fingerprint ON public.dead_letters USING btree (fingerprint) WHERE (fingerprint <> ''::text);
CREATE INDEX dead_letters_state ON public.dead_letters USING btree (state, id);
CREATE INDEX input_records_expires_at ON public.input_records USING btree (expires_at);
CREATE INDEX input_records_listed ON public.input_records USING btree (subtree, grouping_key) WHERE (listed = 1);
CREATE INDEX links_incident_id ON public.links USING btree (incident_id, subtree);
CREATE INDEX links_linked_at ON public.links USING btree (linked_at);
CREATE INDEX losses_at ON public.losses USING btree (at);
CREATE INDEX losses_open ON public.losses USING btree (kind, id) WHERE (handled_at = 0);
CREATE INDEX messages_deadline ON public.messages USING btree (deadline) WHERE (ended_at = 0);
CREATE INDEX messages_ended_at ON public.messages USING btree (ended_at) WHERE (ended_at > 0);
CREATE INDEX messages_inbox ON public.messages USING btree (destination, sequence) WHERE ((state = 'waiting'::text) AND (route = 'client'::text));
CREATE INDEX messages_incident_id ON public.messages USING btree (((id / 256)), incident_id) WHERE (incident_id <> ''::text);
CREATE INDEX messages_lane ON public.messages USING btree (route, source, destination, sequence) WHERE ((state = 'waiting'::text) AND (route <> 'client'::text));
CREATE INDEX messages_message_id ON public.messages USING btree (message_id);
CREATE INDEX messages_ref_message_id ON public.messages USING btree (ref_message_id) WHERE (ref_message_id <> ''::text);
CREATE INDEX messages_reference ON public.messages USING btree (reference) WHERE (reference <> ''::text);
CREATE INDEX presence_route ON public.presence USING btree (route, status, seen_at);
CREATE INDEX presence_version ON public.presence USING btree (version);
CREATE INDEX trail_at ON public.trail USING btree (at);
CREATE INDEX trail_incident_id ON public.trail USING btree (((id / 256)), incident_id) WHERE (incident_id <> ''::text);
CREATE INDEX trail_logins ON public.trail USING btree (actor, id) WHERE (step = ANY (ARRAY['login'::text, 'login_failed'::text]));
CREATE INDEX trail_message_id ON public.trail USING btree (message_id) WHERE (message_id <> ''::text);
CREATE INDEX trail_raw_input ON public.trail USING btree (id) WHERE (step = 'dead_letter'::text);
CREATE INDEX trail_ref_message_id ON public.trail USING btree (ref_message_id) WHERE (ref_message_id <> ''::text);
CREATE INDEX trail_reference ON public.trail USING btree (reference) WHERE (reference <> ''::text);
