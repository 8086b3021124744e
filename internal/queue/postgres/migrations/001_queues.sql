-- Times are nanoseconds since 1970 on the engines' clocks; the least bigint is "never".
-- Only lease_until is on the database's clock.

CREATE TABLE esb.queues (
    name     text COLLATE "C" PRIMARY KEY,
    last_seq bigint NOT NULL DEFAULT 0,
    live     bigint NOT NULL DEFAULT 0,
    dead     bigint NOT NULL DEFAULT 0,
    state    bytea  NOT NULL DEFAULT ''
);

CREATE TABLE esb.items (
    queue       text COLLATE "C" NOT NULL,
    dead        boolean NOT NULL,
    seq         bigint  NOT NULL,
    id          text    NOT NULL,
    lane        text    NOT NULL,
    in_lane     text COLLATE "C", -- lane, while the item is live and not detached
    head        boolean NOT NULL,
    tag         text COLLATE "C" NOT NULL,
    grp         text COLLATE "C" NOT NULL,
    stage       text COLLATE "C" NOT NULL,
    accepted    bigint  NOT NULL,
    due         bigint  NOT NULL,
    died        bigint  NOT NULL,
    attempts    bigint  NOT NULL,
    note        bytea,
    reason      text    NOT NULL,
    detached    boolean NOT NULL,
    lease       bigint,
    lease_until timestamptz NOT NULL DEFAULT '-infinity',
    PRIMARY KEY (queue, dead, seq)
) WITH (fillfactor = 80, autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 10000, vacuum_index_cleanup = on);

CREATE INDEX items_heads ON esb.items (queue, grp, stage, due, seq) WHERE head;
CREATE INDEX items_lanes ON esb.items (queue, in_lane, seq) WHERE in_lane IS NOT NULL;
CREATE INDEX items_tags ON esb.items (queue, tag, seq) WHERE tag <> '';

CREATE TABLE esb.bodies (
    queue text COLLATE "C" NOT NULL,
    seq   bigint NOT NULL,
    body  bytea,
    PRIMARY KEY (queue, seq)
) WITH (autovacuum_vacuum_scale_factor = 0.02);

-- Each change is one call of a function, never a transaction that an engine holds open:
-- an engine that freezes then holds no lock.

CREATE FUNCTION esb.append(q esb.queues, item esb.items, body bytea) RETURNS esb.queues
LANGUAGE plpgsql AS $$
BEGIN
    q.last_seq := q.last_seq + 1;
    item.queue := q.name;
    item.seq := q.last_seq;
    item.lease_until := '-infinity';
    item.in_lane := CASE WHEN NOT item.dead AND NOT item.detached THEN nullif(item.lane, '') END;
    item.head := NOT item.dead AND (
        SELECT seq FROM esb.items WHERE queue = q.name AND in_lane = item.in_lane ORDER BY seq DESC LIMIT 1
    ) IS NULL;
    INSERT INTO esb.items SELECT item.*;
    INSERT INTO esb.bodies VALUES (q.name, item.seq, body);
    IF item.dead THEN q.dead := q.dead + 1; ELSE q.live := q.live + 1; END IF;
    RETURN q;
END $$;

-- settle raises no_data_found if the item is not the caller's to settle.
CREATE FUNCTION esb.settle(q esb.queues, verdict text, item esb.items) RETURNS esb.queues
LANGUAGE plpgsql AS $$
DECLARE
    was esb.items;
BEGIN
    SELECT * INTO STRICT was FROM esb.items WHERE queue = q.name AND NOT dead AND seq = item.seq FOR UPDATE;
    IF NOT was.head OR item.lease IS NOT NULL AND item.lease IS DISTINCT FROM was.lease THEN
        RAISE no_data_found;
    END IF;
    CASE verdict
    WHEN 'remove' THEN
        DELETE FROM esb.items WHERE queue = q.name AND NOT dead AND seq = item.seq;
        DELETE FROM esb.bodies WHERE queue = q.name AND seq = item.seq;
        q.live := q.live - 1;
    WHEN 'bury' THEN
        UPDATE esb.items SET dead = true, head = false, in_lane = NULL, died = item.died,
            attempts = item.attempts, reason = item.reason, lease = NULL, lease_until = '-infinity'
        WHERE queue = q.name AND NOT dead AND seq = item.seq;
        q.live := q.live - 1;
        q.dead := q.dead + 1;
    ELSE
        UPDATE esb.items SET stage = item.stage, due = item.due, note = item.note,
            attempts = item.attempts, reason = item.reason, lease = NULL, lease_until = '-infinity',
            detached = detached OR verdict = 'detach', in_lane = CASE WHEN verdict = 'keep' THEN in_lane END
        WHERE queue = q.name AND NOT dead AND seq = item.seq;
    END CASE;
    IF verdict <> 'keep' THEN
        UPDATE esb.items SET head = true WHERE queue = q.name AND NOT dead AND seq = (
            SELECT seq FROM esb.items WHERE queue = q.name AND in_lane = was.in_lane AND seq > was.seq ORDER BY seq LIMIT 1
        );
    END IF;
    RETURN q;
END $$;

-- apply commits a batch of writes, which must be sorted by queue so that no two batches deadlock.
-- It returns, for each write, how many items it changed.
CREATE FUNCTION esb.apply(writes json, bodies bytea[]) RETURNS integer[]
LANGUAGE plpgsql AS $$
DECLARE
    w record;
    q esb.queues;
    item esb.items;
    was esb.items;
    before esb.queues;
    content bytea;
    next_body integer := 1;
    changed integer;
    results integer[] := '{}';
BEGIN
    IF current_setting('synchronous_commit') = 'off' THEN
        PERFORM set_config('synchronous_commit', 'local', true);
    END IF;
    FOR w IN SELECT * FROM json_to_recordset(writes) AS (queue text, op text, items esb.items[], old bytea, new bytea) LOOP
        IF q.name IS DISTINCT FROM w.queue THEN
            UPDATE esb.queues SET last_seq = q.last_seq, live = q.live, dead = q.dead, state = q.state WHERE name = q.name;
            INSERT INTO esb.queues (name) VALUES (w.queue) ON CONFLICT DO NOTHING;
            SELECT * INTO STRICT q FROM esb.queues WHERE name = w.queue FOR UPDATE;
        END IF;
        changed := 0;
        CASE w.op
        WHEN 'append' THEN
            FOREACH item IN ARRAY w.items LOOP
                q := esb.append(q, item, bodies[next_body]);
                next_body := next_body + 1;
            END LOOP;
        WHEN 'state' THEN
            IF q.state = coalesce(w.old, '') THEN
                q.state := coalesce(w.new, '');
                changed := 1;
            END IF;
        WHEN 'replay', 'purge' THEN
            FOREACH item IN ARRAY w.items LOOP
                DELETE FROM esb.items WHERE queue = q.name AND dead AND seq = item.seq RETURNING * INTO was;
                CONTINUE WHEN NOT FOUND;
                DELETE FROM esb.bodies WHERE queue = q.name AND seq = item.seq RETURNING body INTO content;
                q.dead := q.dead - 1;
                changed := changed + 1;
                CONTINUE WHEN w.op = 'purge';
                item.id := was.id;
                item.lane := was.lane;
                item.tag := was.tag;
                item.grp := was.grp;
                q := esb.append(q, item, content);
            END LOOP;
        ELSE
            before := q;
            BEGIN
                FOREACH item IN ARRAY w.items LOOP
                    q := esb.settle(q, w.op, item);
                    changed := changed + 1;
                END LOOP;
            EXCEPTION WHEN no_data_found THEN
                q := before;
                changed := 0;
            END;
        END CASE;
        results := results || changed;
    END LOOP;
    UPDATE esb.queues SET last_seq = q.last_seq, live = q.live, dead = q.dead, state = q.state WHERE name = q.name;
    RETURN results;
END $$;

-- claim does not wait for the disk: a lease lost in a crash costs at most a duplicate.
CREATE FUNCTION esb.claim(q text, windows json, most integer, token bigint, term interval) RETURNS SETOF bigint
LANGUAGE plpgsql AS $$
DECLARE
    picked bigint;
BEGIN
    PERFORM set_config('synchronous_commit', 'off', true);
    FOR picked IN
        SELECT i.seq FROM json_to_recordset(windows) AS w (grp text, stage text, after bigint, by bigint), LATERAL (
            SELECT seq, due FROM esb.items
            WHERE queue = q AND head AND grp = w.grp AND stage = w.stage AND due > w.after AND due <= w.by AND lease_until < now()
            ORDER BY due, seq LIMIT most FOR UPDATE SKIP LOCKED
        ) i ORDER BY i.due, i.seq LIMIT most
    LOOP
        UPDATE esb.items SET lease = token, lease_until = now() + term WHERE queue = q AND NOT dead AND seq = picked;
        RETURN NEXT picked;
    END LOOP;
END $$;

-- renew extends leases or, with a negative term, ends them. It skips a row that is being settled.
CREATE FUNCTION esb.renew(queues text[], seqs bigint[], tokens bigint[], term interval) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('synchronous_commit', 'off', true);
    FOR i IN 1 .. cardinality(seqs) LOOP
        PERFORM FROM esb.items WHERE queue = queues[i] AND NOT dead AND seq = seqs[i] AND lease = tokens[i] FOR UPDATE SKIP LOCKED;
        CONTINUE WHEN NOT FOUND;
        UPDATE esb.items SET lease_until = now() + term, lease = CASE WHEN term > '0' THEN lease END
        WHERE queue = queues[i] AND NOT dead AND seq = seqs[i];
    END LOOP;
END $$;

-- survey steps from shelf to shelf through the index, so its cost does not grow with the backlog.
CREATE FUNCTION esb.survey(q text, OUT live bigint, OUT dead bigint, OUT state bytea, OUT oldest bigint, OUT shelves json)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    s record;
    found_shelves json[] := '{}';
BEGIN
    SELECT x.live, x.dead, x.state INTO live, dead, state FROM esb.queues x WHERE name = q;
    live := coalesce(live, 0);
    dead := coalesce(dead, 0);
    IF live = 0 THEN
        RETURN;
    END IF;
    SELECT accepted INTO oldest FROM esb.items i WHERE queue = q AND NOT i.dead ORDER BY seq LIMIT 1;
    SELECT grp, stage, due INTO s FROM esb.items WHERE queue = q AND head ORDER BY grp, stage, due LIMIT 1;
    WHILE FOUND LOOP
        found_shelves := found_shelves || json_build_object('group', s.grp, 'stage', s.stage, 'first', s.due, 'next', (
            SELECT due FROM esb.items WHERE queue = q AND head AND grp = s.grp AND stage = s.stage AND lease_until < now()
            ORDER BY due LIMIT 1
        ));
        SELECT grp, stage, due INTO s FROM (
            (SELECT grp, stage, due FROM esb.items WHERE queue = q AND head AND grp = s.grp AND stage > s.stage ORDER BY stage, due LIMIT 1)
            UNION ALL
            (SELECT grp, stage, due FROM esb.items WHERE queue = q AND head AND grp > s.grp ORDER BY grp, stage, due LIMIT 1)
        ) later ORDER BY grp, stage LIMIT 1;
    END LOOP;
    shelves := array_to_json(found_shelves);
END $$;
