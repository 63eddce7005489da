// The migration to several checkpoints a run, rollbacks, archiving and running totals.

import { type Kysely, sql } from 'kysely';

export async function keepCheckpoints(db: Kysely<unknown>, blob: 'blob' | 'bytea'): Promise<void> {
  const { schema } = db;
  // SQLite cannot change a table's key.
  await schema.alterTable('checkpoints').renameTo('latest_checkpoints').execute();
  await schema
    .createTable('checkpoints')
    .addColumn('run_id', 'text', (column) => column.notNull().references('runs.id'))
    .addColumn('round', 'integer', (column) => column.notNull())
    .addColumn('weights', blob, (column) => column.notNull())
    .addColumn('stages', blob, (column) => column.notNull())
    .addPrimaryKeyConstraint('checkpoints_key', ['run_id', 'round'])
    .execute();
  await sql`insert into checkpoints select run_id, round, weights, stages from latest_checkpoints`.execute(
    db,
  );
  await schema.dropTable('latest_checkpoints').execute();

  const additions = [
    ['runs', 'integer', ['archived', 'rollbacks', 'undone_rounds']],
    ['runs', 'double precision', ['undone_up', 'undone_down', 'undone_dense']],
    ['rounds', 'double precision', ['total_up', 'total_down', 'total_dense', 'total_seconds']],
    ['rounds', 'integer', ['last_scored']],
  ] as const;
  for (const [table, type, names] of additions) {
    for (const name of names) {
      await schema
        .alterTable(table)
        .addColumn(name, type, (column) => column.notNull().defaultTo(0))
        .execute();
    }
  }

  const field = (key: string) =>
    blob === 'blob'
      ? sql`json_extract(record, ${sql.lit(`$.${key}`)})`
      : sql`record::json ->> ${sql.lit(key)}`;
  const total = (key: string) => sql`sum(cast(${field(key)} as double precision)) over so_far`;
  await sql`
    update rounds
    set total_up = up, total_down = down, total_dense = dense, total_seconds = seconds, last_scored = scored
    from (
      select run_id, round, ${total('bytesUp')} as up, ${total('bytesDown')} as down,
        ${total('denseBytes')} as dense, ${total('seconds')} as seconds,
        max(case when ${field('accuracy')} is null then 0 else round end) over so_far as scored
      from rounds
      window so_far as (partition by run_id order by round)
    ) as sums
    where rounds.run_id = sums.run_id and rounds.round = sums.round`.execute(db);
}
